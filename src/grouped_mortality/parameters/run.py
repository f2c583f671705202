"""All settings of a run, checked together before any work starts."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.parameters.forecasting import (
    BacktestSettings,
    ComputeSettings,
    IntervalSettings,
    SmoothingSettings,
)
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.parameters.release import ReleaseSettings, TrackingSettings
from grouped_mortality.parameters.report import ReportSettings
from grouped_mortality.parameters.section import Listed, Section, default_parameters, shipped_variants
from grouped_mortality.parameters.variant import MODELS_WITH_SCORES, Choices, Variant

VariantName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")]


def _with_defaults(choices: dict[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    """A model without scores has no `bootstrap` intervals, so it takes `simulation` where that is the default."""
    defaults = default_parameters()["variant_defaults"] | shared
    if defaults["intervals"] == "bootstrap" and (defaults | choices)["model"] not in MODELS_WITH_SCORES:
        shared = shared | {"intervals": "simulation"}
    return shared | choices


class Settings(Section):
    """Each key is explained where its default stands, in conf/base."""

    key = ""

    output_dir: str = Field(min_length=1)
    seed: int = Field(ge=0)
    data: DataSettings
    smoothing: SmoothingSettings
    arima_engine: Literal["native", "pmdarima"]
    backtest: BacktestSettings
    intervals: IntervalSettings
    pricing: PricingSettings
    compute: ComputeSettings
    report: ReportSettings
    tracking: TrackingSettings
    release: ReleaseSettings
    variant_defaults: Choices
    variants: dict[VariantName, Variant]
    recommended: str
    baseline: str | None
    select: Annotated[tuple[str, ...], Listed]

    @classmethod
    def _complete(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Give each variant the user's `variant_defaults`. A variant set to null is dropped.

        A shipped variant can be recommended or selected without being listed, so any conf/ can take it up.
        """
        shared, variants = values["variant_defaults"], values["variants"]
        if not isinstance(shared, dict) or not isinstance(variants, dict):
            return values
        select = values["select"]
        named = [values["recommended"], *(select if isinstance(select, list | tuple) else str(select).split())]
        variants = variants | {name: own for name, own in shipped_variants().items() if name in named} | variants
        return values | {
            "variants": {
                name: _with_defaults(choices, shared) if isinstance(choices, dict) else choices
                for name, choices in variants.items()
                if choices is not None
            }
        }

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for setting, names in (("recommended", [self.recommended]), ("select", self.select)):
            for name in names:
                if name not in self.variants:
                    hint = suggest(name, [*(self.variants | shipped_variants())])
                    raise ValueError(f"{setting} names '{name}', which is no variant. {hint}")
        # Users who write their own variants need not also unset the shipped baseline.
        if self.baseline not in (None, default_parameters()["baseline"], *self.variants):
            hint = suggest(str(self.baseline), list(self.variants))
            raise ValueError(f"baseline names '{self.baseline}', which is no variant. {hint}")
        if len({name.lower() for name in self.variants}) < len(self.variants):
            raise ValueError("two variants' names differ only in case. Rename one.")
        return self

    def check_recommended(self) -> None:
        """Refuse to go on to prices with a variant that has no final forecast."""
        if self.variants[self.recommended].backtest_only:
            raise InputError(
                f"The variant '{self.recommended}' has the exposure 'actual', which exists only in a backtest. "
                "Recommend one that can forecast."
            )

    def only(self, name: str, variant: Variant) -> Self:
        """These settings for a run of one variant."""
        return self.model_copy(update={"variants": {name: variant}, "recommended": name, "select": ()})

    def flat(self) -> dict[str, Any]:
        """As for any section, but with only the variants that run, each choice under its own name."""
        values = {name: value for name, value in super().flat().items() if not name.startswith("variant")}
        for name, variant in self.chosen.items():
            values |= {f"variants.{name}.{choice}": value for choice, value in variant.flat().items()}
        return values

    def as_parameters(self) -> dict[str, Any]:
        """Typed, as the nodes take them: `variants` holds those that run, and `smoothing` names their methods."""
        return dict(self) | {"variants": self.chosen, "smoothing": self.smoothing.with_methods_of(self.chosen)}

    @property
    def chosen(self) -> dict[str, Variant]:
        """The variants to run."""
        wanted = {*self.select, self.recommended} if self.select else self.variants
        return {name: variant for name, variant in self.variants.items() if name in wanted}

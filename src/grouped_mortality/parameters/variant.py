"""A variant: one named way to forecast."""

import hashlib
import re
import sys
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, field_validator, model_validator

from grouped_mortality.errors import suggest
from grouped_mortality.parameters.section import Listed, Section

MODELS_WITH_SCORES = ("lee_carter", "functional", "functional_99", "functional_6", "cbd")
SHELF_MODELS = ("poisson_lee_carter", "apc", "m7", "plat", "renshaw_haberman", "li_lee")
MODELS = (*MODELS_WITH_SCORES, *SHELF_MODELS, "pooled", "ensemble", "robust")
Smoother = Literal["least_squares", "poisson"]
LARGEST_IMPROVEMENT = 0.1
_NEUTRAL_VIEWS = {"year_weights": {}, "shock_half_life": 1.0, "long_term_rate": None}


def _model_name(model: Any) -> str:
    """One of ours, or a user's as package.module:name. Nothing is imported, since a stored forecast needs no model."""
    if callable(model):
        module, name = getattr(model, "__module__", ""), getattr(model, "__name__", "")
        if getattr(sys.modules.get(module), name, None) is not model:
            raise ValueError("this model cannot be found by its name. Define it at the top of a module or a notebook.")
        return f"{module}:{name}"
    if model not in MODELS and not re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", str(model)):
        raise ValueError(
            f"there is no model '{model}'. {suggest(str(model), list(MODELS))} Name your own as package.module:name."
        )
    return model


ModelName = Annotated[str, BeforeValidator(_model_name)]


class ModelChoice(Section):
    """The choices that decide a base forecast. Variants that agree on them share one fit."""

    key = "variant_defaults"

    model: ModelName
    smoothing: Smoother
    scores: Literal["arima", "ets", "drift"] | None
    jump_off: Literal["fitted", "observed"]
    exclude_years: Annotated[tuple[int, ...], Listed]
    members: dict[ModelName, NonNegativeFloat]
    year_weights: Annotated[dict[int, Annotated[float, Field(ge=0, le=1)]], BeforeValidator(lambda value: value or {})]
    shock_half_life: NonNegativeFloat
    long_term_rate: float | None

    @field_validator("long_term_rate")
    @classmethod
    def _is_a_fraction(cls, rate: float | None) -> float | None:
        if rate is not None and abs(rate) > LARGEST_IMPROVEMENT:
            raise ValueError(f"{rate:g} means an improvement of {rate:.0%} a year. Write 1.5% as 0.015.")
        return rate

    @field_validator("members")
    @classmethod
    def _weigh_something(cls, members: dict[str, float]) -> dict[str, float]:
        if unfit := members.keys() & {"ensemble", "robust"}:
            raise ValueError(f"'{min(unfit)}' cannot be a member of an ensemble. Leave it out.")
        if not any(members.values()):
            raise ValueError("no member has a weight. Give weights such as {pooled: 3, functional: 1}.")
        return {name: weight for name, weight in sorted(members.items()) if weight}

    @property
    def left_out(self) -> tuple[int, ...]:
        """The years that have no weight at all."""
        return tuple(sorted({*self.exclude_years, *(year for year, weight in self.year_weights.items() if not weight)}))

    def doubted_years(self, origin: int) -> set[int]:
        """The years up to an origin that have less than full weight."""
        years = {*self.exclude_years, *(year for year, weight in self.year_weights.items() if weight < 1)}
        return {year for year in years if year <= origin}

    @property
    def fit_name(self) -> str:
        """What the fit is stored under. Views that are not taken have no say, so older stored fits keep their names."""
        unused = {name for name, neutral in _NEUTRAL_VIEWS.items() if getattr(self, name) == neutral}
        choices = self.model_dump_json(include=set(ModelChoice.model_fields) - unused)
        return f"{self.model.rpartition(':')[2]}-{hashlib.sha256(choices.encode()).hexdigest()[:8]}"


class Choices(ModelChoice):
    """Everything that a variant can state."""

    reconciliation: Literal["base", "bottom_up", "ols", "wls", "mint_shrink"]
    exposure: Literal["none", "cohort_shift", "cohort_survival", "actual"]
    intervals: Literal["bootstrap", "simulation", "none"]
    band: Literal["pointwise", "simultaneous"]
    exposure_bootstrap: Literal["parametric", "max_entropy"]


class Variant(Choices):
    """A model, reconciliation, exposure rule and interval method that go together."""

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.reconciliation == "base" and self.exposure != "none":
            raise ValueError("reconciliation 'base' uses no exposures. Set exposure to 'none', or reconcile.")
        if self.reconciliation != "base" and self.exposure == "none":
            raise ValueError(
                f"reconciliation '{self.reconciliation}' needs exposures. Set exposure to 'cohort_survival', "
                "'cohort_shift' or 'actual'."
            )
        if self.intervals == "bootstrap" and self.model not in MODELS_WITH_SCORES:
            raise ValueError(
                f"'bootstrap' intervals refit a model's scores, and '{self.model}' has none. "
                "Set intervals to 'simulation' or 'none'."
            )
        if self.band == "simultaneous" and self.intervals != "bootstrap":
            raise ValueError("only 'bootstrap' intervals have a simultaneous band. Set band to 'pointwise'.")
        return self

    def describe(self) -> dict[str, str]:
        """The choices as text, the four that name a variant first."""
        members = " ".join(f"{name}:{weight:g}" for name, weight in self.members.items())
        weights = " ".join(f"{year}:{weight:g}" for year, weight in sorted(self.year_weights.items()))
        return (
            dict.fromkeys(("model", "reconciliation", "exposure", "intervals"), "")
            | self.flat()
            | {
                "scores": self.scores or "default",
                "exclude_years": " ".join(map(str, self.exclude_years)) or "none",
                "year_weights": weights or "none",
                "long_term_rate": "none" if self.long_term_rate is None else f"{self.long_term_rate:g}",
                "members": members if self.model == "ensemble" else "none",
            }
        )

    @property
    def backtest_only(self) -> bool:
        """The future's actual exposures are unknown, so such a variant has no final forecast."""
        return self.exposure == "actual"


Variants = dict[str, Variant]

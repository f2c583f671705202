"""Which forecasts to make, and the names under which their parts are stored."""

from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from grouped_mortality.actuarial.basis import horizon_needed
from grouped_mortality.config.settings import Settings
from grouped_mortality.config.variant import Variant
from grouped_mortality.data.limits import check_years
from grouped_mortality.data.population import Population
from grouped_mortality.errors import InputError
from grouped_mortality.parallel import Workers

Arrays = Mapping[str, xr.Dataset]
"""Labelled arrays by "name/origin". A stored mapping reads each when it is asked for."""

FEWEST_YEARS = 8
"""To fit a model on, besides those that are held out or left out."""
MOST_SERIES_PATHS = 50_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    """The expanding windows of the backtest, and the final forecast as their last origin."""

    population: Population
    settings: Settings
    final_horizon: int
    held_out_years: int

    @classmethod
    def of(cls, population: Population, settings: Settings, *, backtest: bool = True) -> "Plan":
        """A plan whose final forecast reaches the end of the life table, as whole-life contracts need."""
        horizon = horizon_needed(population.ages, settings.pricing)
        return cls(population, settings, horizon, settings.backtest.held_out_years if backtest else 0)

    def __post_init__(self) -> None:
        check_years(self.population, self.held_out_years, FEWEST_YEARS)
        training = set(self.population.until(self.origins[0]).years.tolist())
        for name, variant in self.settings.chosen.items():
            if (kept := len(training - variant.doubted_years(self.origins[0]))) < FEWEST_YEARS:
                raise InputError(
                    f"Settings exclude_years and year_weights leave variant '{name}' {kept} years of full weight at "
                    f"the first origin, and it needs {FEWEST_YEARS}. Leave out fewer years, or lower "
                    "backtest.held_out_years."
                )
        series, paths = self.population.hierarchy.n_series, max(map(self.path_count, self.origins))
        if series * paths > MOST_SERIES_PATHS:
            raise InputError(
                f"{series:,} series with {paths:,} paths pass the limit of {MOST_SERIES_PATHS:,} on their product. "
                "Lower intervals.paths and intervals.backtest_paths."
            )

    @property
    def final(self) -> int:
        return int(self.population.years[-1])

    @property
    def origins(self) -> range:
        """The last year that each forecast knows."""
        return range(self.final - self.held_out_years, self.final + 1)

    @property
    def workers(self) -> Workers:
        return Workers(self.settings.compute.workers, self.settings.compute.dask_address)

    def horizon(self, origin: int) -> int:
        return self.final - origin or self.final_horizon

    def path_count(self, origin: int) -> int:
        return self.settings.intervals.paths if origin == self.final else self.settings.intervals.backtest_paths

    def variants(self, origin: int) -> dict[str, Variant]:
        """Those that can forecast from an origin."""
        return {
            name: variant
            for name, variant in self.settings.chosen.items()
            if origin < self.final or not variant.backtest_only
        }


def fit_key(variant: Variant, origin: int) -> str:
    return f"{variant.fit_name}/{origin}"


def dynamics_key(variant: Variant, origin: int) -> str:
    return f"{variant.fit_name}-dynamics/{origin}"


def exposure_key(rule: str, variant: Variant, origin: int) -> str:
    """Only `cohort_survival` depends on the model."""
    return f"{rule}-{variant.fit_name}/{origin}" if rule == "cohort_survival" else f"{rule}/{origin}"


def rates_key(name: str, origin: int) -> str:
    return f"{name}/{origin}"


def exposure_rules(variant: Variant) -> dict[str, str]:
    """The weights that a variant adds up with, and the lives whose deaths its simulation counts."""
    rules: dict[str, str] = {} if variant.exposure == "none" else {"exposure": variant.exposure}
    return rules | ({"lives": "cohort_survival"} if variant.intervals == "simulation" else {})

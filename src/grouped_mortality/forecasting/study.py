"""All forecasts of a plan, put together from their stored arrays when they are asked for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import xarray as xr

from grouped_mortality.forecasting.deferred import can_defer, defer
from grouped_mortality.forecasting.fitting import fit_models, smooth_rates
from grouped_mortality.forecasting.forecast import Forecast, ForecastArrays
from grouped_mortality.forecasting.past import describe_past
from grouped_mortality.forecasting.plan import (
    Arrays,
    Plan,
    check_path_count,
    dynamics_key,
    exposure_key,
    fit_key,
    rates_key,
)
from grouped_mortality.forecasting.reconciling import project_exposures, reconcile_variants
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.population import Population
from grouped_mortality.timeseries import Engine


@dataclass(frozen=True, eq=False)
class Study:
    plan: Plan
    fits: Arrays
    exposures: Arrays
    rates: Arrays
    seed: int
    n_paths: int

    def __post_init__(self) -> None:
        check_path_count(self.plan.population, self.n_paths)

    @classmethod
    def stored(
        cls,
        population: Population,
        variants: Variants,
        fits: Arrays,
        exposures: Arrays,
        rates: Arrays,
        seed: int,
        n_paths: int,
    ) -> Self:
        """From what the pipelines have stored."""
        return cls(Plan.of_fits(population, variants, fits), fits, exposures, rates, seed, n_paths)

    @classmethod
    def from_smoothed(
        cls, plan: Plan, smoothed: xr.Dataset, engine: Engine, seed: int, n_paths: int, workers: Workers
    ) -> Self:
        """Take the steps that the pipelines take after smoothing, and store nothing."""
        fits = _gathered(fit_models(plan, smoothed, engine, workers))
        if can_defer(plan):
            return cls(plan, fits, *defer(plan, fits, engine, seed), seed, n_paths)
        exposures = _gathered(project_exposures(plan, fits, engine, seed, workers))
        return cls(plan, fits, exposures, _gathered(reconcile_variants(plan, fits, exposures, workers)), seed, n_paths)

    @classmethod
    def in_memory(cls, plan: Plan, settings: Settings, n_paths: int) -> Self:
        """Take all those steps."""
        check_path_count(plan.population, n_paths)
        workers = Workers.of(settings.compute)
        smoothed = smooth_rates(plan.population, settings.smoothing.with_methods_of(plan.variants), workers)
        return cls.from_smoothed(plan, smoothed, settings.arima_engine, settings.seed, n_paths, workers)

    def forecast(self, name: str, origin: int | None = None) -> Forecast:
        """A variant's forecast from an origin, by default the final one."""
        variant, origin = self.plan.variants[name], origin or self.plan.final
        simulated, weighted = variant.intervals == "simulation", variant.exposure != "none"
        final, resampled = origin == self.plan.final, variant.intervals == "bootstrap"
        fit = self.fits[fit_key(variant, origin)] if final or resampled else None
        arrays = ForecastArrays(
            rates=self.rates[rates_key(name, origin)],
            exposure=self.exposures[exposure_key(variant.exposure, variant, origin)] if weighted else None,
            fit=fit if resampled else None,
            dynamics=self.fits[dynamics_key(variant, origin)] if simulated else None,
            lives=self.exposures[exposure_key("cohort_survival", variant, origin)] if simulated else None,
            past=describe_past(fit, self.plan.population) if final and fit is not None else None,
        )
        return Forecast(
            self.plan.population.hierarchy, variant, arrays, self.n_paths, self.seed, self.plan.population.simulated
        )


def _gathered(batches: Iterable[Arrays]) -> Arrays:
    return {key: arrays for batch in batches for key, arrays in batch.items()}

"""All forecasts of a plan, put together from their stored parts when they are asked for."""

from collections.abc import Iterable
from dataclasses import dataclass

import xarray as xr

from grouped_mortality.forecasting import steps
from grouped_mortality.forecasting.plan import (
    Arrays,
    Plan,
    dynamics_key,
    exposure_key,
    exposure_rules,
    fit_key,
    rates_key,
)
from grouped_mortality.forecasting.variant_forecast import Forecast


@dataclass(frozen=True, eq=False)
class Study:
    plan: Plan
    fits: Arrays
    exposures: Arrays
    rates: Arrays

    @classmethod
    def in_memory(cls, plan: Plan, smoothed: xr.Dataset | None = None) -> "Study":
        """Take the steps that the pipelines take, and store nothing."""
        fits = _gathered(steps.fit_models(plan, steps.smooth_rates(plan) if smoothed is None else smoothed))
        exposures = _gathered(steps.project_exposures(plan, fits))
        return cls(plan, fits, exposures, _gathered(steps.reconcile_variants(plan, fits, exposures)))

    def forecast(self, name: str, origin: int) -> Forecast:
        plan, variant = self.plan, self.plan.settings.variants[name]
        parts = {
            part: self.exposures[exposure_key(rule, variant, origin)] for part, rule in exposure_rules(variant).items()
        }
        parts["rates"] = self.rates[rates_key(name, origin)]
        if variant.intervals == "bootstrap":
            parts["fit"] = self.fits[fit_key(variant, origin)]
        if variant.intervals == "simulation":
            parts["dynamics"] = self.fits[dynamics_key(variant, origin)]
        return Forecast(plan.population.hierarchy, variant, parts, plan.path_count(origin), plan.settings.seed)

    def recommended(self) -> Forecast:
        """The final forecast of the recommended variant."""
        return self.forecast(self.plan.settings.recommended, self.plan.final)


def _gathered(batches: Iterable[Arrays]) -> Arrays:
    return {key: arrays for batch in batches for key, arrays in batch.items()}

"""From a population to base forecasts, which are yielded as they are done, one origin at a time."""

import logging
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from grouped_mortality.forecasting.bootstrap import Bootstrap, widening_name
from grouped_mortality.forecasting.forecast import RATE_COVERAGE
from grouped_mortality.forecasting.index_paths import describe_indices
from grouped_mortality.forecasting.level_errors import describe_dynamics
from grouped_mortality.forecasting.plan import (
    Arrays,
    Plan,
    dynamics_key,
    fit_key,
    years_key,
)
from grouped_mortality.models.components import forecast_prefixes
from grouped_mortality.models.diagnostics import one_step_errors
from grouped_mortality.models.registry import Fitter
from grouped_mortality.models.smoothing.surface import smooth
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import SmoothingSettings
from grouped_mortality.parameters.variant import Variant
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.reconciliation.reconcilers import WEIGHED_BY_ERRORS
from grouped_mortality.storage import give_back_memory
from grouped_mortality.timeseries import Engine

logger = logging.getLogger(__name__)
PAST, FUTURE = ("series", "past_year", "age"), ("series", "year", "age")


def smooth_rates(population: Population, settings: SmoothingSettings, workers: Workers) -> xr.Dataset:
    """Smoothed log rates, one variable for each of the methods in the settings."""
    return xr.Dataset(
        {method: (FUTURE, smooth(population, method, settings, workers)) for method in settings.methods},
        _labels(population.hierarchy) | {"year": population.years, "age": population.ages},
    )


def fit_models(plan: Plan, smoothed: xr.Dataset, engine: Engine, workers: Workers) -> Iterator[Arrays]:
    """Every distinct base model at every origin, with what its intervals need. Failures to converge are told."""
    curves = {str(method): values.values for method, values in smoothed.items()}
    tasks = (
        (plan.population, curves, origin, plan.horizons[origin], engine, [*plan.variants_at(origin).values()])
        for origin in reversed(plan.origins)  # The longest task first.
    )
    failed: dict[str, dict[int, list[str]]] = defaultdict(dict)
    fitted = workers.map(_fit_origin, tasks, "Fitting models", len(plan.origins))
    for arrays, origin in zip(fitted, reversed(plan.origins), strict=True):
        for name, variant in plan.variants_at(origin).items():
            fit = arrays[fit_key(variant, origin)]
            if "converged" in fit and not fit["converged"].all():
                failed[name][origin] = fit["series"].values[~fit["converged"].values.astype(bool)].tolist()
        yield arrays
        give_back_memory()
    for name, by_origin in failed.items():
        latest = max(by_origin)
        logger.warning(
            "%s: %d fits DID NOT CONVERGE, such as that of %s on data to %d. Their last steps are used, so do not "
            "rely on this variant. model_fits.csv marks those of the final forecast.",
            *(name, sum(map(len, by_origin.values())), by_origin[latest][0], latest),
        )


def _fit_origin(
    population: Population,
    smoothed: dict[str, np.ndarray],
    origin: int,
    horizon: int,
    engine: Engine,
    variants: list[Variant],
) -> Arrays:
    fitter, arrays = Fitter(population, smoothed, origin, horizon, engine), {}
    for variant in {variant.fit_name: variant for variant in variants}.values():
        sharing = [other for other in variants if other.fit_name == variant.fit_name]
        fit, history = fitter.fit(variant), fitter.history(variant)
        stored = fit.details.assign(log_rate=(FUTURE, fit.forecast), kept=("past_year", history.kept))
        if fit.shock is not None:
            stored["shock"] = (("series", "age"), fit.shock[:, -1])
        if origin == population.years[-1]:
            stored["fitted"] = (PAST, fit.fitted)
            if fit.shock is not None:
                stored["past_shock"] = (PAST, fit.shock.astype(np.float32))
        if any(other.reconciliation in WEIGHED_BY_ERRORS for other in sharing):
            stored["errors"] = (
                ("series", "error_year", "age"),
                one_step_errors(fit, history).astype(np.float32),
            )
        if any(other.intervals == "bootstrap" for other in sharing):
            stored["observed"] = (PAST, history.observed.astype(np.float32))
            stored["prefix_forecast"] = forecast_prefixes(fit, history, horizon, engine)
            for whole in {other.band == "simultaneous" for other in sharing if other.intervals == "bootstrap"}:
                bootstrap = Bootstrap(population.hierarchy, stored, None, None, None, (RATE_COVERAGE, whole))
                stored[widening_name(whole)] = bootstrap.widenings()
        if any(other.intervals == "simulation" for other in sharing):
            arrays[dynamics_key(variant, origin)] = (
                describe_indices(fit.dynamics, population.hierarchy.bottom, len(population.ages))
                if fit.dynamics
                else describe_dynamics(fitter.structure(variant))
            )
        arrays[fit_key(variant, origin)] = stored.assign_coords(
            _labels(population.hierarchy)
            | {
                "past_year": history.population.years,
                "year": origin + 1 + np.arange(horizon),
                "age": population.ages,
            }
        )
    if origin == population.years[-1]:
        arrays[years_key(origin)] = xr.Dataset(coords={"year": origin + 1 + np.arange(horizon)})
    return arrays


def _labels(hierarchy: Hierarchy) -> dict[str, tuple[str, np.ndarray]]:
    return {column: ("series", hierarchy.series[column].to_numpy()) for column in ("level", "series")}

"""The steps from a population to forecasts. Each yields named arrays as they are done, one origin at a time."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
import xarray as xr

from grouped_mortality.config.variant import Variant
from grouped_mortality.data.hierarchy import Hierarchy
from grouped_mortality.data.population import Population
from grouped_mortality.forecasting.plan import (
    Arrays,
    Plan,
    dynamics_key,
    exposure_key,
    exposure_rules,
    fit_key,
    rates_key,
)
from grouped_mortality.forecasting.simulation import describe_dynamics
from grouped_mortality.models.components import forecast_prefixes
from grouped_mortality.models.diagnostics import one_step_errors
from grouped_mortality.models.registry import Fitter, handles_shocks, scores_method
from grouped_mortality.models.robust import pensioners_shocks
from grouped_mortality.reconciliation import exposures
from grouped_mortality.reconciliation.reconcilers import reconcile
from grouped_mortality.smoothing.surface import smooth
from grouped_mortality.timeseries import Engine

logger = logging.getLogger(__name__)
PAST, FUTURE = ("series", "past_year", "age"), ("series", "year", "age")


def smooth_rates(plan: Plan) -> xr.Dataset:
    """Smoothed log rates, one variable for each method that a variant uses."""
    population = plan.population
    methods = sorted({variant.smoothing for variant in plan.settings.chosen.values()})
    return xr.Dataset(
        {method: (FUTURE, smooth(population, method, plan.settings.smoothing, plan.workers)) for method in methods},
        _labels(population.hierarchy) | {"year": population.years, "age": population.ages},
    )


def fit_models(plan: Plan, smoothed: xr.Dataset) -> Iterator[Arrays]:
    """Every distinct base model at every origin, with what its intervals need."""
    curves = {str(method): values.values for method, values in smoothed.items()}
    tasks = (
        (
            plan.population,
            curves,
            origin,
            plan.horizon(origin),
            plan.settings.arima_engine,
            [*plan.variants(origin).values()],
        )
        for origin in reversed(plan.origins)  # The longest task first.
    )
    return plan.workers.map(_fit_origin, tasks, "Fitting models", len(plan.origins))


def warn_of_choices(plan: Plan) -> None:
    """Say which variants will be misled by a shock, name years that the data lacks, or take hours."""
    population, misled = plan.population, defaultdict(list)
    for name, variant in plan.settings.chosen.items():
        if not handles_shocks(variant):
            misled[variant.left_out].append(name)
        for setting in ("exclude_years", "year_weights"):
            if absent := sorted(set(getattr(variant, setting)) - set(population.years.tolist())):
                logger.warning("%s: %s lists %s, which the data does not have.", name, setting, absent)
        scores = scores_method(variant)
        slow = scores == "ets" or (scores == "arima" and plan.settings.arima_engine == "pmdarima")
        if slow and variant.intervals == "bootstrap":
            logger.warning("%s: bootstrap intervals refit on every prefix, which takes ets and pmdarima hours.", name)
    for left_out, names in misled.items():
        found = pensioners_shocks(population, left_out).table().query("kind == 'shock'")
        if len(found):
            logger.warning(
                "The data holds a shock (%s) that these variants take for a change of trend: %s. "
                "Price on the model 'robust', or list the years in exclude_years.",
                "; ".join(
                    f"{series} in {', '.join(map(str, rows['year']))}"
                    for series, rows in islice(found.groupby("series", sort=False), 3)
                ),
                ", ".join(names),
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
        if any(other.reconciliation != "base" for other in sharing):
            stored["errors"] = (
                ("series", "error_year", "age"),
                one_step_errors(fit, history).astype(np.float32),
            )
        if any(other.intervals == "bootstrap" for other in sharing):
            stored["observed"] = (PAST, history.observed.astype(np.float32))
            stored["prefix_forecast"] = forecast_prefixes(fit, history, horizon, engine)
        if any(other.intervals == "simulation" for other in sharing):
            arrays[dynamics_key(variant, origin)] = describe_dynamics(fitter.structure(variant))
        arrays[fit_key(variant, origin)] = stored.assign_coords(
            _labels(population.hierarchy)
            | {
                "past_year": history.population.years,
                "year": origin + 1 + np.arange(horizon),
                "age": population.ages,
            }
        )
    return arrays


def project_exposures(plan: Plan, fits: Arrays) -> Iterator[Arrays]:
    """The bottom series' future exposures, by every rule in use, at every origin."""

    def task(origin: int) -> tuple[Plan, int, dict[str, tuple[str, np.ndarray | None]]]:
        wanted = {
            exposure_key(rule, variant, origin): (rule, fit_key(variant, origin))
            for variant in plan.variants(origin).values()
            for rule in exposure_rules(variant).values()
        }
        return (
            plan,
            origin,
            {
                key: (rule, fits[fit]["log_rate"].values if rule == "cohort_survival" else None)
                for key, (rule, fit) in wanted.items()
            },
        )

    return plan.workers.map(_project_origin, map(task, plan.origins), "Projecting exposures", len(plan.origins))


def _project_origin(plan: Plan, origin: int, wanted: dict[str, tuple[str, np.ndarray | None]]) -> Arrays:
    known, engine = plan.population.until(origin), plan.settings.arima_engine
    entering, impulse = exposures.entrants(known, plan.horizon(origin), engine)
    draws = {}
    for method in {
        variant.exposure_bootstrap for variant in plan.variants(origin).values() if _draws_exposures(variant)
    }:
        rng = np.random.default_rng((plan.settings.seed, origin))
        draws[f"{method}_draws"] = (
            ("bottom", "year", "draw"),
            exposures.parametric_draws(impulse, rng)
            if method == "parametric"
            else exposures.max_entropy_draws(known, entering, engine, rng),
        )
    names = known.hierarchy.series["series"].to_numpy()[known.hierarchy.bottom]
    labels = {"bottom": names, "year": origin + 1 + np.arange(entering.shape[1]), "age": known.ages}
    arrays = {}
    for key, (rule, log_rate) in wanted.items():
        if rule == "actual":
            exposure = exposures.actual(plan.population, origin)
        elif log_rate is None:
            exposure = exposures.cohort_shift(known, entering)
        else:
            exposure = exposures.cohort_survival(known, entering, np.exp(log_rate[known.hierarchy.bottom]))
        variables = {"exposure": (("bottom", "year", "age"), exposure)}
        arrays[key] = xr.Dataset(variables | ({} if rule == "actual" else draws), labels)
    return arrays


def reconcile_variants(plan: Plan, fits: Arrays, projected: Arrays) -> Iterator[Arrays]:
    """Each variant's point forecast at every origin."""
    cases = [(name, variant, origin) for origin in plan.origins for name, variant in plan.variants(origin).items()]
    tasks = (
        (
            rates_key(name, origin),
            plan.population.hierarchy,
            variant.reconciliation,
            fits[fit_key(variant, origin)],
            None if variant.exposure == "none" else projected[exposure_key(variant.exposure, variant, origin)],
        )
        for name, variant, origin in cases
    )
    return plan.workers.map(_reconcile_one, tasks, "Reconciling", len(cases))


def _reconcile_one(key: str, hierarchy: Hierarchy, method: str, fit: xr.Dataset, exposure: xr.Dataset | None) -> Arrays:
    base = np.exp(fit["log_rate"].values)
    rate = (
        base
        if exposure is None
        else reconcile(method, hierarchy, base, exposure["exposure"].values, fit["errors"].values)
    )
    if floored := np.count_nonzero(rate == 0):
        logger.warning("%s: %d rates were negative after reconciliation, and are held at zero.", key, floored)
    shock = {"shock": fit["shock"]} if "shock" in fit else {}
    return {key: xr.Dataset({"rate": fit["log_rate"].copy(data=rate)} | shock)}


def _draws_exposures(variant: Variant) -> bool:
    return variant.intervals == "bootstrap" and variant.exposure not in ("none", "actual")


def _labels(hierarchy: Hierarchy) -> dict[str, tuple[str, np.ndarray]]:
    return {column: ("series", hierarchy.series[column].to_numpy()) for column in ("level", "series")}

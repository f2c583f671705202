"""From base forecasts to coherent ones: future exposures, and reconciliation with them."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from grouped_mortality.forecasting.plan import (
    Arrays,
    Plan,
    exposure_key,
    exposure_rules,
    fit_key,
    rates_key,
)
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.variant import Variant
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.reconciliation import exposures
from grouped_mortality.reconciliation.reconcilers import reconcile
from grouped_mortality.timeseries import Engine

logger = logging.getLogger(__name__)


def project_exposures(plan: Plan, fits: Arrays, engine: Engine, seed: int, workers: Workers) -> Iterator[Arrays]:
    """The bottom series' future exposures, by every rule in use, at every origin."""

    def wanted(origin: int) -> dict[str, tuple[str, np.ndarray | None]]:
        rules = {
            exposure_key(rule, variant, origin): (rule, fit_key(variant, origin))
            for variant in plan.variants_at(origin).values()
            for rule in exposure_rules(variant)
        }
        return {
            key: (rule, fits[fit]["log_rate"].values if rule == "cohort_survival" else None)
            for key, (rule, fit) in rules.items()
        }

    tasks = ((plan, origin, wanted(origin), engine, seed) for origin in plan.origins)
    return workers.map(_project_origin, tasks, "Projecting exposures", len(plan.origins))


def _project_origin(
    plan: Plan, origin: int, wanted: dict[str, tuple[str, np.ndarray | None]], engine: Engine, seed: int
) -> Arrays:
    known = plan.population.until(origin)
    entering, impulse = exposures.entrants(known, plan.horizons[origin], engine)
    draws = {}
    for method in {
        variant.exposure_bootstrap for variant in plan.variants_at(origin).values() if _draws_exposures(variant)
    }:
        rng = np.random.default_rng((seed, origin))
        draws[f"{method}_draws"] = (
            ("bottom", "year", "draw"),
            exposures.parametric_draws(impulse, rng)
            if method == "parametric"
            else exposures.max_entropy_draws(known, entering, engine, rng),
        )
    labels, arrays = exposure_labels(known, plan.horizons[origin]), {}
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


def exposure_labels(known: Population, horizon: int) -> dict[str, np.ndarray]:
    names = known.hierarchy.series["series"].to_numpy()[known.hierarchy.bottom]
    return {"bottom": names, "year": int(known.years[-1]) + 1 + np.arange(horizon), "age": known.ages}


def reconcile_variants(plan: Plan, fits: Arrays, projected: Arrays, workers: Workers) -> Iterator[Arrays]:
    """Each variant's point forecast at every origin."""
    cases = [(name, variant, origin) for origin in plan.origins for name, variant in plan.variants_at(origin).items()]
    tasks = (
        (
            rates_key(name, origin),
            plan.population.hierarchy,
            hidden_error(plan, origin),
            variant.reconciliation,
            fits[fit_key(variant, origin)],
            None if variant.exposure == "none" else projected[exposure_key(variant.exposure, variant, origin)],
        )
        for name, variant, origin in cases
    )
    return workers.map(_reconcile_one, tasks, "Reconciling", len(cases))


def _reconcile_one(
    key: str, hierarchy: Hierarchy, hidden: np.ndarray | None, method: str, fit: xr.Dataset, exposure: xr.Dataset | None
) -> Arrays:
    base = np.exp(fit["log_rate"].values)
    errors = fit["errors"].values if "errors" in fit else None
    rate = base if exposure is None else reconcile(method, hierarchy, base, exposure["exposure"].values, errors)
    if floored := np.count_nonzero(rate == 0):
        logger.warning("%s: %d rates were negative after reconciliation, and are held at zero.", key, floored)
    return {key: labelled_rates(rate, fit, hidden)}


def labelled_rates(rate: Any, fit: xr.Dataset, hidden: np.ndarray | None) -> xr.Dataset:
    """A point forecast as it is stored."""
    rates = xr.Dataset({"rate": fit["log_rate"].copy(data=rate)} | ({"shock": fit["shock"]} if "shock" in fit else {}))
    return rates if hidden is None else rates.assign(hidden_error=("age", hidden))


def hidden_error(plan: Plan, origin: int) -> np.ndarray | None:
    """(age,) What the open group may hide, if the ages were ungrouped."""
    return plan.population.until(origin).age_groups.hidden_error() if plan.population.ungrouped else None


def _draws_exposures(variant: Variant) -> bool:
    return variant.intervals == "bootstrap" and variant.exposure not in ("none", "actual")

"""Nodes of the base_modelling pipeline."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.forecasting import steps
from grouped_mortality.forecasting.plan import Arrays, Plan, fit_key
from grouped_mortality.models.diagnostics import fit_table
from grouped_mortality.models.history import Fit, History


def fit_models(population: Population, settings: Settings, smoothed: xr.Dataset) -> Iterator[Arrays]:
    """Fit each distinct model at each origin."""
    plan = Plan.of(population, settings)
    steps.warn_of_choices(plan)
    return steps.fit_models(plan, smoothed)


def describe_fits(population: Population, settings: Settings, smoothed: xr.Dataset, fits: Arrays) -> pd.DataFrame:
    """Components kept, R-squared and residual tests of each series, on all years."""
    plan, tables = Plan.of(population, settings), {}
    variants = plan.variants(plan.final)
    for variant in {variant.fit_name: variant for variant in variants.values()}.values():
        stored = fits[fit_key(variant, plan.final)]
        history = History(population, smoothed[variant.smoothing].values, stored["kept"].values)
        tables[variant.fit_name] = fit_table(Fit(stored["fitted"].values, stored["log_rate"].values, stored), history)
    by_variant = {(name, variant.model): tables[variant.fit_name] for name, variant in variants.items()}
    return pd.concat(by_variant, names=["variant", "model"]).reset_index(["variant", "model"])

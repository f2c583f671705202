"""Nodes of the base_modelling pipeline."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from grouped_mortality.forecasting import fitting
from grouped_mortality.forecasting.plan import Arrays, Plan, fit_key
from grouped_mortality.forecasting.warnings import warn_of_choices
from grouped_mortality.models.diagnostics import fit_table
from grouped_mortality.models.history import Fit, History
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import (
    ComputeSettings,
)
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population
from grouped_mortality.timeseries import Engine


def fit_models(
    population: Population,
    smoothed: xr.Dataset,
    variants: Variants,
    held_out_years: int,
    last_age: int,
    engine: Engine,
    compute: ComputeSettings,
) -> Iterator[Arrays]:
    """Fit each distinct model at each origin."""
    plan = Plan.to_last_age(population, variants, held_out_years, last_age)
    warn_of_choices(population, variants, engine)
    return fitting.fit_models(plan, smoothed, engine, Workers.of(compute))


def describe_fits(population: Population, smoothed: xr.Dataset, fits: Arrays, variants: Variants) -> pd.DataFrame:
    """Components kept, R-squared and residual tests of each series, on all years that were fitted."""
    final, tables = int(population.years[-1]), {}
    variants = {name: variant for name, variant in variants.items() if not variant.backtest_only}
    for variant in {variant.fit_name: variant for variant in variants.values()}.values():
        stored = fits[fit_key(variant, final)]
        history = History(population, smoothed[variant.smoothing].values, stored["kept"].values)
        tables[variant.fit_name] = fit_table(Fit(stored["fitted"].values, stored["log_rate"].values, stored), history)
    by_variant = {(name, variant.model): tables[variant.fit_name] for name, variant in variants.items()}
    table = pd.concat(by_variant, names=["variant", "model"]).reset_index(["variant", "model"])
    return marked(table.reset_index(drop=True), population)

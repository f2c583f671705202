"""Nodes of the evaluation pipeline."""

import pandas as pd
import xarray as xr

from grouped_mortality.evaluation.backtest import backtest
from grouped_mortality.evaluation.run_off import run_off_accuracy, run_off_plan
from grouped_mortality.evaluation.summaries import gains, summarise
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import (
    BacktestSettings,
    ComputeSettings,
)
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population, unmarked
from grouped_mortality.timeseries import Engine


def run_backtest(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    n_paths: int,
    settings: BacktestSettings,
    compute: ComputeSettings,
) -> list[pd.DataFrame]:
    """Score every variant against the held-out years."""
    study = Study.stored(population, variants, fits, exposures, rates, seed, n_paths)
    return [marked(table, population) for table in backtest(study, settings, Workers.of(compute))]


def summarise_backtest(population: Population, accuracy: pd.DataFrame, price_accuracy: pd.DataFrame) -> pd.DataFrame:
    """One row for each variant and level."""
    return marked(summarise(accuracy, price_accuracy), population)


def measure_gains(
    population: Population, by_origin: pd.DataFrame, recommended: str, baseline: str | None
) -> pd.DataFrame:
    """The recommended variant against the baseline, origin by origin."""
    return marked(gains(unmarked(by_origin), recommended, baseline), population)


def backtest_run_off(
    population: Population,
    smoothed: xr.Dataset,
    variants: Variants,
    recommended: str,
    baseline: str | None,
    engine: Engine,
    seed: int,
    n_paths: int,
    settings: BacktestSettings,
    compute: ComputeSettings,
) -> pd.DataFrame:
    """Score the 25-year prices of the recommended variant and the baseline, where the data is long enough."""
    plan = run_off_plan(population, {name: own for name, own in variants.items() if name in (recommended, baseline)})
    study = Study.from_smoothed(plan, smoothed, engine, seed, n_paths, Workers.of(compute))
    return marked(run_off_accuracy(study, settings, Workers.of(compute)), population)

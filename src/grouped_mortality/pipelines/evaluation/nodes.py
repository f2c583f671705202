"""Nodes of the evaluation pipeline."""

import pandas as pd
import xarray as xr

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.evaluation.backtest import Backtest, backtest
from grouped_mortality.evaluation.run_off import run_off_accuracy
from grouped_mortality.evaluation.summaries import gains, summarise
from grouped_mortality.forecasting.plan import Arrays, Plan
from grouped_mortality.forecasting.study import Study


def run_backtest(
    population: Population, settings: Settings, fits: Arrays, exposures: Arrays, rates: Arrays
) -> Backtest:
    """Score every variant against the held-out years."""
    return backtest(Study(Plan.of(population, settings), fits, exposures, rates))


def summarise_backtest(accuracy: pd.DataFrame, price_accuracy: pd.DataFrame) -> pd.DataFrame:
    """One row for each variant and level."""
    return summarise(accuracy, price_accuracy)


def measure_gains(by_origin: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The recommended variant against the baseline, origin by origin."""
    return gains(by_origin, settings.recommended, settings.baseline)


def backtest_run_off(population: Population, settings: Settings, smoothed: xr.Dataset) -> pd.DataFrame:
    """Score 25-year prices, where the data is long enough."""
    return run_off_accuracy(Plan.of(population, settings), smoothed)

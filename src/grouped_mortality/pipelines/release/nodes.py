"""Nodes of the release pipeline."""

from typing import Any

import pandas as pd

from grouped_mortality.actuarial import Assumptions, Discount
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parameters.forecasting import (
    BacktestSettings,
    ComputeSettings,
    IntervalSettings,
    SmoothingSettings,
)
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.parameters.release import GateSettings
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population
from grouped_mortality.release.gates import Review, review
from grouped_mortality.release.model import Release
from grouped_mortality.timeseries import Engine


def make_candidate(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    n_paths: int,
    recommended: str,
    discount: Discount,
    smoothing: SmoothingSettings,
    engine: Engine,
    pricing: PricingSettings,
    assumptions: Assumptions,
) -> Release:
    """The recommended variant's final forecast as it would be served, with its reference prices."""
    forecast = Study.stored(population, variants, fits, exposures, rates, seed, n_paths).forecast(recommended)
    settings = Settings.of(
        variants={recommended: forecast.variant},
        recommended=recommended,
        smoothing=smoothing.model_copy(update={"methods": ()}),
        arima_engine=engine,
        pricing=pricing,
        seed=seed,
        intervals={"paths": n_paths},
    )
    return Release(population, settings, forecast, discount, assumptions=assumptions).with_reference_prices()


def review_candidate(
    candidate: Release,
    incumbent: Release | None,
    summary: pd.DataFrame,
    quality: pd.DataFrame,
    limits: GateSettings,
    backtest: BacktestSettings,
    intervals: IntervalSettings,
    compute: ComputeSettings,
) -> Review:
    """Compare with production and apply the gates. Any further backtest is made as the run's own was."""
    trial = Settings.of(backtest=backtest, intervals=intervals, compute=compute, seed=candidate.settings.seed)
    tables = review(candidate, incumbent, summary, quality, limits, trial)
    return {name: marked(table, candidate.population) for name, table in tables.items()}


def stage_candidate(candidate: Release, tables: Review, run_id: str, *awaited: Any) -> dict[str, Any]:
    """What the registry records: the release, its review and its run."""
    return {"release": candidate, "review": tables, "run_id": run_id}


def promote_staged(override_reason: str | None) -> dict[str, str | None]:
    """Ask for the promotion. The registry checks the recorded gates at the moment that it moves the alias."""
    return {"override_reason": override_reason}

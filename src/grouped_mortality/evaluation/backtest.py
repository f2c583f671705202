"""The expanding-window backtest, and its tables by level."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.evaluation.scores import Outcome, score
from grouped_mortality.evaluation.summaries import summarise
from grouped_mortality.forecasting.plan import Plan
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import BacktestSettings
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population


class Backtest(NamedTuple):
    """Tidy tables that start with the columns `variant` and `level`. Nothing is multiplied by 100."""

    accuracy: pd.DataFrame
    """By horizon: mafe, rmsfe, interval_score, coverage, and interval_share, the share of cells with an interval."""
    price_accuracy: pd.DataFrame
    """mean_abs_error and bias relative to the realised price, coverage, and the number of contracts."""
    by_origin: pd.DataFrame
    """By origin: mafe over all its horizons, and price_error."""


def backtest(
    study: Study, settings: BacktestSettings, workers: Workers, unscored: np.ndarray | None = None
) -> Backtest:
    """Score every variant at every origin but the last, leaving out any (series, year) that is marked `unscored`."""
    plan, population = study.plan, study.plan.population
    names, origins, outcome = list(plan.variants), plan.origins[:-1], Outcome.of(population)
    unscored = np.zeros(outcome.rate.shape[:2], bool) if unscored is None else unscored
    cases = list(product(origins, names))  # Variants that share a fit follow each other, so it is read once.
    tasks = (
        (study.forecast(name, origin), outcome.of_years(later), settings, unscored[:, later])
        for origin, name in cases
        for later in [population.years > origin]
    )
    scored = list(workers.map(score, tasks, "Backtesting", len(cases)))
    tables: list[Backtest] = []
    for index, name in enumerate(names):
        scores = xr.concat(scored[index :: len(names)], pd.Index(origins, name="origin"), join="outer")
        tables.extend(_by_level(name, scores, population.hierarchy))
    return Backtest(*(pd.concat(parts, ignore_index=True) for parts in zip(*tables, strict=True)))


def backtest_summary(population: Population, settings: Settings, unscored: np.ndarray | None = None) -> pd.DataFrame:
    """Fit and score the chosen variants without storing anything, and give the rows of summary.csv."""
    plan = Plan.expanding(population, settings.chosen, settings.backtest.held_out_years, final_horizon=1)
    study = Study.in_memory(plan, settings, settings.intervals.backtest_paths)
    scores = backtest(study, settings.backtest, Workers.of(settings.compute), unscored)
    return summarise(scores.accuracy, scores.price_accuracy)


def _by_level(variant: str, scores: xr.Dataset, hierarchy: Hierarchy) -> Iterator[Backtest]:
    for level in hierarchy.levels:
        own = scores.isel(series=hierarchy.rows(level))
        relative = own["price"] / own["realised"] - 1
        labels = {"variant": variant, "level": level}
        yield Backtest(
            pd.DataFrame(labels | _by_horizon(own.sum("origin"))),
            pd.DataFrame([labels | price_scores(own)]),
            pd.DataFrame(
                labels
                | {
                    "origin": own["origin"],
                    "mafe": _ratio(own["absolute"].sum("horizon"), own["cells"].sum("horizon")).mean("series"),
                    "price_error": _mean(abs(relative), ["series", "age"]),
                }
            ),
        )


def _by_horizon(sums: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each series' measure over its ages and origins, and then their mean."""
    by_series = {
        "mafe": _ratio(sums["absolute"], sums["cells"]),
        "rmsfe": _ratio(sums["squared"], sums["cells"]) ** 0.5,
        "interval_score": _ratio(sums["interval_score"], sums["interval_cells"]),
        "coverage": _ratio(sums["covered"], sums["interval_cells"]),
        "interval_share": _ratio(sums["interval_cells"], sums["cells"]),
    }
    return {"horizon": sums["horizon"]} | {name: values.mean("series") for name, values in by_series.items()}


def price_scores(own: xr.Dataset) -> dict[str, float]:
    """The error, bias and coverage of some series' scored prices, and their number."""
    relative = own["price"] / own["realised"] - 1
    inside = (own["lower"] <= own["realised"]) & (own["realised"] <= own["upper"])
    return {
        "mean_abs_error": float(_mean(abs(relative))),
        "bias": float(_mean(relative)),
        "coverage": float(_mean(inside.where(relative.notnull() & own["lower"].notnull()))),
        "contracts": int(relative.count()),
    }


def _mean(values: xr.DataArray, dims: list[str] | None = None) -> xr.DataArray:
    """Of those that are not NaN, of which there may be none."""
    return _ratio(values.sum(dims), values.count(dims))


def _ratio(total: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
    return total / count.where(count > 0)

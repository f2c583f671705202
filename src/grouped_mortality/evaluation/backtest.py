"""The expanding-window backtest, and its tables by level."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.data.hierarchy import Hierarchy
from grouped_mortality.evaluation.scores import score
from grouped_mortality.forecast.plan import Plan
from grouped_mortality.forecast.variant_forecast import Forecast


class Backtest(NamedTuple):
    """Tidy tables that start with the columns `variant` and `level`. Nothing is multiplied by 100."""

    accuracy: pd.DataFrame
    """By horizon: mafe, rmsfe, interval_score, coverage, and interval_share, the share of cells with an interval."""
    price_accuracy: pd.DataFrame
    """mean_abs_error and bias relative to the realised price, coverage, and the number of contracts."""
    by_origin: pd.DataFrame
    """By origin: mafe over all its horizons, and price_error."""


def backtest(plan: Plan, forecast_of: Callable[[str, int], Forecast]) -> Backtest:
    """Score every variant at every origin but the last."""
    population, names, origins = plan.population, list(plan.settings.chosen), plan.origins[:-1]
    observed = population.rates()
    tasks = (
        (forecast_of(name, origin), observed[:, population.years > origin], plan.settings.backtest)
        for name in names
        for origin in origins
    )
    tables, scored = [], []
    for result in plan.workers.map(score, tasks, "Backtesting", len(names) * len(origins)):
        scored.append(result)
        if len(scored) == len(origins):
            scores = xr.concat(scored, pd.Index(origins, name="origin"), join="outer")
            tables.extend(
                _by_level(
                    names[len(tables) // len(population.hierarchy.levels)], scores, population.hierarchy
                )
            )
            scored = []
    return Backtest(*(pd.concat(parts, ignore_index=True) for parts in zip(*tables, strict=True)))


def summarise(accuracy: pd.DataFrame, price_accuracy: pd.DataFrame) -> pd.DataFrame:
    """The paper's summaries over horizons, and the price backtest, by variant and level."""
    over_horizons = accuracy.groupby(["variant", "level"], sort=False).agg(
        median_mafe=("mafe", "median"),
        mean_rmsfe=("rmsfe", "mean"),
        mean_interval_score=("interval_score", "mean"),
        median_interval_score=(
            "interval_score",
            lambda scores: scores.dropna().median() if scores.count() else np.nan,
        ),
        mean_coverage=("coverage", "mean"),
    )
    prices = price_accuracy.set_index(["variant", "level"])[["mean_abs_error", "bias", "coverage"]]
    return over_horizons.join(
        prices.set_axis(["price_error", "price_bias", "price_coverage"], axis=1)
    ).reset_index()


def _by_level(variant: str, scores: xr.Dataset, hierarchy: Hierarchy) -> Iterator[Backtest]:
    for level in hierarchy.levels:
        own = scores.isel(series=hierarchy.rows(level))
        relative = own["price"] / own["realised"] - 1
        labels = {"variant": variant, "level": level}
        yield Backtest(
            pd.DataFrame(labels | _by_horizon(own.sum("origin"))),
            pd.DataFrame([labels | _price_scores(own, relative)]),
            pd.DataFrame(
                labels
                | {
                    "origin": own["origin"],
                    "mafe": _ratio(own["absolute"].sum("horizon"), own["cells"].sum("horizon")).mean(
                        "series"
                    ),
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


def _price_scores(own: xr.Dataset, relative: xr.DataArray) -> dict[str, float]:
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

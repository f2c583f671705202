"""A run's tables as MLflow's metrics."""

import math
import re
import time
from collections.abc import Iterable

import pandas as pd
from mlflow import MlflowClient
from mlflow.entities import Metric

from grouped_mortality.population.population import unmarked

CURVES = ("mafe", "rmsfe", "interval_score", "coverage")
Point = tuple[str, float, int]
"""A metric's name, value and step."""


def variant_metrics(name: str, summary: pd.DataFrame, accuracy: pd.DataFrame, by_origin: pd.DataFrame) -> list[Point]:
    """Without a level, a metric is the bottom level's: the columns to sort by."""
    levels, own = _metric_names(summary["level"].unique()), summary[summary["variant"] == name]
    measures = unmarked(summary).columns.drop(["variant", "level"])
    points: list[Point] = [(measure, own[measure].iloc[-1], 0) for measure in measures]
    # The UI shows three decimals, which would make all variants look alike.
    points += [(f"{measure}_x100", 100 * own[measure].iloc[-1], 0) for measure in ("price_error", "median_mafe")]
    for table, step, columns in (
        (own, None, measures),
        (accuracy, "horizon", CURVES),
        (by_origin, "origin", ("mafe", "price_error")),
    ):
        points += [
            (f"{column}{f'_by_{step}' if step else ''}/{levels[row['level']]}", row[column], row[step] if step else 0)
            for row in table[table["variant"] == name].to_dict("records")
            for column in columns
        ]
    return points


def log_metrics(client: MlflowClient, run_id: str, points: Iterable[Point]) -> None:
    """MLflow would store infinity as a large number, so whatever is not finite is left out."""
    now = int(time.time() * 1000)
    known = ((name, value, step) for name, value, step in points if pd.notna(value) and math.isfinite(value))
    client.log_batch(run_id, metrics=[Metric(name, float(value), now, int(step)) for name, value, step in known])


def _metric_names(levels: Iterable[str]) -> dict[str, str]:
    """Levels are named by users' columns, of which MLflow refuses most punctuation."""
    names: dict[str, str] = {}
    for level in levels:
        name = re.sub(r"[^\w\- ]", "_", level)[:150]
        names[level] = f"{name} {len(names)}" if name in names.values() else name
    return names

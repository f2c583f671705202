"""Which series get figures of their own."""

import numpy as np

from grouped_mortality.parameters.report import ReportSettings
from grouped_mortality.population.population import Population


def choose_series(population: Population, settings: ReportSettings) -> np.ndarray:
    """Ascending rows of the hierarchy. Levels share `max_series` evenly, and fill it with their largest series."""
    hierarchy = population.hierarchy
    size = hierarchy.aggregate(population.exposure.sum(axis=(1, 2)))
    chosen, room = hierarchy.series["series"].isin(settings.always_show).to_numpy(copy=True), settings.max_series
    for done, level in enumerate(hierarchy.levels):  # Smallest first, so room that one leaves goes to the next.
        rows, share = hierarchy.rows(level), -(-room // (len(hierarchy.levels) - done))
        kept = largest(size[rows], share)
        chosen[rows.start + kept] = True
        room -= len(kept)
    return np.flatnonzero(chosen)


def largest(sizes: np.ndarray, count: int) -> np.ndarray:
    """The positions of the `count` largest, in their own order."""
    return np.sort(np.argsort(-sizes, kind="stable")[:count])


def describe_omissions(population: Population, settings: ReportSettings, rows: np.ndarray) -> list[str]:
    """Sentences on the series that are not shown; none if all are."""
    series, sentences = population.hierarchy.series, []
    if len(rows) < len(series):
        shown = series.iloc[rows]["level"].value_counts()
        cut = ", ".join(
            f"{shown.get(level, 0):,} of {count:,} at the level {level}"
            for level, count in series["level"].value_counts(sort=False).items()
            if shown.get(level, 0) < count
        )
        sentences.append(
            f"This section shows {len(rows):,} of the {len(series):,} series, the largest by exposure: {cut}. "
            "The backtest, the portfolio and the stored tables cover them all. "
            "To see others, name them in report.always_show or raise report.max_series."
        )
    if unknown := sorted(set(settings.always_show) - set(series["series"])):
        sentences.append(f"report.always_show names series that the data does not have: {', '.join(unknown)}.")
    return sentences

"""Vinod's maximum-entropy bootstrap of a time series."""

import numpy as np
from numpy.typing import ArrayLike

from grouped_mortality.timeseries.checks import as_series, check_count

_TRIM = 0.1


def max_entropy_replicates(y: ArrayLike, count: int, rng: np.random.Generator) -> np.ndarray:
    """Replicates by (count, len(y)) that rise and fall as y does and, on average, have its mean.

    Each order statistic x_k owns an interval of mass 1/n, bounded by the midpoints to its neighbours.
    The outer two reach beyond the data by the 10% trimmed mean of the absolute steps. Values are uniform
    within an interval, which is placed so that its mean is x_(k-1) / 4 + x_k / 2 + x_(k+1) / 4, an end
    being its own neighbour. A replicate is n sorted draws, put back in the rank order of y.
    """
    series = as_series(y)
    check_count("The number of replicates", count)
    n = len(series)
    if n == 1:
        return np.full((count, 1), series[0])
    order = np.argsort(series, kind="stable")
    padded = np.pad(series[order], 1, mode="edge")
    edges = (padded[:-1] + padded[1:]) / 2
    centres, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    steps, cut = np.sort(np.abs(np.diff(series))), int(_TRIM * (n - 1))
    widths[[0, -1]] += steps[cut : n - 1 - cut].mean()
    within, interval = np.modf(n * rng.random((count, n)))
    owner = interval.astype(np.intp)
    replicates = np.empty((count, n))
    replicates[:, order] = np.sort(centres[owner] + widths[owner] * (within - 0.5), axis=1)
    return replicates

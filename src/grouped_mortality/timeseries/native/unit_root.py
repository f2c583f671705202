"""How often to difference a series."""

import math

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled

KPSS_CRITICAL_VALUE = 0.463
"""Of the test for level stationarity, at 5%."""
MAX_DIFFERENCES = 2
ROUNDING = 1e-12
"""Variation below this share of a series' largest value is rounding error."""


@compiled
def mean_of(series: np.ndarray) -> float:
    """The arithmetic mean (it compiles faster than numpy's)."""
    total = 0.0
    for t in range(len(series)):
        total += series[t]
    return total / len(series)


@compiled
def largest_gap(series: np.ndarray, centre: float) -> float:
    """The largest absolute difference from `centre`."""
    gap = 0.0
    for t in range(len(series)):
        gap = max(gap, abs(series[t] - centre))
    return gap


@compiled
def difference(series: np.ndarray) -> np.ndarray:
    """First differences."""
    steps = np.empty(len(series) - 1)
    for t in range(len(steps)):
        steps[t] = series[t + 1] - series[t]
    return steps


@compiled
def kpss(series: np.ndarray) -> float:
    """The KPSS statistic for level stationarity, with trunc(3 sqrt(n) / 13) lags under a Bartlett window."""
    n, mean = len(series), mean_of(series)
    lags = int(3 * math.sqrt(n) / 13)
    partial_sum = squared_sums = long_run = 0.0
    for t in range(n):
        residual = series[t] - mean
        partial_sum += residual
        squared_sums += partial_sum**2
        long_run += residual**2
        for lag in range(1, min(lags, t) + 1):
            long_run += 2 * (1 - lag / (lags + 1)) * residual * (series[t - lag] - mean)
    return squared_sums / (n * long_run)


@compiled
def make_stationary(series: np.ndarray) -> tuple[np.ndarray, int, bool]:
    """The differenced series, the number of differences, and whether it was a constant or a line.

    The series' largest absolute value should be about 1.
    """
    for d in range(MAX_DIFFERENCES):
        if largest_gap(series, series[0]) <= ROUNDING:
            return series, d, True
        steps = difference(series)
        # The test cannot reject on four points or fewer, not even for an exact line.
        line = d == 0 and len(steps) > 1 and largest_gap(steps, steps[0]) <= ROUNDING
        if not line and kpss(series) <= KPSS_CRITICAL_VALUE:
            return series, d, False
        series = steps
    return series, MAX_DIFFERENCES, False

"""Simulated series for the tests of the forecasters."""

import numpy as np
from scipy.signal import lfilter


def arima_series(seed, n, ar=(), ma=(), d=0, mean=0.0):
    shocks = np.random.default_rng(seed).normal(size=n + 100)
    series = mean + lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], shocks)[100:]
    for _ in range(d):
        series = series.cumsum()
    return series


def mixed_rows(count, width=39):
    """Rows from assorted ARIMA models, and a prefix length for each."""
    rng = np.random.default_rng(count)
    rows = [
        arima_series(row, width, rng.uniform(-0.45, 0.45, 2), [rng.uniform(-1, 1)], row % 3, rng.normal())
        for row in range(count)
    ]
    return np.array(rows), rng.integers(1, width + 1, count)

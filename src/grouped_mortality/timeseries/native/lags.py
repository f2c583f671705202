"""Vectors of five lags, padded with zeros.

They are tuples because tuples stay in registers: a filter on them allocates nothing and has no inner loop.
"""

import numpy as np

from grouped_mortality.timeseries.native.compiling import inlined

MAX_ORDER = 5
Lags = tuple[float, float, float, float, float]
ZEROS: Lags = (0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def take(values: np.ndarray, start: int, count: int) -> Lags:
    """values[start : start + count], padded."""
    return (
        values[start] if count > 0 else 0.0,
        values[start + 1] if count > 1 else 0.0,
        values[start + 2] if count > 2 else 0.0,
        values[start + 3] if count > 3 else 0.0,
        values[start + 4] if count > 4 else 0.0,
    )


@inlined
def add(x: Lags, factor: float, y: Lags) -> Lags:
    """x + factor * y."""
    return (
        x[0] + factor * y[0],
        x[1] + factor * y[1],
        x[2] + factor * y[2],
        x[3] + factor * y[3],
        x[4] + factor * y[4],
    )


@inlined
def dot(x: Lags, y: Lags) -> float:
    """The inner product. The first lag comes last, since in a recursion it is the last to be known."""
    return x[4] * y[4] + x[3] * y[3] + x[2] * y[2] + x[1] * y[1] + x[0] * y[0]


@inlined
def push(newest: float, x: Lags) -> Lags:
    """Put a value first and drop the last."""
    return (newest, x[0], x[1], x[2], x[3])


@inlined
def shift(x: Lags) -> Lags:
    """Drop the first value and put a zero last."""
    return (x[1], x[2], x[3], x[4], 0.0)


@inlined
def advance(state: Lags, ar: Lags) -> Lags:
    """The ARMA state one period on, without a shock. Its first element predicts the series."""
    return add(shift(state), state[0], ar)

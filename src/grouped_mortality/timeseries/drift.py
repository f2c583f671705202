"""The random walk with drift."""

import numpy as np


def extrapolate_drift(values: np.ndarray, lengths: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Forecasts y_n + h (y_n - y_1) / (n - 1) and impulse responses, by (row, horizon).

    Every impulse is the standard deviation of the steps. One point has no drift, and two have no spread.
    """
    rows = np.arange(len(values))
    inside = np.arange(values.shape[1]) < lengths[:, None]
    last = values[rows, lengths - 1]
    drift = (last - values[:, 0]) / np.maximum(lengths - 1, 1)
    steps = np.diff(np.where(inside, values, 0.0), axis=1)
    shocks = np.where(inside[:, 1:], steps - drift[:, None], 0.0)
    sigma = np.hypot.reduce(shocks, axis=1, initial=0.0) / np.sqrt(np.maximum(lengths - 2, 1))
    mean = last[:, None] + drift[:, None] * np.arange(1, horizon + 1)
    return mean, np.repeat(sigma[:, None], horizon, axis=1)

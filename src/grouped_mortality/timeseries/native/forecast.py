"""Forecasts and impulse responses of a fitted ARIMA model."""

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled
from grouped_mortality.timeseries.native.estimation import Arma
from grouped_mortality.timeseries.native.lags import add, advance
from grouped_mortality.timeseries.native.likelihood import exact_filter
from grouped_mortality.timeseries.native.unit_root import difference


@compiled
def _accumulate(steps: np.ndarray, start: float) -> None:
    for h in range(len(steps)):
        start += steps[h]
        steps[h] = start


@compiled
def extrapolate(y: np.ndarray, d: int, model: Arma, mean: np.ndarray, impulse: np.ndarray) -> None:
    """Fill `mean` with the forecasts, and `impulse` with the response to a shock of one sigma."""
    series, last = np.empty(len(y)), np.empty(d)
    for t in range(len(y)):
        series[t] = y[t]
    for order in range(d):
        last[order] = series[-1]
        series = difference(series)
    for t in range(len(series)):
        series[t] -= model.mean
    state = exact_filter(series, model.ar, model.ma, False).state
    psi, response = 1.0, add(model.ma, 1.0, model.ar)
    for h in range(len(mean)):
        mean[h], impulse[h] = model.mean + state[0], model.sigma * psi
        state, psi, response = advance(state, model.ar), response[0], advance(response, model.ar)
    for order in range(d - 1, -1, -1):
        _accumulate(mean, last[order])
        _accumulate(impulse, 0.0)

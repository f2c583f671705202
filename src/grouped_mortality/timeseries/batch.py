"""Forecasts of many series, or of many prefixes of them, in one call."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grouped_mortality.timeseries.arima import Engine, extrapolate_pmdarima
from grouped_mortality.timeseries.checks import as_prefixes, check_choice, check_count
from grouped_mortality.timeseries.drift import extrapolate_drift
from grouped_mortality.timeseries.ets import extrapolate_ets
from grouped_mortality.timeseries.native.kernels import forecast_rows

Method = Literal["arima", "ets", "drift"]


class Extrapolation(NamedTuple):
    """The forecast distribution of each row, given its fitted parameters. Both arrays are (rows, horizon).

    With independent standard normals z, a future path is mean[h] + sum over j <= h of impulse[j] z[h - j],
    so the forecast variance is cumsum(impulse ** 2).
    """

    mean: np.ndarray
    impulse: np.ndarray
    """sigma * psi_j: the effect of a shock of one standard deviation, j periods after it."""


def forecast_many(
    values: ArrayLike,
    lengths: ArrayLike | None,
    horizon: int,
    *,
    method: Method = "arima",
    engine: Engine = "native",
) -> Extrapolation:
    """Fit a model to values[i, :lengths[i]] for every row i, and forecast from the end of that prefix.

    Rows do not affect each other, and what lies beyond a prefix is ignored. `lengths=None` takes whole rows.
    `engine` matters to ARIMA only. The native one works on the calling thread and releases the GIL.
    """
    check_choice("forecasting method", method, Method)
    check_choice("ARIMA engine", engine, Engine)
    check_count("The horizon", horizon)
    rows, used = as_prefixes(values, lengths)
    mean, impulse = np.empty((len(rows), horizon)), np.empty((len(rows), horizon))
    if not mean.size:
        return Extrapolation(mean, impulse)
    if method == "drift":
        return Extrapolation(*extrapolate_drift(rows, used, horizon))
    if method == "arima" and engine == "native":
        forecast_rows(rows, used, mean, impulse)
    else:
        extrapolate = extrapolate_ets if method == "ets" else extrapolate_pmdarima
        for row, length in enumerate(used):
            mean[row], impulse[row] = extrapolate(rows[row, :length], horizon)
    return Extrapolation(mean, impulse)

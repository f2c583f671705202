"""The conditional and the exact Gaussian likelihood of an ARMA model.

Both filter a column of ones beside the series. That gives the mean by generalised least squares, and the
variance is the mean square, so only the AR and MA coefficients are left to the optimiser.
"""

import math
from typing import NamedTuple

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled
from grouped_mortality.timeseries.native.lags import ZEROS, Lags, add, advance, dot, push
from grouped_mortality.timeseries.native.polynomials import autocovariances


class Filtered(NamedTuple):
    """What one pass of the exact filter knows."""

    squares: float
    """Sum of squared standardised innovations."""
    log_determinant: float
    """Of the series' covariance matrix, for shocks of unit variance."""
    mean: float
    state: Lags
    """The state of the series less its mean, predicted for the period after the last."""


@compiled
def conditional_squares(series: np.ndarray, ar: Lags, ma: Lags, p: int, constant: bool) -> float:
    """The sum of squared residuals, given the first p values and no shocks before them."""
    past, shocks, unit_shocks = ZEROS, ZEROS, ZEROS
    squares = cross = unit_squares = 0.0
    for t in range(p):
        past = push(series[t], past)
    for t in range(p, len(series)):
        shock = series[t] - dot(ar, past) - dot(ma, shocks)
        unit_shock = 1.0 - dot(ma, unit_shocks)
        past, shocks, unit_shocks = push(series[t], past), push(shock, shocks), push(unit_shock, unit_shocks)
        squares += shock * shock
        cross += shock * unit_shock
        unit_squares += unit_shock * unit_shock
    return squares - cross * cross / unit_squares if constant else squares


@compiled
def exact_filter(series: np.ndarray, ar: Lags, ma: Lags, constant: bool) -> Filtered:
    """The Kalman filter from the stationary distribution, in its Chandrasekhar form.

    The state's covariance changes by a matrix of rank one, -change change' / variance, so two vectors
    stand in for it. The AR part must be stationary; the MA part need not be invertible.
    """
    variance, lagged = autocovariances(ar, ma)
    gain, earlier = lagged, lagged
    for coefficient in ar:
        earlier = push(0.0, earlier)
        gain = add(gain, -coefficient, earlier)
    change, state, unit_state = gain, ZEROS, ZEROS
    squares = cross = unit_squares = log_determinant = 0.0
    determinant, precision = 1.0, 1 / variance
    for t in range(len(series)):
        error, unit_error = series[t] - state[0], 1.0 - unit_state[0]
        squares += error * precision * error
        cross += error * precision * unit_error
        unit_squares += unit_error * precision * unit_error
        state = add(advance(state, ar), error * precision, gain)
        unit_state = add(advance(unit_state, ar), unit_error * precision, gain)
        determinant *= variance
        if variance > 1 + 1e-13:  # At 1 the filter has reached its steady state.
            ratio, moved = change[0] * precision, advance(change, ar)
            variance -= change[0] * ratio
            precision = 1 / variance
            gain, change = add(gain, -ratio, moved), add(moved, -ratio, gain)
            if determinant > 1e200:
                log_determinant += math.log(determinant)
                determinant = 1.0
    mean = cross / unit_squares if constant else 0.0
    if not variance > 1 - 1e-4:  # It cannot fall below 1, unless rounding has won next to a unit root.
        squares = math.nan
    return Filtered(
        squares - mean * cross, log_determinant + math.log(determinant), mean, add(state, -mean, unit_state)
    )

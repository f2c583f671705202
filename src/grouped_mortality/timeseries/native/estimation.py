"""Maximum likelihood for one order."""

import math
from typing import NamedTuple

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled
from grouped_mortality.timeseries.native.lags import MAX_ORDER, ZEROS, Lags, add, take
from grouped_mortality.timeseries.native.likelihood import exact_filter
from grouped_mortality.timeseries.native.objective import Problem, stationary_ar
from grouped_mortality.timeseries.native.optimiser import minimise
from grouped_mortality.timeseries.native.polynomials import invertible, roots_beyond, to_partials

SMALLEST_ROOT = 1.01


class Arma(NamedTuple):
    """A fitted model of a stationary series."""

    p: int
    q: int
    constant: bool
    ar: Lags
    ma: Lags
    mean: float
    sigma: float
    """The shocks' standard deviation, with a degree of freedom taken off for each coefficient."""
    loglik: float
    aicc: float
    """Infinite for a fit that is refused."""


@compiled
def corrected_aic(loglik: float, coefficients: int, n: int) -> float:
    """-2 loglik + 2 k n / (n - k - 1), where k counts the variance too; infinite if n is too small."""
    spare = n - coefficients - 2
    return -2 * loglik + 2 * (coefficients + 1) * n / spare if spare > 0 else math.inf


@compiled
def estimate(series: np.ndarray, p: int, q: int, constant: bool) -> Arma:
    """Fit ARMA(p, q) by exact likelihood, from the conditional least-squares estimate."""
    n, coefficients = len(series), p + q + constant
    refused = Arma(p, q, constant, ZEROS, ZEROS, 0.0, math.nan, -math.inf, math.inf)
    ar, ma = ZEROS, ZEROS
    if p + q > 0:
        if corrected_aic(0.0, coefficients, n) == math.inf:
            return refused
        point = np.zeros(2 * MAX_ORDER)
        minimise(series, Problem(p, q, constant, False), point)
        ar, ma = take(point, 0, p), invertible(take(point, p, q), q)
        if not roots_beyond(ar, 1.0):
            return refused
        partials = to_partials(ar)
        for i in range(p + q):
            point[i] = math.atanh(partials[i]) if i < p else ma[i - p]
        minimise(series, Problem(p, q, constant, True), point)
        ar, ma = stationary_ar(point, p), invertible(take(point, p, q), q)
        if not (roots_beyond(ar, SMALLEST_ROOT) and roots_beyond(add(ZEROS, -1.0, ma), SMALLEST_ROOT)):
            return refused
    squares, log_determinant, mean, _ = exact_filter(series, ar, ma, constant)
    if not squares > 0:
        return refused
    loglik = -0.5 * (n * (math.log(2 * math.pi * squares / n) + 1) + log_determinant)
    aicc = corrected_aic(loglik, coefficients, n)
    return Arma(p, q, constant, ar, ma, mean, math.sqrt(squares / (n - coefficients)), loglik, aicc)

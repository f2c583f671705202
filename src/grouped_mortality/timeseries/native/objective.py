"""What the optimiser minimises: minus the log likelihood per observation, up to a constant."""

import math
from typing import NamedTuple

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled, inlined
from grouped_mortality.timeseries.native.lags import ZEROS, Lags, add, push, take
from grouped_mortality.timeseries.native.likelihood import conditional_squares, exact_filter
from grouped_mortality.timeseries.native.polynomials import roots_beyond


class Problem(NamedTuple):
    """An ARMA(p, q) model to estimate. Its parameters are p for the AR part and then q for the MA part."""

    p: int
    q: int
    constant: bool
    exact: bool
    """The exact likelihood takes the AR part as artanh of its partial autocorrelations: always stationary."""


@inlined
def stationary_ar(parameters: np.ndarray, p: int) -> Lags:
    """AR coefficients from artanh of the partial autocorrelations, by Levinson's recursion."""
    ar, backward, unit = ZEROS, ZEROS, push(1.0, ZEROS)
    for lag in range(p):
        partial = 1 - 2 / (math.exp(2 * parameters[lag]) + 1)
        ar, backward = (
            add(add(ar, -partial, backward), partial, unit),
            push(partial, add(backward, -partial, ar)),
        )
        unit = push(0.0, unit)
    return ar


@compiled
def objective(series: np.ndarray, problem: Problem, parameters: np.ndarray) -> float:
    """Not finite where the likelihood cannot be computed."""
    p, q, constant, exact = problem
    ma = take(parameters, p, q)
    if not exact:
        return 0.5 * math.log(conditional_squares(series, take(parameters, 0, p), ma, p, constant))
    filtered = exact_filter(series, stationary_ar(parameters, p), ma, constant)
    return 0.5 * (math.log(filtered.squares) + filtered.log_determinant / len(series))


@inlined
def adrift(problem: Problem, parameters: np.ndarray) -> bool:
    """Whether conditional least squares has gone so far past invertibility that it should stop.

    Out there the residuals explode, and their sum of squares has long narrow valleys that say nothing of
    the likelihood. Following them is slow, and where it ends turns on rounding.
    """
    return not problem.exact and not roots_beyond(add(ZEROS, -1.0, take(parameters, problem.p, problem.q)), 0.9)

"""One curve of log rates by a monotone penalised regression spline."""

import numpy as np
from numba import njit

from grouped_mortality.models.smoothing.banded import WIDTH, factorise, multiply, solve, trace_of_solve
from grouped_mortality.models.smoothing.basis import Basis
from grouped_mortality.models.smoothing.monotone import solve_monotone

LOG_PENALTIES = np.linspace(16.0, -7.0, 47)
"""The penalties tried, as logs of multiples of the mean weight: from a straight line to no smoothing."""
HIGHEST_STEP = 5.0
"""Of a log rate while iterating. Young ages have no ceiling, and a step from a thin cell can overshoot wildly."""


@njit(cache=True, nogil=True)
def fit_curves(
    basis: Basis,
    deaths: np.ndarray,
    exposure: np.ndarray,
    prior: np.ndarray,
    prior_weight: float,
    ceiling: float,
    poisson: bool,
) -> np.ndarray:
    """Smooth each row of (curve, age) counts by itself. `prior` is worth `prior_weight` deaths an age."""
    curves = np.empty(deaths.shape)
    for row in range(len(deaths)):
        if poisson:
            curves[row] = _poisson(basis, deaths[row], exposure[row], prior[row], prior_weight, ceiling)
        else:
            curves[row] = _least_squares(basis, deaths[row], exposure[row], prior[row], prior_weight, ceiling)
    return curves


@njit(cache=True, nogil=True)
def _least_squares(
    basis: Basis,
    deaths: np.ndarray,
    exposure: np.ndarray,
    prior: np.ndarray,
    prior_weight: float,
    ceiling: float,
) -> np.ndarray:
    """Least squares on log rates, weighted by deaths, with the penalty that minimises GCV."""
    weight, log_rate = np.zeros(len(deaths)), np.zeros(len(deaths))
    for i in range(len(deaths)):
        if deaths[i] > 0 and exposure[i] > 0:
            weight[i], log_rate[i] = deaths[i], np.log(deaths[i] / exposure[i])
    gram, target = _normal_equations(basis, weight, log_rate, prior, prior_weight)
    cells, scale = np.count_nonzero(weight), weight.mean() + prior_weight
    best, chosen = np.inf, scale * np.exp(LOG_PENALTIES[0])
    for log_penalty in LOG_PENALTIES:
        penalty = scale * np.exp(log_penalty)
        factor, coefficients = _solve_free(basis, gram, target, penalty)
        freedom = cells - trace_of_solve(factor, gram)
        if freedom < 2:
            break
        score = _misfit(basis, coefficients, weight, log_rate) / freedom**2
        if score < best:
            best, chosen = score, penalty
    return _curve(basis, solve_monotone(gram + chosen * basis.penalty, target, basis.first_rising, ceiling))


@njit(cache=True, nogil=True)
def _poisson(
    basis: Basis,
    deaths: np.ndarray,
    exposure: np.ndarray,
    prior: np.ndarray,
    prior_weight: float,
    ceiling: float,
) -> np.ndarray:
    """Poisson likelihood by reweighted least squares, with the penalty of greatest marginal likelihood."""
    curve, working, weight = prior.copy(), np.zeros(len(deaths)), np.zeros(len(deaths))
    for i in range(len(deaths)):
        if deaths[i] >= 5 and exposure[i] > 0:
            curve[i] = np.log(deaths[i] / exposure[i])
    penalty = 0.0
    for step in range(50):
        for i in range(len(deaths)):
            curve[i] = min(curve[i], HIGHEST_STEP)
            weight[i] = exposure[i] * np.exp(curve[i])
            working[i] = curve[i] + (deaths[i] / weight[i] - 1 if weight[i] > 0 else 0.0)
        gram, target = _normal_equations(basis, weight, working, prior, prior_weight)
        if step in (0, 2):  # The penalty then stays fixed, so that the iteration converges.
            penalty = _likeliest_penalty(basis, gram, target, weight.mean() + prior_weight)
        proposal = _curve(basis, solve_monotone(gram + penalty * basis.penalty, target, basis.first_rising, ceiling))
        change = np.abs(proposal - curve).max()
        curve = proposal
        if step >= 2 and change < 1e-6:
            break
    return curve


@njit(cache=True, nogil=True)
def _likeliest_penalty(basis: Basis, gram: np.ndarray, target: np.ndarray, scale: float) -> float:
    """Minimise the penalised misfit + log|B'WB + lambda P| - rank(P) log lambda."""
    best, chosen = np.inf, 0.0
    for log_penalty in LOG_PENALTIES[::2]:
        penalty = scale * np.exp(log_penalty)
        factor, coefficients = _solve_free(basis, gram, target, penalty)
        fitted, bent = multiply(gram, coefficients), multiply(basis.penalty, coefficients)
        score = -(len(gram) - 2) * np.log(penalty)
        for i in range(len(gram)):
            score += np.log(factor[i, 0]) + coefficients[i] * (fitted[i] + penalty * bent[i] - 2 * target[i])
        if score < best:
            best, chosen = score, penalty
    return chosen


@njit(cache=True, nogil=True)
def _normal_equations(
    basis: Basis, weight: np.ndarray, values: np.ndarray, prior: np.ndarray, prior_weight: float
) -> tuple[np.ndarray, np.ndarray]:
    gram, target = np.zeros(basis.penalty.shape), np.zeros(len(basis.penalty))
    for i in range(len(weight)):
        for a in range(WIDTH):
            row = basis.start[i] + a
            target[row] += basis.values[i, a] * (weight[i] * values[i] + prior_weight * prior[i])
            for b in range(a, WIDTH):
                gram[row, b - a] += (weight[i] + prior_weight) * basis.values[i, a] * basis.values[i, b]
    return gram, target


@njit(cache=True, nogil=True)
def _solve_free(basis: Basis, gram: np.ndarray, target: np.ndarray, penalty: float) -> tuple[np.ndarray, np.ndarray]:
    factor, coefficients = gram + penalty * basis.penalty, target.copy()
    factorise(factor)
    solve(factor, coefficients)
    return factor, coefficients


@njit(cache=True, nogil=True)
def _curve(basis: Basis, coefficients: np.ndarray) -> np.ndarray:
    curve = np.zeros(len(basis.start))
    for i in range(len(curve)):
        for a in range(WIDTH):
            curve[i] += basis.values[i, a] * coefficients[basis.start[i] + a]
    return curve


@njit(cache=True, nogil=True)
def _misfit(basis: Basis, coefficients: np.ndarray, weight: np.ndarray, values: np.ndarray) -> float:
    curve, total = _curve(basis, coefficients), 0.0
    for i in range(len(curve)):
        total += weight[i] * (values[i] - curve[i]) ** 2
    return total

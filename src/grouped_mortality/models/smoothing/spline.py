"""One curve of log rates by a monotone penalised regression spline.

The loops are written out and work in arrays that they are given, since array expressions and allocations would take
numba four times as long to compile.
"""

import numpy as np

from grouped_mortality.models.smoothing.banded import WIDTH, add, factorise, multiply, solve, trace_of_solve
from grouped_mortality.models.smoothing.basis import Basis
from grouped_mortality.models.smoothing.monotone import Room, room_for, solve_monotone
from grouped_mortality.parallel.compiling import kernel, part

LOG_PENALTIES = np.linspace(16.0, -7.0, 47)
"""The penalties tried, as logs of multiples of the mean weight: from a straight line to no smoothing."""
HIGHEST_STEP = 5.0
"""Of a log rate while iterating. Young ages have no ceiling, and a step from a thin cell can overshoot wildly."""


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
    curves, size = np.empty(deaths.shape), len(basis.penalty)
    by_age, bands, vectors = np.empty((2, deaths.shape[1])), np.empty((3, size, WIDTH)), np.empty((4, size + 1))
    fit = _poisson if poisson else _least_squares
    fit(
        basis,
        deaths,
        exposure,
        np.ascontiguousarray(prior),
        prior_weight,
        ceiling,
        curves,
        by_age,
        bands,
        vectors,
        room_for(size),
    )
    return curves


@kernel
def _least_squares(
    basis: Basis,
    deaths: np.ndarray,
    exposure: np.ndarray,
    prior: np.ndarray,
    prior_weight: float,
    ceiling: float,
    curves: np.ndarray,
    by_age: np.ndarray,
    bands: np.ndarray,
    vectors: np.ndarray,
    room: Room,
) -> None:
    """Least squares on log rates, weighted by deaths, with the penalty that minimises GCV."""
    weight, log_rate, gram, factor, inverse = by_age[0], by_age[1], bands[0], bands[1], bands[2]
    target, coefficients = vectors[0], vectors[1]
    for row in range(len(curves)):
        cells, total = 0, 0.0
        for i in range(len(weight)):
            weight[i] = log_rate[i] = 0.0
            if deaths[row, i] > 0 and exposure[row, i] > 0:
                weight[i], log_rate[i] = deaths[row, i], np.log(deaths[row, i] / exposure[row, i])
                cells, total = cells + 1, total + weight[i]
        _normal_equations(basis, weight, log_rate, prior[row], prior_weight, gram, target)
        scale = total / len(weight) + prior_weight
        best, chosen = np.inf, scale * np.exp(LOG_PENALTIES[0])
        for index in range(len(LOG_PENALTIES)):
            penalty = scale * np.exp(LOG_PENALTIES[index])
            _solve_free(basis.penalty, gram, target, penalty, factor, coefficients)
            freedom = cells - trace_of_solve(factor, gram, inverse)
            if freedom < 2:
                break
            misfit = 0.0
            for i in range(len(weight)):
                misfit += weight[i] * (log_rate[i] - _spline_at(basis, coefficients, i)) ** 2
            if misfit / freedom**2 < best:
                best, chosen = misfit / freedom**2, penalty
        add(gram, chosen, basis.penalty, factor)
        solve_monotone(factor, target, basis.first_rising, ceiling, room, coefficients)
        for i in range(len(weight)):
            curves[row, i] = _spline_at(basis, coefficients, i)


@kernel
def _poisson(
    basis: Basis,
    deaths: np.ndarray,
    exposure: np.ndarray,
    prior: np.ndarray,
    prior_weight: float,
    ceiling: float,
    curves: np.ndarray,
    by_age: np.ndarray,
    bands: np.ndarray,
    vectors: np.ndarray,
    room: Room,
) -> None:
    """Poisson likelihood by reweighted least squares, with the penalty of greatest marginal likelihood."""
    weight, working, gram, factor = by_age[0], by_age[1], bands[0], bands[1]
    target, coefficients = vectors[0], vectors[1]
    for row in range(len(curves)):
        curve, penalty = curves[row], 0.0
        for i in range(len(curve)):
            is_firm = deaths[row, i] >= 5 and exposure[row, i] > 0
            curve[i] = np.log(deaths[row, i] / exposure[row, i]) if is_firm else prior[row, i]
        for step in range(50):
            total = 0.0
            for i in range(len(curve)):
                curve[i] = min(curve[i], HIGHEST_STEP)
                weight[i] = exposure[row, i] * np.exp(curve[i])
                working[i] = curve[i] + (deaths[row, i] / weight[i] - 1 if weight[i] > 0 else 0.0)
                total += weight[i]
            _normal_equations(basis, weight, working, prior[row], prior_weight, gram, target)
            if step == 0 or step == 2:  # The penalty then stays fixed, so that the iteration converges.
                penalty = _likeliest_penalty(
                    basis.penalty,
                    gram,
                    target,
                    total / len(curve) + prior_weight,
                    factor,
                    vectors[1],
                    vectors[2],
                    vectors[3],
                )
            add(gram, penalty, basis.penalty, factor)
            solve_monotone(factor, target, basis.first_rising, ceiling, room, coefficients)
            is_settled = step >= 2
            for i in range(len(curve)):
                proposal = _spline_at(basis, coefficients, i)
                is_settled &= abs(proposal - curve[i]) < 1e-6
                curve[i] = proposal
            if is_settled:
                break


@part
def _likeliest_penalty(
    roughness: np.ndarray,
    gram: np.ndarray,
    target: np.ndarray,
    scale: float,
    factor: np.ndarray,
    coefficients: np.ndarray,
    fitted: np.ndarray,
    bent: np.ndarray,
) -> float:
    """Minimise the penalised misfit + log|B'WB + lambda P| - rank(P) log lambda."""
    best, chosen = np.inf, 0.0
    for index in range(0, len(LOG_PENALTIES), 2):
        penalty = scale * np.exp(LOG_PENALTIES[index])
        _solve_free(roughness, gram, target, penalty, factor, coefficients)
        multiply(gram, coefficients, fitted)
        multiply(roughness, coefficients, bent)
        score = -(len(gram) - 2) * np.log(penalty)
        for i in range(len(gram)):
            score += np.log(factor[i, 0]) + coefficients[i] * (fitted[i] + penalty * bent[i] - 2 * target[i])
        if score < best:
            best, chosen = score, penalty
    return chosen


@part
def _normal_equations(
    basis: Basis,
    weight: np.ndarray,
    values: np.ndarray,
    prior: np.ndarray,
    prior_weight: float,
    gram: np.ndarray,
    target: np.ndarray,
) -> None:
    for row in range(len(gram)):
        target[row] = 0.0
        for d in range(WIDTH):
            gram[row, d] = 0.0
    for i in range(len(weight)):
        for a in range(WIDTH):
            row = basis.start[i] + a
            target[row] += basis.values[i, a] * (weight[i] * values[i] + prior_weight * prior[i])
            for b in range(a, WIDTH):
                gram[row, b - a] += (weight[i] + prior_weight) * basis.values[i, a] * basis.values[i, b]


@part
def _solve_free(
    roughness: np.ndarray,
    gram: np.ndarray,
    target: np.ndarray,
    penalty: float,
    factor: np.ndarray,
    coefficients: np.ndarray,
) -> None:
    add(gram, penalty, roughness, factor)
    for i in range(len(gram)):
        coefficients[i] = target[i]
    factorise(factor)
    solve(factor, coefficients)


@part
def _spline_at(basis: Basis, coefficients: np.ndarray, age: int) -> float:
    value = 0.0
    for a in range(WIDTH):
        value += basis.values[age, a] * coefficients[basis.start[age] + a]
    return value

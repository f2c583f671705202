"""Quasi-Newton (BFGS) minimisation with a backtracking line search."""

import math

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled, inlined
from grouped_mortality.timeseries.native.objective import Problem, adrift, objective

MAX_ITERATIONS = 100
DIFFERENCE = 1e-7
"""The step of the forward differences."""
EXACT_TOLERANCE = 1e-8
"""Stop when a step promises less than this, in log likelihood per observation."""
CONDITIONAL_TOLERANCE = 1e-5
"""The conditional estimate has only to find the basin in which the exact one lies."""
SHRINK = 0.2
SUFFICIENT_SHARE = 1e-4
"""A step is taken when it gives this share of what it promised."""


@inlined
def _multiply(matrix: np.ndarray, x: np.ndarray, factor: float, product: np.ndarray) -> float:
    """Set product = factor * matrix @ x, and return x @ product."""
    total = 0.0
    for i in range(len(x)):
        element = 0.0
        for j in range(len(x)):
            element += matrix[i, j] * x[j]
        product[i] = factor * element
        total += x[i] * product[i]
    return total


@inlined
def _update_inverse(inverse: np.ndarray, step: np.ndarray, turn: np.ndarray, pulled: np.ndarray) -> None:
    """The BFGS update of the inverse Hessian, after a step that changed the gradient by `turn`.

    Without positive curvature along the step, as before the first one, start afresh from the identity.
    """
    curvature = 0.0
    for i in range(len(step)):
        curvature += step[i] * turn[i]
    weight = 1 / curvature
    stretch = 1 + _multiply(inverse, turn, 1.0, pulled) * weight
    for i in range(len(step)):
        for j in range(len(step)):
            change = stretch * step[i] * step[j] - pulled[i] * step[j] - step[i] * pulled[j]
            inverse[i, j] = inverse[i, j] + weight * change if curvature > 0 else 1.0 * (i == j)


@compiled
def minimise(series: np.ndarray, problem: Problem, point: np.ndarray) -> None:
    """Move the first p + q elements of `point` to a local minimum of the objective."""
    size = problem.p + problem.q
    tolerance = EXACT_TOLERANCE if problem.exact else CONDITIONAL_TOLERANCE
    work = np.zeros((size + 5, size))
    trial, gradient, step, turn, scratch, inverse = work[0], work[1], work[2], work[3], work[4], work[5:]
    value = objective(series, problem, point)
    for _ in range(MAX_ITERATIONS):
        for i in range(size):
            kept = point[i]
            point[i] = kept + DIFFERENCE
            slope = (objective(series, problem, point) - value) / DIFFERENCE
            point[i], turn[i], gradient[i] = kept, slope - gradient[i], slope
        _update_inverse(inverse, step, turn, scratch)
        promise = -_multiply(inverse, gradient, -1.0, step)
        while True:
            if not tolerance < promise < math.inf:
                return
            for i in range(size):
                trial[i] = point[i] + step[i]
            reached = objective(series, problem, trial)
            if -math.inf < reached <= value - SUFFICIENT_SHARE * promise:
                break
            promise *= SHRINK
            for i in range(size):
                step[i] *= SHRINK
        value = reached
        for i in range(size):
            point[i] = trial[i]
        if adrift(problem, point):
            return

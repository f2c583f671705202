"""Quasi-Newton (BFGS) minimisation with a backtracking line search."""

import math

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled
from grouped_mortality.timeseries.native.objective import Problem, objective

MAX_ITERATIONS = 100
DIFFERENCE = 1e-7
TOL_CSS = 1e-8
TOL_ML = 1e-8
SHRINK = 0.2


@compiled
def minimise(series: np.ndarray, problem: Problem, point: np.ndarray) -> None:
    """Move `point` to a local minimum of the objective."""
    size = problem.p + problem.q
    tolerance = TOL_ML if problem.exact else TOL_CSS
    work = np.zeros((size + 5, size))
    trial, gradient, step, turn, pulled, inverse = work[0], work[1], work[2], work[3], work[4], work[5:]
    value = objective(series, problem, point)
    for iteration in range(MAX_ITERATIONS):
        curvature = 0.0
        for i in range(size):
            kept = point[i]
            point[i] = kept + DIFFERENCE
            slope = (objective(series, problem, point) - value) / DIFFERENCE
            point[i] = kept
            turn[i], gradient[i] = slope - gradient[i], slope
            curvature += turn[i] * step[i]
        if curvature > 0:
            stretch = 1.0
            for i in range(size):
                pulled[i] = 0.0
                for j in range(size):
                    pulled[i] += inverse[i, j] * turn[j]
                stretch += pulled[i] * turn[i] / curvature
            for i in range(size):
                for j in range(size):
                    inverse[i, j] += (
                        stretch * step[i] * step[j] - pulled[i] * step[j] - step[i] * pulled[j]
                    ) / curvature
        else:
            for i in range(size):
                for j in range(size):
                    inverse[i, j] = i == j
        descent = 0.0
        for i in range(size):
            step[i] = 0.0
            for j in range(size):
                step[i] -= inverse[i, j] * gradient[j]
            descent -= step[i] * gradient[i]
        while True:
            if not tolerance < descent < math.inf:
                return
            for i in range(size):
                trial[i] = point[i] + step[i]
            reached = objective(series, problem, trial)
            if -math.inf < reached <= value - 1e-4 * descent:
                break
            descent *= SHRINK
            for i in range(size):
                step[i] *= SHRINK
        value = reached
        for i in range(size):
            point[i] = trial[i]

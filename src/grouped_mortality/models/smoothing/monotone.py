"""The quadratic programme of a spline whose coefficients rise towards a ceiling."""

import numpy as np
from numba import njit

from grouped_mortality.models.smoothing.banded import WIDTH, factorise, multiply, solve


@njit(cache=True, nogil=True)
def solve_monotone(band: np.ndarray, target: np.ndarray, first: int, ceiling: float) -> np.ndarray:
    """Minimise c'Ac / 2 - target'c subject to c[first] <= c[first + 1] <= ... <= c[-1] <= ceiling.

    A primal active-set method. An active constraint ties a coefficient to the next, or the last one to
    the ceiling, which stands as an extra entry at the end of every vector here.
    """
    size = len(band)
    tied = np.zeros(size, np.bool_)
    current = _solve_tied(band, target, tied, ceiling)
    for i in range(size - 1, first - 1, -1):
        if current[i] > current[i + 1]:
            current[i] = current[i + 1]
            tied[i] = True
    if not tied.any():
        return current[:size]
    for _ in range(10 * size):
        proposal = _solve_tied(band, target, tied, ceiling)
        step, blocking = 1.0, -1
        for i in range(first, size):
            room, fall = max(current[i + 1] - current[i], 0.0), proposal[i] - proposal[i + 1]
            if not tied[i] and fall > 0 and room / (room + fall) < step:
                step, blocking = room / (room + fall), i
        for i in range(size):
            current[i] += step * (proposal[i] - current[i])
        changed = blocking if blocking >= 0 else _needless_tie(band, target, tied, current)
        if changed < 0:
            break
        tied[changed] = not tied[changed]
    return current[:size]


@njit(cache=True, nogil=True)
def _needless_tie(band: np.ndarray, target: np.ndarray, tied: np.ndarray, at: np.ndarray) -> int:
    """The tie with the most negative Lagrange multiplier, or -1 at the optimum."""
    pushed = multiply(band, at)
    multiplier, lowest, found = 0.0, 0.0, -1
    for i in range(len(band)):
        multiplier = multiplier + target[i] - pushed[i] if tied[i] else 0.0
        if multiplier < min(lowest, -1e-11 * band[i, 0]):
            lowest, found = multiplier, i
    return found


@njit(cache=True, nogil=True)
def _solve_tied(band: np.ndarray, target: np.ndarray, tied: np.ndarray, ceiling: float) -> np.ndarray:
    """The minimum with tied coefficients merged into one unknown, which keeps the matrix banded."""
    size = len(band)
    group = np.zeros(size + 1, np.int64)
    for i in range(size):
        group[i + 1] = group[i] + (0 if tied[i] else 1)
    free = group[size]
    merged, values = np.zeros((free + 1, WIDTH)), np.zeros(free + 1)
    for i in range(size):
        values[group[i]] += target[i]
        for d in range(min(WIDTH, size - i)):
            apart = group[i + d] - group[i]
            if group[i + d] == free:
                values[group[i]] -= band[i, d] * ceiling
            else:
                merged[group[i], apart] += band[i, d] * (2.0 if d > 0 and apart == 0 else 1.0)
    factorise(merged[:free])
    solve(merged[:free], values)
    values[free] = ceiling
    solution = np.empty(size + 1)
    for i in range(size + 1):
        solution[i] = values[group[i]]
    return solution

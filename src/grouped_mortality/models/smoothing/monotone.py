"""The quadratic programme of a spline whose coefficients rise towards a ceiling."""

from typing import NamedTuple

import numpy as np

from grouped_mortality.models.smoothing.banded import WIDTH, factorise, multiply, solve
from grouped_mortality.parallel.compiling import part


class Room(NamedTuple):
    """Arrays to work in, each with a row more than there are coefficients."""

    tied: np.ndarray
    group: np.ndarray
    merged: np.ndarray
    values: np.ndarray
    proposal: np.ndarray


def room_for(size: int) -> Room:
    rows = size + 1
    return Room(np.empty(rows, bool), np.empty(rows, np.int64), np.empty((rows, WIDTH)), np.empty(rows), np.empty(rows))


@part
def solve_monotone(
    band: np.ndarray, target: np.ndarray, first: int, ceiling: float, room: Room, current: np.ndarray
) -> None:
    """Fill `current` with the c that minimises c'Ac / 2 - target'c, where c[first] <= ... <= c[-1] <= ceiling.

    A primal active-set method. An active constraint ties a coefficient to the next, or the last one to
    the ceiling, which stands as an extra entry at the end of every vector here.
    """
    size, tied, proposal, is_free = len(band), room.tied, room.proposal, True
    for i in range(size):
        tied[i] = False
    _solve_tied(band, target, ceiling, room, current)
    for i in range(size - 1, first - 1, -1):
        if current[i] > current[i + 1]:
            current[i] = current[i + 1]
            tied[i], is_free = True, False
    for _ in range(0 if is_free else 10 * size):
        _solve_tied(band, target, ceiling, room, proposal)
        step, blocking = 1.0, -1
        for i in range(first, size):
            gap, fall = max(current[i + 1] - current[i], 0.0), proposal[i] - proposal[i + 1]
            if not tied[i] and fall > 0 and gap / (gap + fall) < step:
                step, blocking = gap / (gap + fall), i
        for i in range(size):
            current[i] += step * (proposal[i] - current[i])
        changed = blocking if blocking >= 0 else _needless_tie(band, target, tied, current, room.values)
        if changed < 0:
            break
        tied[changed] = not tied[changed]


@part
def _needless_tie(band: np.ndarray, target: np.ndarray, tied: np.ndarray, at: np.ndarray, pushed: np.ndarray) -> int:
    """The tie with the most negative Lagrange multiplier, or -1 at the optimum."""
    multiply(band, at, pushed)
    multiplier, lowest, found = 0.0, 0.0, -1
    for i in range(len(band)):
        multiplier = multiplier + target[i] - pushed[i] if tied[i] else 0.0
        if multiplier < min(lowest, -1e-11 * band[i, 0]):
            lowest, found = multiplier, i
    return found


@part
def _solve_tied(band: np.ndarray, target: np.ndarray, ceiling: float, room: Room, solution: np.ndarray) -> None:
    """The minimum with tied coefficients merged into one unknown, which keeps the matrix banded."""
    size, tied, group, merged, values = len(band), room.tied, room.group, room.merged, room.values
    group[0] = 0
    for i in range(size):
        group[i + 1] = group[i] + (0 if tied[i] else 1)
    free = group[size]
    for i in range(free + 1):
        values[i] = 0.0
        for d in range(WIDTH):
            merged[i, d] = 0.0
    for i in range(size):
        values[group[i]] += target[i]
        for d in range(min(WIDTH, size - i)):
            apart = group[i + d] - group[i]
            if group[i + d] == free:
                values[group[i]] -= band[i, d] * ceiling
            else:
                merged[group[i], apart] += band[i, d] * (2.0 if d > 0 and apart == 0 else 1.0)
    factor = merged[:free]
    factorise(factor)
    solve(factor, values)
    values[free] = ceiling
    for i in range(size + 1):
        solution[i] = values[group[i]]

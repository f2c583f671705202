"""Weighted least squares onto the coherent forecasts, solved among the aggregates alone.

With S = [A; I] and a diagonal W, the bottom rates (S'W^-1 S)^-1 S'W^-1 y equal

    y_b + W_b A' (W_a + A W_b A')^-1 (y_a - A y_b).

The matrix in the middle is sparse, and stays so when the finest aggregates are eliminated first. Its pattern
is the same at every age and year, so it is worked out once; a general sparse solver would redo that for each.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from grouped_mortality.data.hierarchy import Hierarchy
from grouped_mortality.reconciliation.summing import add_multiple


class Pattern(NamedTuple):
    """Where the factor L D L' has entries. Aggregate j is eliminated before all that have a lower number."""

    above: np.ndarray
    """(bottom, level) The aggregates that hold each bottom series, ascending."""
    starts: np.ndarray
    neighbours: np.ndarray
    """neighbours[starts[j] : starts[j + 1]] are those linked to j when it is eliminated, ascending to j itself."""
    slots: np.ndarray
    """(bottom, level, level) The entry of each pair of a bottom series' aggregates."""


@lru_cache(maxsize=4)
def _pattern(hierarchy: Hierarchy) -> Pattern:
    above = np.ascontiguousarray(hierarchy.membership[:-1].T, np.int64)
    count = hierarchy.n_series - hierarchy.n_bottom
    high, low = np.maximum(above[:, :, None], above[:, None]), np.minimum(above[:, :, None], above[:, None])
    linked: list[set[int]] = [set() for _ in range(count)]
    for pair in np.unique(high * count + low).tolist():
        linked[pair // count].add(pair % count)
    for node in reversed(range(count)):
        if rest := linked[node] - {node}:
            linked[max(rest)] |= rest
    sizes = [len(nodes) for nodes in linked]
    neighbours = np.array([other for nodes in linked for other in sorted(nodes)], np.int64)
    entries = np.repeat(np.arange(count), sizes) * count + neighbours
    return Pattern(above, np.cumsum([0, *sizes]), neighbours, np.searchsorted(entries, high * count + low))


def project(hierarchy: Hierarchy, exposure: np.ndarray, variance: np.ndarray, base: np.ndarray) -> np.ndarray:
    """(bottom, cell, column) rates from (series, cell, column) base forecasts.

    Each cell has its own (bottom, cell) exposures and positive (series, cell) variances.
    """
    if hierarchy.n_series == hierarchy.n_bottom:
        return base.copy()
    exposure, variance = (np.ascontiguousarray(values.T, float) for values in (exposure, variance))
    return _project(_pattern(hierarchy), exposure, variance, np.ascontiguousarray(base))


@njit(cache=True, nogil=True)
def _project(pattern: Pattern, exposure: np.ndarray, variance: np.ndarray, base: np.ndarray) -> np.ndarray:
    above, count = pattern.above, len(pattern.starts) - 1
    result = np.empty((len(above), base.shape[1], base.shape[2]), base.dtype)
    gap, shares = np.empty((count, base.shape[2]), base.dtype), np.empty(above.shape)
    for cell in range(base.shape[1]):
        _fill_shares(above, count, exposure[cell], shares)
        factor = _factorise(pattern, shares, variance[cell])
        for node in range(count):
            for column in range(base.shape[2]):
                gap[node, column] = base[node, cell, column]
        for bottom in range(len(above)):
            for level in range(above.shape[1]):
                add_multiple(gap[above[bottom, level]], -shares[bottom, level], base[count + bottom, cell])
        _solve(pattern, factor, gap)
        for bottom in range(len(above)):
            for column in range(base.shape[2]):
                result[bottom, cell, column] = base[count + bottom, cell, column]
            for level in range(above.shape[1]):
                weight = variance[cell, count + bottom] * shares[bottom, level]
                add_multiple(result[bottom, cell], weight, gap[above[bottom, level]])
    return result


@njit(cache=True, nogil=True)
def _fill_shares(above: np.ndarray, count: int, exposure: np.ndarray, shares: np.ndarray) -> None:
    totals = np.zeros(count)
    for bottom in range(len(above)):
        for level in range(above.shape[1]):
            totals[above[bottom, level]] += exposure[bottom]
    for bottom in range(len(above)):
        for level in range(above.shape[1]):
            shares[bottom, level] = exposure[bottom] / totals[above[bottom, level]]


@njit(cache=True, nogil=True)
def _factorise(pattern: Pattern, shares: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """L D L' of W_a + A W_b A', with D on the diagonal."""
    starts, neighbours, count = pattern.starts, pattern.neighbours, len(pattern.starts) - 1
    factor = np.zeros(len(neighbours))
    for bottom in range(len(shares)):
        for a in range(shares.shape[1]):
            for b in range(a + 1):
                factor[pattern.slots[bottom, a, b]] += variance[count + bottom] * shares[bottom, a] * shares[bottom, b]
    for node in range(count - 1, -1, -1):
        diagonal = starts[node + 1] - 1
        factor[diagonal] += variance[node]
        for entry in range(diagonal - 1, starts[node] - 1, -1):
            multiplier, slot = factor[entry] / factor[diagonal], starts[neighbours[entry]]
            for other in range(starts[node], entry + 1):
                while neighbours[slot] != neighbours[other]:
                    slot += 1
                factor[slot] -= multiplier * factor[other]
            factor[entry] = multiplier
    return factor


@njit(cache=True, nogil=True)
def _solve(pattern: Pattern, factor: np.ndarray, values: np.ndarray) -> None:
    starts, neighbours = pattern.starts, pattern.neighbours
    for node in range(len(values) - 1, -1, -1):
        for entry in range(starts[node], starts[node + 1] - 1):
            add_multiple(values[neighbours[entry]], -factor[entry], values[node])
    for node in range(len(values)):
        scale = values.dtype.type(1 / factor[starts[node + 1] - 1])
        for column in range(values.shape[1]):
            values[node, column] *= scale
        for entry in range(starts[node], starts[node + 1] - 1):
            add_multiple(values[node], -factor[entry], values[neighbours[entry]])

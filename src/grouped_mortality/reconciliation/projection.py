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

from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reconciliation.summing import add_row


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
    pattern, variance = _pattern(hierarchy), np.ascontiguousarray(variance, float)
    shares = _shares(pattern.above, np.ascontiguousarray(exposure, float), hierarchy.aggregate(exposure))
    return _project(pattern, _factorise(pattern, shares, variance), shares, variance, np.ascontiguousarray(base))


# Every array below ends with the cells, and the innermost loops run over them, which the processor vectorises.


@njit(cache=True, nogil=True, error_model="numpy")
def _shares(above: np.ndarray, exposure: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """(bottom, level, cell) The entries of A."""
    shares = np.empty((*above.shape, exposure.shape[1]))
    for bottom in range(len(above)):
        for level in range(above.shape[1]):
            node = above[bottom, level]
            for cell in range(exposure.shape[1]):
                shares[bottom, level, cell] = exposure[bottom, cell] / totals[node, cell]
    return shares


@njit(cache=True, nogil=True, error_model="numpy")
def _factorise(pattern: Pattern, shares: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """(entry, cell) L D L' of W_a + A W_b A', with D on the diagonal."""
    starts, neighbours, count, cells = pattern.starts, pattern.neighbours, len(pattern.starts) - 1, shares.shape[2]
    factor, scaled = np.zeros((len(neighbours), cells)), np.empty(cells)
    for bottom in range(len(shares)):
        for a in range(shares.shape[1]):
            for cell in range(cells):
                scaled[cell] = variance[count + bottom, cell] * shares[bottom, a, cell]
            for b in range(a + 1):
                slot = pattern.slots[bottom, a, b]
                for cell in range(cells):
                    factor[slot, cell] += scaled[cell] * shares[bottom, b, cell]
    for node in range(count - 1, -1, -1):
        diagonal = starts[node + 1] - 1
        for cell in range(cells):
            factor[diagonal, cell] += variance[node, cell]
        for entry in range(diagonal - 1, starts[node] - 1, -1):
            for cell in range(cells):
                scaled[cell] = factor[entry, cell] / factor[diagonal, cell]
            slot = starts[neighbours[entry]]
            for other in range(starts[node], entry + 1):
                while neighbours[slot] != neighbours[other]:
                    slot += 1
                for cell in range(cells):
                    factor[slot, cell] -= scaled[cell] * factor[other, cell]
            for cell in range(cells):
                factor[entry, cell] = scaled[cell]
    return factor


@njit(cache=True, nogil=True, error_model="numpy")
def _project(
    pattern: Pattern, factor: np.ndarray, shares: np.ndarray, variance: np.ndarray, base: np.ndarray
) -> np.ndarray:
    above, count, weight = pattern.above, len(pattern.starts) - 1, np.empty(base.shape[1])
    gap, result = base[:count].copy(), base[count:].copy()
    for bottom in range(len(above)):
        for level in range(above.shape[1]):
            for cell in range(len(weight)):
                weight[cell] = -shares[bottom, level, cell]
            add_row(gap, above[bottom, level], weight, result, bottom)
    solution = _solve(pattern, factor, gap)
    for bottom in range(len(above)):
        for level in range(above.shape[1]):
            for cell in range(len(weight)):
                weight[cell] = variance[count + bottom, cell] * shares[bottom, level, cell]
            add_row(result, bottom, weight, solution, above[bottom, level])
    return result


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(pattern: Pattern, factor: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(L D L')^-1 values, which are overwritten."""
    starts, neighbours, weight = pattern.starts, pattern.neighbours, np.empty(factor.shape[1])
    solution = np.zeros_like(values)
    for node in range(len(values) - 1, -1, -1):
        for entry in range(starts[node], starts[node + 1] - 1):
            for cell in range(len(weight)):
                weight[cell] = -factor[entry, cell]
            add_row(values, neighbours[entry], weight, values, node)
    for node in range(len(values)):
        diagonal = starts[node + 1] - 1
        for cell in range(len(weight)):
            weight[cell] = 1 / factor[diagonal, cell]
        add_row(solution, node, weight, values, node)
        for entry in range(starts[node], diagonal):
            for cell in range(len(weight)):
                weight[cell] = -factor[entry, cell]
            add_row(solution, node, weight, solution, neighbours[entry])
    return solution

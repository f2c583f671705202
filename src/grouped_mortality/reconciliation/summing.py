"""The summing matrix of rates: S[i, b] = E(b) / E(i) for each bottom series b within series i.

There is one S for every age and year, all with the same pattern, so the exposures stand for them all.
"""

import numpy as np
from numba import njit
from scipy import sparse

from grouped_mortality.population.hierarchy import Hierarchy


def summing_matrix(hierarchy: Hierarchy, exposure: np.ndarray) -> sparse.csr_array:
    """S for one age and year, from the (bottom,) exposures. Each row sums to one."""
    weighted = hierarchy.summing * exposure
    return sparse.csr_array(weighted / weighted.sum(axis=1)[:, None])


def average_rates(hierarchy: Hierarchy, exposure: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """S times (bottom, cell, column) rates, where each cell has its own (bottom, cell) exposures."""
    result, bottom = np.empty((hierarchy.n_series, *rate.shape[1:]), rate.dtype), hierarchy.bottom
    result[: bottom.start], result[bottom] = 0, rate
    _add(result, hierarchy.membership, np.ascontiguousarray(exposure), hierarchy.aggregate(exposure))
    return result


@njit(cache=True, nogil=True, error_model="numpy")
def _add(rate: np.ndarray, membership: np.ndarray, exposure: np.ndarray, totals: np.ndarray) -> None:
    """Add the bottom rows of `rate` to their aggregates."""
    share, own = np.empty(rate.shape[1]), rate[len(rate) - len(exposure) :]
    for bottom in range(len(own)):
        for row in membership[:-1, bottom]:
            for cell in range(len(share)):
                share[cell] = exposure[bottom, cell] / totals[row, cell]
            add_row(rate, row, share, own, bottom)


@njit(cache=True, nogil=True, inline="always")
def add_row(target: np.ndarray, row: int, multiples: np.ndarray, source: np.ndarray, other: int) -> None:
    """target[row] += multiples * source[other] for (row, cell, column) arrays, with one multiple for each cell."""
    cells, columns = target.shape[1:]
    if columns == 1:  # A point forecast, where only the loop over cells is long enough to vectorise.
        for cell in range(cells):
            target[row, cell, 0] += multiples[cell] * source[other, cell, 0]
    else:
        for cell in range(cells):
            multiple = target.dtype.type(multiples[cell])
            for column in range(columns):
                target[row, cell, column] += multiple * source[other, cell, column]

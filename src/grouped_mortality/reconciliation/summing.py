"""The summing matrix of rates: S[i, b] = E(b) / E(i) for each bottom series b within series i.

There is one S for every age and year, all with the same pattern, so the exposures stand for them all.
"""

import numpy as np
from numba import njit
from scipy import sparse

from grouped_mortality.data.hierarchy import Hierarchy


def summing_matrix(hierarchy: Hierarchy, exposure: np.ndarray) -> sparse.csr_array:
    """S for one age and year, from the (bottom,) exposures. Each row sums to one."""
    weighted = hierarchy.summing * exposure
    return sparse.csr_array(weighted / weighted.sum(axis=1)[:, None])


def average_rates(summing: sparse.csr_array, exposure: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """S times (bottom, cell, column) rates, where each cell has its own (bottom, cell) exposures."""
    return _average(summing.indptr, summing.indices, np.ascontiguousarray(exposure), np.ascontiguousarray(rate))


@njit(cache=True, nogil=True)
def _average(starts: np.ndarray, members: np.ndarray, exposure: np.ndarray, rate: np.ndarray) -> np.ndarray:
    _, cells, columns = rate.shape
    result = np.zeros((len(starts) - 1, cells, columns), rate.dtype)
    for cell in range(cells):
        for row in range(len(result)):
            total = 0.0
            for member in members[starts[row] : starts[row + 1]]:
                total += exposure[member, cell]
            for member in members[starts[row] : starts[row + 1]]:
                add_multiple(result[row, cell], exposure[member, cell] / total, rate[member, cell])
    return result


@njit(cache=True, nogil=True, inline="always")
def add_multiple(target: np.ndarray, multiple: float, source: np.ndarray) -> None:
    """target += multiple * source, in the precision of the arrays."""
    factor = target.dtype.type(multiple)
    for i in range(len(target)):
        target[i] += factor * source[i]

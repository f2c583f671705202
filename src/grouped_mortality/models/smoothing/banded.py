"""Symmetric positive definite band matrices, held as band[i, d] = A[i, i + d].

A curve needs some forty solves of thirty unknowns, each far cheaper than one call into LAPACK from Python.
"""

import numpy as np

from grouped_mortality.parallel.compiling import part

WIDTH = 4
"""Cubic B-splines overlap three neighbours."""


@part
def factorise(band: np.ndarray) -> None:
    """Overwrite A with A = L D L': column 0 holds D, and band[i, d] = L[i + d, i]."""
    size = len(band)
    for i in range(size):
        reach = min(WIDTH, size - i)
        for d in range(1, reach):
            multiplier = band[i, d] / band[i, 0]
            for e in range(d, reach):
                band[i + d, e - d] -= multiplier * band[i, e]
            band[i, d] = multiplier


@part
def solve(factor: np.ndarray, x: np.ndarray) -> None:
    """Overwrite x with A^-1 x."""
    size = len(factor)
    for i in range(size):
        for d in range(1, min(WIDTH, size - i)):
            x[i + d] -= factor[i, d] * x[i]
    for i in range(size - 1, -1, -1):
        x[i] /= factor[i, 0]
        for d in range(1, min(WIDTH, size - i)):
            x[i] -= factor[i, d] * x[i + d]


@part
def trace_of_solve(factor: np.ndarray, other: np.ndarray, inverse: np.ndarray) -> float:
    """tr(A^-1 B) for a band matrix B, from the band of the `inverse` alone, which Takahashi's recurrence fills."""
    size = len(factor)
    trace = 0.0
    for i in range(size - 1, -1, -1):
        reach = min(WIDTH, size - i)
        for d in range(reach - 1, -1, -1):
            value = 1.0 / factor[i, 0] if d == 0 else 0.0
            for e in range(1, reach):
                value -= factor[i, e] * inverse[i + min(d, e), abs(d - e)]
            inverse[i, d] = value
            trace += value * other[i, d] * (2.0 if d else 1.0)
    return trace


@part
def multiply(band: np.ndarray, x: np.ndarray, product: np.ndarray) -> None:
    """Fill `product` with A x."""
    for i in range(len(band)):
        product[i] = 0.0
    for i in range(len(band)):
        product[i] += band[i, 0] * x[i]
        for d in range(1, min(WIDTH, len(band) - i)):
            product[i] += band[i, d] * x[i + d]
            product[i + d] += band[i, d] * x[i]


@part
def add(band: np.ndarray, multiple: float, other: np.ndarray, total: np.ndarray) -> None:
    """Fill `total` with A + multiple B."""
    for i in range(len(band)):
        for d in range(WIDTH):
            total[i, d] = band[i, d] + multiple * other[i, d]

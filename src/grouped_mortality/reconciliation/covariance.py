"""Covariances of the base forecasts' relative errors at each age, as diagonal + factors factors'."""

from typing import NamedTuple

import numpy as np

LEAST_SHRINKAGE = 0.01
"""Keeps the covariance invertible with duplicate series, or more series than years."""


class Covariance(NamedTuple):
    diagonal: np.ndarray
    """(series, age)"""
    factors: np.ndarray | None = None
    """(series, age, factor)"""


def error_variances(errors: np.ndarray) -> Covariance:
    """Mean squares of (series, year, age) errors, of which NaN ones are left out."""
    counts = np.isfinite(errors).sum(axis=1)
    variance = np.nansum(np.square(errors, dtype=float), axis=1) / np.maximum(counts, 1)
    largest = variance.max(axis=0)
    largest[largest == 0] = 1.0
    # A series without errors to show is trusted least, and none is trusted without limit.
    return Covariance(np.maximum(np.where(counts > 0, variance, largest), 1e-8 * largest))


def shrunk_covariance(errors: np.ndarray) -> Covariance:
    """lambda diag(C) + (1 - lambda) C for the errors' second moments C, with Schafer and Strimmer's lambda.

    lambda = sum var(r_ij) / sum r_ij^2 over pairs of series. Both sums follow from the years' Gram matrix,
    so no series-by-series matrix is formed.
    """
    variance = error_variances(errors).diagonal
    years = errors.shape[1]
    errors = np.nan_to_num(errors.astype(float)).transpose(2, 1, 0)
    standard = errors / np.sqrt(variance.T)[:, None]
    gram, squares = standard @ standard.transpose(0, 2, 1), standard**2
    correlations = ((gram**2).sum(axis=(1, 2)) - (squares.sum(axis=1) ** 2).sum(axis=1)) / years**2
    products = (squares.sum(axis=2) ** 2).sum(axis=1) - (squares**2).sum(axis=(1, 2))
    spread = (products - years * correlations) / (years * max(years - 1, 1))
    ratio = np.divide(spread, correlations, out=np.ones(len(spread)), where=correlations > 1e-12)
    shrinkage = np.clip(ratio, LEAST_SHRINKAGE, 1.0)
    factors = errors.transpose(2, 0, 1) * np.sqrt((1 - shrinkage) / years)[:, None]
    return Covariance(np.maximum(variance - (factors**2).sum(axis=2), shrinkage * variance), factors)

"""Work on sample paths a block at a time, which bounds memory and stays in the processor's cache."""

from collections.abc import Sequence

import numpy as np

BLOCK_VALUES = 500_000


def blocks(start: int, stop: int, values_each: int) -> list[slice]:
    """Cut a range into slices of about BLOCK_VALUES values."""
    size = max(BLOCK_VALUES // max(values_each, 1), 1)
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


def quantiles(values: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """(level, ...) Quantiles of (..., path) values; NaN where a path is NaN or there is none."""
    n_paths, shape = values.shape[-1], (len(levels), *values.shape[:-1])
    if not values.size:
        return np.full(shape, np.nan)
    flat, position = values.reshape(-1, n_paths), np.array(levels) * (n_paths - 1)
    result = np.empty((len(levels), len(flat)))
    for rows in blocks(0, len(flat), n_paths):
        ordered = np.sort(flat[rows])  # Vectorised, so quicker than np.quantile's partition. NaN sorts last.
        below, above = (ordered[:, nearest(position).astype(int)] for nearest in (np.floor, np.ceil))
        result[:, rows] = np.where(np.isnan(ordered[:, -1:]), np.nan, below + position % 1 * (above - below)).T
    return result.reshape(shape)

"""Work on sample paths a block at a time, which bounds memory and stays in the processor's cache."""

from collections.abc import Sequence

import numpy as np

BLOCK_VALUES = 500_000


def blocks(start: int, stop: int, values_each: int) -> list[slice]:
    """Cut a range into slices of about BLOCK_VALUES values."""
    size = max(BLOCK_VALUES // max(values_each, 1), 1)
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


def quantiles(
    values: np.ndarray, levels: Sequence[float], counts: np.ndarray | None = None, *, interpolate: bool = True
) -> np.ndarray:
    """(level, ...) Quantiles along the last axis, of which `counts` values are not NaN.

    Without interpolation they invert the empirical distribution. A vectorised sort is several times as
    fast as the partition in np.quantile.
    """
    sizes = np.broadcast_to(values.shape[-1] if counts is None else counts, values.shape[:-1])[..., None]
    result = np.empty((len(levels), *values.shape[:-1]))
    for rows in blocks(0, len(values), values[:1].size):
        ordered, size = np.sort(values[rows]), sizes[rows]
        position = (size - 1) * np.array(levels) if interpolate else np.ceil(size * np.array(levels) - 1e-9) - 1
        below, above = (np.take_along_axis(ordered, near(position).astype(int), -1) for near in (np.floor, np.ceil))
        result[:, rows] = np.moveaxis(below + position % 1 * (above - below), -1, 0)
    return result

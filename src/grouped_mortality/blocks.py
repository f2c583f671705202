"""Work on sample paths a block at a time, which bounds memory and stays in the processor's cache."""

from collections.abc import Sequence

import numpy as np
from numba import njit

BLOCK_VALUES = 500_000
CACHED_VALUES = 1_200_000
"""About as many as stay in the processor's cache through several passes. With fewer, Python's own time tells."""
FEWEST_SELECTED = 20_000
"""Fewer values are sorted, so that one price does not wait for a kernel to compile."""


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
    ranks, nearest = np.floor(position).astype(int), np.empty((2, len(levels), len(flat)), flat.dtype)
    is_selectable = flat.dtype == np.float32 and flat.size >= FEWEST_SELECTED and ranks.max() + 1 < n_paths
    if not (is_selectable and _select(np.ascontiguousarray(flat).view(np.int32), ranks, nearest.view(np.int32))):
        for rows in blocks(0, len(flat), n_paths):
            ordered = np.sort(flat[rows])  # NaN sorts last.
            both = ordered.T[np.array([ranks, np.minimum(ranks + 1, n_paths - 1)])]
            nearest[..., rows] = np.where(np.isnan(ordered[:, -1]), np.nan, both)
    return (nearest[0] + (position % 1)[:, None] * (nearest[1] - nearest[0])).reshape(shape)


@njit(cache=True, nogil=True, error_model="numpy")
def _select(bits: np.ndarray, ranks: np.ndarray, nearest: np.ndarray) -> bool:
    """Fill (2, rank, row) `nearest` with the values of each rank and of the next. False if any value is negative.

    The bits of floats that are not negative have the same order as whole numbers. A guess is narrowed by counting
    the values up to it, which takes a fraction of a sort's time. Each row starts from the rows before it.
    """
    count, infinity = bits.shape[1], 0x7F800000
    share = np.full(len(ranks), 0.5)
    for index in range(len(bits)):
        row, least, most = bits[index], np.int32(0x7FFFFFFF), np.int32(-1)
        for path in range(count):
            least, most = min(least, row[path]), max(most, row[path])
        if least < 0:
            return False
        for level in range(len(ranks)):
            wanted, low, high, n_low, n_high = ranks[level] + 1, int(least), int(most), 0, count
            guess, tries = least + share[level] * (most - least), 0
            while low < high and most <= infinity:
                at, found = np.int32(min(max(guess, low), high - 1)), np.int32(0)
                start, widest, closest = np.uint32(at + 1), np.uint32(0), np.uint32(0xFFFFFFFF)
                for path in range(count):
                    gap = np.uint32(np.uint32(row[path]) - start)  # It wraps round for values up to the guess.
                    found = np.int32(found + np.int32(row[path] <= at))
                    widest, closest = max(widest, gap), min(closest, gap)
                below, above = np.int32(start + widest), np.int32(start + closest)
                if found == wanted:
                    low, high = int(below), int(above)
                    break
                if found < wanted:
                    low, n_low = int(above), int(found)
                else:
                    high, n_high = int(below), int(found)
                tries += 1
                if tries < 4 and (n_low == 0 or n_high == count):  # Step as for a bell-shaped density.
                    guess = at + tries * (wanted - found) * float(most - least) / (
                        8 * min(wanted, count - wanted) + 0.3 * count
                    )
                else:
                    guess = low + float(high - low) * (
                        (wanted - n_low - 0.5) / (n_high - n_low - 1) if tries % 4 else 0.5
                    )
            nearest[0, level, index], nearest[1, level, index] = low if most <= infinity else int(most), high
            share[level] += 0.7 * (float(low - least) / max(float(most - least), 1.0) - share[level])
    return True

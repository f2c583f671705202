"""Checks of callers' arguments. The compiled code behind them checks nothing."""

from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from grouped_mortality.errors import InputError


def as_floats(values: ArrayLike, dimensions: int) -> np.ndarray:
    """A writable C-ordered float64 copy: the one type of array for which the kernels are compiled."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"A series must hold numbers only: {error}.") from None
    if array.ndim != dimensions:
        raise InputError(f"Expected an array of {dimensions} dimension(s), but its shape is {array.shape}.")
    return array


def as_series(y: ArrayLike) -> np.ndarray:
    """One series of at least one value, all finite."""
    series = as_floats(y, 1)
    if not len(series):
        raise InputError("The series is empty. Give at least one value.")
    if not np.isfinite(series).all():
        place = np.isfinite(series).argmin()
        raise InputError(f"The series is {series[place]} at position {place}. Every value must be finite.")
    return series


def as_prefixes(values: ArrayLike, lengths: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    """Rows and the length of each, all finite within that length."""
    rows = as_floats(values, 2)
    count, width = rows.shape
    used = np.full(count, width) if lengths is None else np.asarray(lengths)
    if used.shape != (count,) or (count and used.dtype.kind not in "iu"):
        raise InputError(f"lengths must be {count} whole numbers, one for each row.")
    for row in np.flatnonzero((used < 1) | (used > width))[:1]:
        raise InputError(f"Row {row} has length {used[row]}. It must be at least 1 and at most {width}.")
    for row, place in np.argwhere(~np.isfinite(rows) & (np.arange(width) < used[:, None]))[:1]:
        raise InputError(f"Row {row} is {rows[row, place]} at position {place}. Every value must be finite.")
    return rows, used.astype(np.int64)


def check_count(name: str, value: int) -> None:
    """Refuse anything but a whole number from 0 up."""
    if not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"{name} is {value!r}. It must be a whole number, 0 or more.")


def check_choice(name: str, value: str, choices: Any) -> None:
    """Refuse a value that the Literal type `choices` lacks."""
    if value not in get_args(choices):
        raise InputError(f"There is no {name} {value!r}. Choose from: {', '.join(get_args(choices))}.")

"""The engine's entry points. They release the GIL, and their machine code is cached on disk."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

from grouped_mortality.timeseries.native.compiling import OPTIONS
from grouped_mortality.timeseries.native.estimation import Arma
from grouped_mortality.timeseries.native.forecast import extrapolate
from grouped_mortality.timeseries.native.search import select

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def _kernel(function: Callable[..., Any]) -> Any:
    # Numba notices changes to this file only, and would go on running old code after a change to one of
    # the parts. It names its cache after the function, so the name carries a digest of them all.
    function.__qualname__ += f"_{_DIGEST}"
    kernel = njit(nogil=True, **OPTIONS)(function)
    with suppress(RuntimeError, AttributeError):  # There is no writable folder, or NUMBA_DISABLE_JIT is set.
        kernel.enable_caching()
    return kernel


@_kernel
def select_one(y: np.ndarray) -> tuple[int, Arma]:
    """The number of differences and the model of the differenced series."""
    return select(y)


@_kernel
def extrapolate_one(y: np.ndarray, d: int, model: Arma, mean: np.ndarray, impulse: np.ndarray) -> None:
    """Fill in the forecasts and the impulse response of a given model."""
    extrapolate(y, d, model, mean, impulse)


@_kernel
def forecast_rows(values: np.ndarray, lengths: np.ndarray, mean: np.ndarray, impulse: np.ndarray) -> None:
    """Search and extrapolate the first lengths[i] values of every row i."""
    for row in range(len(values)):
        y = values[row][: lengths[row]]
        d, model = select(y)
        extrapolate(y, d, model, mean[row], impulse[row])

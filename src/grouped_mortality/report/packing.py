"""Arrays in the compact forms that the page carries. assets/data.js unpacks them."""

import base64
from typing import Any

import numpy as np

_MISSING, _ZERO, _FIRST, _LAST = 0, 1, 2, 2**16 - 1


def pack_rates(rates: np.ndarray) -> dict[str, Any]:
    """(year, age) rates in two bytes each, as even steps between their lowest and highest logarithm.

    The relative error is at most 1 / 131,000 of that range: 0.005% for rates from 0.002 to 1.
    """
    positive = np.isfinite(rates) & (rates > 0)
    logs = np.log(rates[positive], dtype=float)
    low, high = (logs.min(), logs.max()) if logs.size else (0.0, 0.0)
    step = (high - low) / (_LAST - _FIRST) or 1.0
    codes = np.where(rates == 0, _ZERO, _MISSING).astype("<u2")
    codes[positive] = _FIRST + np.rint((logs - low) / step)
    return {"low": low, "step": step, "width": rates.shape[1], "codes": base64.b64encode(codes.tobytes()).decode()}


def listed(values: Any, decimals: int) -> list[Any]:
    """Rounded nested lists, with None for what is not finite, since JSON has no NaN."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array.round(decimals).astype(object), np.array(None)).tolist()

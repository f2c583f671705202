"""How the engine is compiled."""

from typing import Any

from numba import njit

import grouped_mortality.parallel.compiling  # noqa: F401  It tells the user when the engine is being compiled.

# Fused multiply-adds are allowed. The rest of fast math is not: infinity and NaN mark a failed fit.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}

compiled = njit(**OPTIONS)
inlined = njit(forceinline=True, **OPTIONS)

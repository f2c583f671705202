"""Random draws for sample paths: normal shocks, and the chance of deaths in a finite population.

Every row of draws, such as one series' shock in one year, has a key. The key picks a place in a shuffled table of
65,536 equally likely points, and the row is read from there on, one point for each path. So a draw costs no more
than a copy, and is the same whichever other rows are drawn. A normal draw lies within 4.3 standard deviations.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.special import ndtri

from grouped_mortality.parallel.compiling import kernel

POINTS = 1 << 16
_SHUFFLED = (np.tile(np.random.default_rng(0).permutation(POINTS), 2) + 0.5) / POINTS
UNIFORM, NORMAL = _SHUFFLED.astype(np.float32), ndtri(_SHUFFLED).astype(np.float32)
LEAST_EXPOSURE = 0.5
"""A cell is only observed if somebody is in it, however few are projected."""
MANY_DEATHS = 8.0
"""From here on a normal deviate, corrected for skew and rounded, stands in for the exact inversion."""


def keys_of(*parts: ArrayLike) -> np.ndarray:
    """A key for each combination of some whole numbers or keys, which broadcast. It is SplitMix64's hash."""
    key = np.zeros(1, np.uint64)
    for part in parts:
        key = key + np.asarray(part).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        key ^= key >> np.uint64(31)
    return key


def places_of(keys: np.ndarray) -> np.ndarray:
    """Where in the table the rows of some keys start."""
    return (keys >> np.uint64(48)).astype(np.intp)


@cache
def normal_rows(n_paths: int) -> np.ndarray:
    """(place, path) Every row of standard normal draws, as a view."""
    return sliding_window_view(NORMAL, n_paths)


def normals(places: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """(..., path) The rows at some places, for some rising path numbers below `POINTS`."""
    return normal_rows(len(paths))[places] if paths[-1] < len(paths) else NORMAL.take(places[..., None] + paths)


def observe(rates: np.ndarray, exposure: np.ndarray, places: np.ndarray) -> None:
    """Turn contiguous (bottom, age, path) rates into Poisson deaths over their (bottom, age) exposures."""
    lives = np.maximum(exposure, LEAST_EXPOSURE).astype(np.float32).ravel()
    _observe(rates.reshape(-1, rates.shape[2]), lives, places.ravel(), UNIFORM, NORMAL)


@kernel(allocates=True, error_model="numpy", fastmath=True)
def _observe(rates: np.ndarray, lives: np.ndarray, places: np.ndarray, uniform: np.ndarray, normal: np.ndarray) -> None:
    """Every loop over paths is free of branches, so that the processor takes many paths at once."""
    single, n_paths = np.float32, rates.shape[1]
    zero, one, many, most = single(0), single(1), single(MANY_DEATHS), single(3 * MANY_DEATHS)
    chance, left, few = np.empty(n_paths, np.float32), np.empty(n_paths, np.float32), np.zeros(n_paths, np.float32)
    for cell in range(len(rates)):
        row, size, total = rates[cell], lives[cell], zero
        points, deviates = uniform[places[cell] :], normal[places[cell] :]
        for path in range(n_paths):
            row[path] *= size
            total += row[path]
        exact_below = most if total < many * single(n_paths) else -one
        for path in range(n_paths if exact_below > 0 else 0):
            x = min(row[path], most) * single(-1 / 64)  # exp(-mean) is the 64th power of a short series in x.
            term = one + x * (
                one
                + x
                * (
                    single(1 / 2)
                    + x * (single(1 / 6) + x * (single(1 / 24) + x * (single(1 / 120) + x * single(1 / 720))))
                )
            )
            for _ in range(6):
                term *= term
            chance[path], left[path], few[path] = term, points[path] - term, zero
        for first in range(1, 61 if exact_below > 0 else 0, 4):
            unfinished = zero
            shares = (one / single(first), one / single(first + 1), one / single(first + 2), one / single(first + 3))
            for path in range(n_paths):
                mean, term, rest, deaths = min(row[path], most), chance[path], left[path], few[path]
                for share in shares:
                    deaths += one if rest > 0 else zero
                    term *= mean * share
                    term = term if term > single(1e-20) else zero  # Smaller numbers are slow to work with.
                    rest -= term
                chance[path], left[path], few[path] = term, rest, deaths
                unfinished += one if (rest > 0) & (term > single(1e-6) * (one if mean < first else zero)) else zero
            if unfinished == 0:
                break
        for path in range(n_paths):
            mean, z = row[path], deviates[path]
            rough = np.floor(mean + np.sqrt(mean) * z + (z * z - one) * single(1 / 6) + single(0.5))
            row[path] = (few[path] if mean < exact_below else (rough if rough > 0 else zero)) / size

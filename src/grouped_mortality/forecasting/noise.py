"""Random draws for sample paths: normal shocks, and the chance of deaths in a finite population.

Both invert a distribution at 65,536 equally likely points, which takes a quarter of the time of NumPy's
samplers. A normal draw therefore lies within 4.3 standard deviations.
"""

import numpy as np
from numba import njit
from scipy.special import ndtri

POINTS = 1 << 16
NORMAL = ndtri((np.arange(POINTS) + 0.5) / POINTS).astype(np.float32)
LEAST_EXPOSURE = 0.5
"""A cell is only observed if somebody is in it, however few are projected."""
MANY_DEATHS = 12.0
"""From here on a normal deviate, corrected for skew and rounded, stands in for the exact inversion."""


def fill_normal(rng: np.random.Generator, out: np.ndarray) -> None:
    """Fill a contiguous array with standard normal draws."""
    _look_up(NORMAL, _points(rng, out.size), out.reshape(-1))


def observe(rates: np.ndarray, exposure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Poisson deaths over exposure, for (bottom, age, path) rates and (bottom, age) exposures."""
    return _observe(rates, exposure, _points(rng, rates.size).reshape(rates.shape), NORMAL)


def _points(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.bit_generator.random_raw(count // 4 + 1).view(np.uint16)[:count]


@njit(cache=True, nogil=True)
def _look_up(table: np.ndarray, points: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = table[points[i]]


@njit(cache=True, nogil=True)
def _observe(rates: np.ndarray, exposure: np.ndarray, points: np.ndarray, normal: np.ndarray) -> np.ndarray:
    observed = np.empty_like(rates)
    for series in range(rates.shape[0]):
        for age in range(rates.shape[1]):
            lives = max(exposure[series, age], LEAST_EXPOSURE)
            for path in range(rates.shape[2]):
                mean, point = rates[series, age, path] * lives, points[series, age, path]
                if mean > MANY_DEATHS:
                    z = normal[point]
                    deaths = max(np.floor(mean + np.sqrt(mean) * z + (z * z - 1) / 6 + 0.5), 0.0)
                else:
                    deaths, chance = 0.0, np.exp(-mean)
                    left = (point + 0.5) / POINTS - chance
                    while left > 0:
                        deaths += 1
                        chance *= mean / deaths
                        left -= chance
                observed[series, age, path] = deaths / lives
    return observed

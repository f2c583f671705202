"""The chance of deaths in a finite population, on top of the uncertainty of its underlying rates."""

import numpy as np
from numba import njit

LEAST_EXPOSURE = 0.5
"""A cell is only observed if somebody is in it, however few are projected."""
MANY_DEATHS = 12.0
"""From here on a normal deviate, corrected for skew and rounded, stands in for the slower exact draw."""


@njit(cache=True, nogil=True)
def observe(rates: np.ndarray, exposure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Poisson deaths over exposure, for (bottom, age, path) rates and (bottom, age) exposures."""
    observed = np.empty_like(rates)
    for series in range(rates.shape[0]):
        for age in range(rates.shape[1]):
            lives = max(exposure[series, age], LEAST_EXPOSURE)
            for path in range(rates.shape[2]):
                mean = rates[series, age, path] * lives
                if mean > MANY_DEATHS:
                    z = rng.standard_normal()
                    deaths = max(np.floor(mean + np.sqrt(mean) * z + (z * z - 1) / 6 + 0.5), 0.0)
                else:
                    deaths, chance = 0.0, np.exp(-mean)
                    left = rng.random() - chance
                    while left > 0 and chance > 1e-18:
                        deaths += 1
                        chance *= mean / deaths
                        left -= chance
                observed[series, age, path] = deaths / lives
    return observed

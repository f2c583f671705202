"""Years in which a series has far more or fewer deaths than the years about it lead one to expect."""

from dataclasses import replace

import numpy as np

from grouped_mortality.population.population import Population

NEIGHBOURS = 3
UNREPORTED_FROM = 20.0
"""With this many deaths expected, a year without any is no chance event."""


def expected_deaths(population: Population) -> np.ndarray:
    """(bottom, year) The median of what the three nearest other years' rates give on this year's exposure.

    The median keeps one odd year from making its neighbours look odd too.
    """
    deaths = population.deaths
    years = np.arange(deaths.shape[1])
    if len(years) <= NEIGHBOURS:
        return deaths.sum(axis=2)
    standard = _standard_deaths(population)
    level = (deaths.sum(axis=2) + 0.5) / (standard + 0.5)
    nearest = np.argsort(np.abs(years[:, None] - years), kind="stable")[:, 1 : NEIGHBOURS + 1]
    return standard * np.median(level[:, nearest], axis=2)


def _standard_deaths(population: Population) -> np.ndarray:
    """(bottom, year) Deaths at the series' own rates over all years, in which a thin cell's noise has little say."""
    pattern = population.deaths.sum(axis=1) / np.maximum(population.exposure.sum(axis=1), 1e-12)
    return np.einsum("sya,sa->sy", population.exposure, pattern)


def beyond_chance(actual: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The relative gap between actual and expected deaths that four Poisson deviations do not explain."""
    return np.maximum(np.abs(actual - expected) - 4 * np.sqrt(np.maximum(actual, expected)), 0) / np.maximum(
        expected, 1
    )


def death_jumps(population: Population) -> np.ndarray:
    """(bottom, year) How far each year's deaths lie from the expected ones, beyond chance."""
    return beyond_chance(population.deaths.sum(axis=2), expected_deaths(population))


def without_unreported(population: Population) -> tuple[Population, np.ndarray]:
    """Take a year of zeros as missing where deaths must have occurred, and give that (bottom, year) mask."""
    unreported = ~population.deaths.any(axis=2) & (_standard_deaths(population) >= UNREPORTED_FROM)
    if unreported.any():
        population = replace(population, exposure=np.where(unreported[..., None], 0.0, population.exposure))
    return population, unreported

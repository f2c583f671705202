"""Years in which a series has far more or fewer deaths than the years about it lead one to expect."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from grouped_mortality.population.population import Population

NEIGHBOURS = 3
UNREPORTED_FROM = 20.0
"""With this many deaths expected, a year without any is no chance event."""
BAND_WIDTH, BAND_AGES = 5, (60, 80)
"""The first ages of the bands that are compared lie between these."""
ODD_BAND, EXPOSURE_BREAK = 0.08, 0.003


def expected_deaths(population: Population) -> np.ndarray:
    """(bottom, year) The median of what the three nearest other years' rates give on this year's exposure.

    The median keeps one odd year from making its neighbours look odd too.
    """
    deaths = population.deaths
    years = np.arange(deaths.shape[1])
    if len(years) <= NEIGHBOURS:
        return deaths.sum(axis=2)
    standard = standard_deaths(deaths, population.exposure)
    level = (deaths.sum(axis=2) + 0.5) / (standard + 0.5)
    nearest = np.argsort(np.abs(years[:, None] - years), kind="stable")[:, 1 : NEIGHBOURS + 1]
    return standard * np.median(level[:, nearest], axis=2)


def standard_deaths(deaths: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """(bottom, year) Deaths at the series' own rates over all years, in which a thin cell's noise has little say."""
    pattern = deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-12)
    return np.einsum("sya,sa->sy", exposure, pattern)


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
    unreported = ~population.deaths.any(axis=2) & (
        standard_deaths(population.deaths, population.exposure) >= UNREPORTED_FROM
    )
    if unreported.any():
        population = replace(population, exposure=np.where(unreported[..., None], 0.0, population.exposure))
    return population, unreported


def odd_age_bands(population: Population) -> np.ndarray:
    """(year, age) Where five ages of the whole population stray from the years on either side, and the rest do not.

    Deaths that were left out of one year's table show so, though flu moves the year's total as much.
    """
    firsts = np.flatnonzero(population.ages[:-1] % BAND_WIDTH == 0)
    firsts = firsts[(population.ages[firsts] >= BAND_AGES[0]) & (population.ages[firsts] <= BAND_AGES[1])]
    odd = np.zeros(population.deaths.shape[1:], bool)
    if len(firsts) < 3 or len(population.years) < 3:
        return odd
    end = min(firsts[-1] + BAND_WIDTH, len(population.ages) - 1)
    deaths, exposure = (
        np.add.reduceat(own.sum(axis=0)[:, :end], firsts, axis=1) + 1e-9
        for own in (population.deaths, population.exposure)
    )
    change = np.diff(np.log(deaths / exposure), axis=0)
    change -= np.median(change, axis=1, keepdims=True)
    spike = np.where(change[:-1] * change[1:] < 0, np.minimum(abs(change[:-1]), abs(change[1:])), 0)
    fewest = np.minimum(np.minimum(deaths[:-2], deaths[2:]), deaths[1:-1])
    odd[1:-1, firsts] = spike > np.maximum(ODD_BAND, 4 * np.sqrt(2 / fewest))
    return odd


def exposure_breaks(population: Population) -> np.ndarray:
    """(year,) Where the numbers of the old jump by more than their deaths and usual migration explain.

    A new census or method does so. Since exposure is a mean over the year, a break shows in two years running.
    """
    old = population.of_ages(slice(int((population.ages[:-2] < BAND_AGES[0]).sum()), None))
    deaths, exposure = old.deaths, old.exposure
    before = exposure[:, :-1].sum(axis=2)
    after = exposure[:, 1:, 1:].sum(axis=2) + (deaths[:, :-1].sum(axis=2) + deaths[:, 1:, 1:].sum(axis=2)) / 2
    growth = np.log((after + 1) / (before + 1))
    excess = np.abs(growth - median_filter(growth, (1, 7), mode="mirror")) if growth.size else growth
    excess = np.where((before > 0) & (after > 0), np.maximum(excess - 1 / np.sqrt(before + 1), 0), 0)
    mean = np.append(0, (excess * before).sum(axis=0) / (before.sum(axis=0) + 1))
    broken = mean > max(EXPOSURE_BREAK, 5 * np.quantile(mean, 0.6))
    return broken & ~np.roll(broken, 1) if len(broken) > 2 else broken & False

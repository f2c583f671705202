"""Which of the shocks in a candidate's data the gates accept as real."""

from dataclasses import replace

import numpy as np

from grouped_mortality.models.robust import pensioners_shocks
from grouped_mortality.models.shocks import LEAST_EXCESS
from grouped_mortality.population.population import Population
from grouped_mortality.release.model import Release


def accepted_excess(release: Release) -> np.ndarray:
    """(bottom, year) The share by which real shocks raised deaths; none for a model that cannot set them apart.

    A real shock is more deaths. Fewer deaths are not accepted, nor is a rate that rose because exposure fell.
    """
    population = release.population
    if release.forecast.shock is None:
        return np.zeros(population.deaths.shape[:2])
    excess = pensioners_shocks(population, release.forecast.variant.left_out).excess[population.hierarchy.bottom]
    exposure = population.exposure.sum(axis=2) + 1e-9
    last_calm_year = np.maximum.accumulate(np.where(excess > LEAST_EXCESS, 0, np.arange(excess.shape[1])), axis=1)
    remaining = np.minimum(exposure / np.take_along_axis(exposure, last_calm_year, axis=1), 1)
    return np.maximum((1 + excess) * remaining - 1, 0)


def without_excess(population: Population, excess: np.ndarray) -> Population:
    """The deaths that there would have been without a (bottom, year) excess."""
    return replace(population, deaths=population.deaths / (1 + excess[..., None]))


def shocked_years(population: Population, calm: Population) -> np.ndarray:
    """(series, year) Where the accepted shocks added to the deaths."""
    actual, without = (population.hierarchy.aggregate(data.deaths.sum(axis=2)) for data in (population, calm))
    return actual > (1 + LEAST_EXCESS) * without

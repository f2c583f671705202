"""Smooth every series of a population, each year by itself, so that nothing leaks from later years."""

import numpy as np

from grouped_mortality.models.smoothing.basis import spline_basis
from grouped_mortality.models.smoothing.spline import fit_curves
from grouped_mortality.parallel import IN_TURN, Workers
from grouped_mortality.parameters.forecasting import SmoothingSettings
from grouped_mortality.population.population import Population

PRIOR_DEATHS = 0.02
"""What the shape of the total's curve is worth at each age. It decides only where a series has no deaths."""


def smooth(population: Population, method: str, settings: SmoothingSettings, workers: Workers = IN_TURN) -> np.ndarray:
    """Smoothed log rates by (series, year, age), by `least_squares` or `poisson`."""
    deaths, exposure = population.counts()
    tasks = (
        (deaths[:, year], exposure[:, year], population.ages, method, settings) for year in range(len(population.years))
    )
    curves = workers.map(_smooth_year, tasks, f"Smoothing by {method}", len(population.years))
    return np.stack(list(curves), axis=1)


def _smooth_year(
    deaths: np.ndarray, exposure: np.ndarray, ages: np.ndarray, method: str, settings: SmoothingSettings
) -> np.ndarray:
    basis, ceiling = spline_basis(ages, settings.monotone_from), np.log(settings.max_rate)
    deaths, exposure = np.ascontiguousarray(deaths, float), np.ascontiguousarray(exposure, float)
    flat = _scaled(np.zeros(len(ages)), deaths[:1], exposure[:1])
    total = fit_curves(basis, deaths[:1], exposure[:1], flat, PRIOR_DEATHS / 10, ceiling, True)[0]
    prior = np.minimum(_scaled(total, deaths, exposure), ceiling)
    return fit_curves(basis, deaths, exposure, prior, PRIOR_DEATHS, ceiling, method == "poisson")


def _scaled(log_rate: np.ndarray, deaths: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """A curve moved up or down to match each series' deaths."""
    expected = (exposure * np.exp(log_rate)).sum(axis=1)
    return log_rate + np.log((deaths.sum(axis=1) + 0.5) / (expected + 0.5))[:, None]

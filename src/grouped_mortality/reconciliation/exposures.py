"""Future exposures of the bottom series, by (bottom, year, age). They are the weights of the summing matrix."""

import numpy as np

from grouped_mortality.parameters.forecasting import EXPOSURE_DRAWS
from grouped_mortality.population.population import Population
from grouped_mortality.timeseries import Engine, forecast_many, max_entropy_replicates

WIDEST_CHANGE = np.log(20.0)
"""A twice-differenced trend explodes within decades, so entrants stay within a factor 20 of the latest."""


def entrants(known: Population, horizon: int, engine: Engine) -> tuple[np.ndarray, np.ndarray]:
    """Exposure at the first age by automatic ARIMA on its log: the (bottom, year) forecast and impulses."""
    log_exposure = _log_first_age(known)
    ahead = forecast_many(log_exposure, None, horizon, engine=engine)
    return np.exp(_bounded(ahead.mean, log_exposure[:, -1:])), ahead.impulse


def parametric_draws(impulse: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(bottom, year, draw) Multiples of the forecast entrants, by paths of the fitted ARIMA model."""
    bottom, horizon = impulse.shape
    paths = np.zeros((bottom, horizon, EXPOSURE_DRAWS))
    for year in range(horizon):
        paths[:, year:] += impulse[:, : horizon - year, None] * rng.standard_normal((bottom, 1, EXPOSURE_DRAWS))
    return np.exp(_bounded(paths, 0.0))


def max_entropy_draws(known: Population, forecast: np.ndarray, engine: Engine, rng: np.random.Generator) -> np.ndarray:
    """(bottom, year, draw) Multiples of the forecast entrants, by forecasting replicates of their history."""
    replicates = np.vstack([max_entropy_replicates(row, EXPOSURE_DRAWS, rng) for row in _log_first_age(known)])
    ahead = forecast_many(replicates, None, forecast.shape[1], engine=engine).mean
    paths = ahead.reshape(len(forecast), EXPOSURE_DRAWS, -1).transpose(0, 2, 1)
    return np.exp(_bounded(paths - np.log(forecast)[..., None], 0.0))


def cohort_shift(known: Population, entering: np.ndarray) -> np.ndarray:
    """The paper's rule: E(x + 1, t + 1) = E(x, t), so nobody dies until a cohort leaves the open group."""
    by_cohort = np.hstack([entering[:, ::-1], _filled(known.exposure)[:, -1]])
    horizon, ages = entering.shape[1], len(known.ages)
    return by_cohort[:, np.arange(horizon - 1, -1, -1)[:, None] + np.arange(ages)]


def cohort_survival(known: Population, entering: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """E(x + 1, t + 1) = E(x, t) exp(-(m(x, t) + m(x + 1, t + 1)) / 2), and the open group keeps its survivors.

    `rate` is the (bottom, year, age) forecast. Its first year also stands for the second half of the origin's.
    """
    half_year = np.exp(-rate / 2)
    exposure, last = np.empty(rate.shape), _filled(known.exposure)[:, -1]
    for year in range(rate.shape[1]):
        leaving = last * half_year[:, max(year - 1, 0)]
        last = np.hstack([entering[:, year, None], leaving[:, :-1]])
        last[:, -1] += leaving[:, -1]
        last[:, 1:] *= half_year[:, year, 1:]
        exposure[:, year] = last
    return exposure


def actual(population: Population, origin: int) -> np.ndarray:
    """The held-out exposures. An empty cell gets a trace, so that a group of empty cells has equal weights."""
    held_out = population.exposure[:, population.years > origin]
    return np.maximum(held_out, 1e-20 * population.exposure.max())


def _log_first_age(known: Population) -> np.ndarray:
    return np.log(_filled(known.exposure[..., :1])[..., 0])


def _filled(exposure: np.ndarray) -> np.ndarray:
    """Give an empty cell the latest earlier exposure at its age, or else the first: it may be missing data."""
    present = exposure > 0
    year = np.where(present, np.arange(exposure.shape[1])[:, None], present.argmax(axis=1)[:, None])
    filled = np.take_along_axis(exposure, np.maximum.accumulate(year, axis=1), axis=1)
    return np.maximum(filled, 1e-12 * exposure.max() or 1.0)


def _bounded(log_values: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    return np.clip(log_values, centre - WIDEST_CHANGE, centre + WIDEST_CHANGE)

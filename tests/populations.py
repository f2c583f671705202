"""Populations and forecasts for tests."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from grouped_mortality import read_population
from grouped_mortality.evaluation.backtest import backtest
from grouped_mortality.forecasting.plan import Plan
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import BacktestSettings
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import SMALL
from tests.shared import SHARED

SINGLE = Hierarchy(pd.DataFrame(index=[0]))
GOMPERTZ = np.log(0.005) + 0.1 * np.arange(41)


@cache
def small(seed=1):
    return simulate(seed, SMALL).population


@cache
def japan():
    return read_population(SHARED / "data/jmd", first_year=1975, last_year=2014)


@cache
def australia():
    return read_population(SHARED / "data/australia_states.csv", first_year=1981, last_year=2020)


def areas(count):
    return Hierarchy(pd.DataFrame({"area": [f"a{number}" for number in range(count)]}))


def from_log_rates(log_rate, exposure=1e6, rng=None, hierarchy=None, first_age=60):
    """(bottom, year, age) log rates as a population, with Poisson deaths if there is a generator."""
    exposure = np.broadcast_to(exposure, log_rate.shape).astype(float)
    deaths = exposure * np.exp(log_rate)
    return Population(
        hierarchy or (SINGLE if len(log_rate) == 1 else areas(len(log_rate))),
        1950 + np.arange(log_rate.shape[1]),
        first_age + np.arange(log_rate.shape[2]),
        deaths if rng is None else rng.poisson(deaths).astype(float),
        exposure,
    )


def study_of(population, variants, *, horizon=10, held_out=0, paths=200, **settings):
    """All forecasts of some variants."""
    settings = Settings.of(variants=variants, recommended=next(iter(variants)), **settings)
    return Study.in_memory(Plan.expanding(population, settings.chosen, held_out, horizon), settings, paths)


def scores_of(study):
    """The backtest of all a study's held-out years."""
    return backtest(study, BacktestSettings.of(held_out_years=len(study.plan.origins) - 1), Workers())


def forecast_of(population, *, horizon=10, paths=200, **choices):
    return study_of(population, {"only": choices}, horizon=horizon, paths=paths).forecast("only")


RECOMMENDED = Settings.of().variants[Settings.of().recommended].model_dump()


def planted(population, factor, years, **groups):
    """Deaths in the last years multiplied, everywhere or in some groups."""
    chosen = (population.hierarchy.keys[list(groups)] == pd.Series(groups)).all(axis=1).to_numpy()
    hit = np.outer(chosen, population.years > population.years[-1] - years)
    return replace(population, deaths=population.deaths * np.where(hit, factor, 1)[..., None])


def price_at_65(population, start=0):
    """(bottom,) For 35 years at 3%, on the recommended variant, bought `start` years after its first."""
    rate = forecast_of(population, horizon=35 + start, **RECOMMENDED).rate[population.hierarchy.bottom]
    return np.exp(-np.cumsum(rate[:, start:, 5:40].diagonal(axis1=1, axis2=2) + 0.03, axis=1)).sum(axis=1)

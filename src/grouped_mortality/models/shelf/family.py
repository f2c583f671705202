"""The members of the age-period-cohort family, each fitted to every series by itself."""

from dataclasses import replace

import numpy as np
import xarray as xr

from grouped_mortality.errors import InputError
from grouped_mortality.models.history import Fit, History
from grouped_mortality.models.indices import (
    Indices,
    autoregression,
    integrated_autoregression,
    random_walk,
    without_gaps,
)
from grouped_mortality.models.shelf.likelihood import Form, Likelihood, Parameters

FEWEST_DEATHS = 1.0
"""A cell that expects fewer deaths is made up to this many."""
FEWEST_AGES = 10
"""To tell a cohort's effect from those of age and year."""

LEE_CARTER = Form(None)
FORMS = {
    "poisson_lee_carter": LEE_CARTER,
    "apc": Form(lambda x: [x**0], cohort_trends=2),
    "m7": Form(lambda x: [x**0, x, x**2 - (x**2).mean()], age_profile=False, cohort_trends=3, logit=True),
    "plat": Form(lambda x: [x**0, -x, np.maximum(-x, 0)], cohort_trends=3),
    "renshaw_haberman": Form(None, cohort_trends=2),
}


def age_period_cohort(history: History, horizon: int, *, form: Form) -> Fit:
    """The period indices are a random walk with drift. So is g, with correlated steps, unless it has no parabola."""
    population = history.population
    if form.cohort_trends and len(population.ages) < FEWEST_AGES:
        raise InputError(
            f"A model with cohort effects needs {FEWEST_AGES} ages, and the data has {len(population.ages)}. "
            "Lower data.first_age, or choose another model."
        )
    years = np.arange(population.years[0], population.years[-1] + horizon + 1)
    fitted_years = population.years[history.kept]
    born, parameters = fit_each(form, history, *topped_up(history))

    period = random_walk(without_gaps(parameters.indices, fitted_years), years[-1] - fitted_years[-1])
    indices = period.values[..., np.maximum(years - fitted_years[0], 0)]
    predictor = parameters.age_profile[:, None] + indices.swapaxes(1, 2) @ parameters.loadings
    dynamics = [Indices(parameters.loadings, period.response, period.residuals, unseen_years(history))]
    details = describe(parameters, indices[..., :-horizon])
    if form.cohort_trends:
        extend = autoregression if form.cohort_trends == 3 else integrated_autoregression
        unseen = int(population.years[-1] - population.ages[0] - born[-1])
        cohort = extend(without_gaps(parameters.cohort_effects, born)[:, None], unseen + horizon)
        predictor += cohort.values[:, 0, np.maximum(years[:, None] - population.ages - born[0], 0)]
        loadings = np.ones(parameters.loadings[:, :1].shape)
        dynamics.append(Indices(loadings, cohort.response, cohort.residuals, unseen, by_cohort=True))
        details = details.assign(cohort_effect=(("series", "born"), parameters.cohort_effects)).assign_coords(born=born)
    log_rate, slope = form.log_rates(predictor), form.slope(predictor[:, -horizon, None])
    dynamics = [replace(own, loadings=own.loadings * slope) for own in dynamics]
    return Fit(log_rate[:, :-horizon], log_rate[:, -horizon:], details, dynamics=dynamics)


def topped_up(history: History) -> tuple[np.ndarray, np.ndarray]:
    """(series, kept year, age) Deaths and exposure, in which thin cells are made up with deaths at a guide's rate.

    The guide is the total's smoothed rate, scaled to the series' deaths. So every parameter has a finite estimate,
    and a tiny area leans on the total. A series whose cells all expect a death is fitted as it is.
    """
    deaths, exposure = (counts[:, history.kept] for counts in history.counts)
    deaths, guide = np.where(exposure > 0, deaths, 0.0), np.exp(history.smoothed[0, history.kept])
    guide = guide * ((deaths.sum(axis=(1, 2)) + 1) / ((exposure * guide).sum(axis=(1, 2)) + 1))[:, None, None]
    lacking = np.maximum(FEWEST_DEATHS - exposure * guide, 0)
    return deaths + lacking, exposure + lacking / guide


def fit_each(form: Form, history: History, deaths: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, Parameters]:
    """The years of birth that were fitted, and the parameters of each series of (series, kept year, age) counts."""
    population = history.population
    likelihood = Likelihood(form, population.years[history.kept], population.ages, deaths[0].sum(axis=0) + 1)
    return likelihood.born, Parameters(*map(np.array, zip(*map(likelihood.fit, deaths, exposure), strict=True)))


def unseen_years(history: History) -> int:
    """How many years are left out at the end."""
    return int(history.kept[::-1].argmax())


def describe(parameters: Parameters, indices: np.ndarray) -> xr.Dataset:
    """What is stored of a fit. `indices` are by (series, index, year), for all years of the history."""
    return xr.Dataset(
        {
            "age_profile": (("series", "age"), parameters.age_profile),
            "loading": (("series", "term", "age"), parameters.loadings),
            "period_index": (("series", "term", "past_year"), indices),
            "converged": ("series", parameters.converged),
        }
    )

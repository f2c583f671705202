"""A model of all series at once, in which each borrows strength from those that it lies within."""

from dataclasses import dataclass

import numpy as np

from grouped_mortality.models.cohorts import NO_COHORTS, Cohorts
from grouped_mortality.models.effects import FULL_WEIGHT_DEATHS, Effects, fit_effects
from grouped_mortality.models.history import Fit, History
from grouped_mortality.models.trend import DAMPING
from grouped_mortality.population.population import Population

AGES_PER_SHAPE = 8
"""For the total, and a level of two series such as sex. Finer levels get a level, a slope and a bend."""
LOCAL_SHAPES = 3
DRIFT = 0.03
"""The prior standard deviation of the total's yearly trend. No other level has a trend that lasts."""
TAPER = (85, 110)
"""Between these ages the lasting share of the trend falls from one to nothing, since rates level off."""


@dataclass(frozen=True, eq=False)
class Term:
    """The effects of one level of the hierarchy."""

    effects: Effects
    members: np.ndarray
    """(bottom,) Which of the effects' series each bottom series lies within."""


@dataclass(frozen=True, eq=False)
class Structure:
    """log m = level + cohort effects + the sum of the terms, of which the first is the total's."""

    terms: list[Term]
    level: np.ndarray
    """(bottom, age) What does not move with time."""
    fading_drift: np.ndarray
    """(age,) The part of the total's yearly drift that dies away as a change of trend does."""
    fitted: np.ndarray
    """(bottom, year, age) Log rates without shocks."""
    shock: np.ndarray
    """(bottom, year, age) What shocks add to them."""
    roughness: float
    """The standard deviation of the total's log rate about the fit, beyond sampling noise."""
    cohorts: Cohorts = NO_COHORTS


def fit_pooled(history: History) -> Structure:
    """The pooled model, which knows no shocks."""
    mean = history.smoothed[0, history.kept].mean(axis=0)
    return fit_levels(history.population, history.kept, mean, np.zeros(history.smoothed.shape[:2]))


def fit_levels(population: Population, kept: np.ndarray, mean: np.ndarray, shock_variance: np.ndarray) -> Structure:
    """Fit each level to what the coarser ones and the (age,) mean log rate leave unexplained.

    `shock_variance` is by (series, year): how far a shock may have moved that year from the trend.
    """
    hierarchy = population.hierarchy
    exposure = population.exposure if kept.all() else population.exposure * kept[:, None]
    deaths = np.where(exposure > 0, population.deaths, 0.0)
    fitted, shock = np.broadcast_to(mean, deaths.shape).copy(), np.zeros(deaths.shape)
    level, terms = fitted[:, 0].copy(), list[Term]()

    def expected_deaths() -> np.ndarray:
        rate = fitted + shock
        return np.multiply(np.exp(rate, out=rate), exposure, out=rate)

    for name, members in zip(hierarchy.levels, hierarchy.membership, strict=True):
        rows = hierarchy.rows(name)
        actual, expected = hierarchy.aggregate(deaths, rows), hierarchy.aggregate(expected_deaths(), rows)
        n_shapes = max(len(mean) // AGES_PER_SHAPE if len(actual) <= 2 else 0, LOCAL_SHAPES)
        effects, past = fit_effects(actual, expected, n_shapes, 0.0 if terms else DRIFT, shock_variance[rows])
        terms.append(Term(effects, members - rows.start))
        level += past.profile[terms[-1].members]
        del actual, expected  # At the last level they are as large as the data.
        fitted += past.effect[terms[-1].members] @ effects.shapes
        fitted += past.profile[terms[-1].members, None]
        shock += past.shock[terms[-1].members] @ effects.shapes

    actual, expected = deaths.sum(axis=0), expected_deaths().sum(axis=0) + 1e-9
    weight = (expected / (FULL_WEIGHT_DEATHS + expected)) ** 2
    excess = np.average((actual / expected - 1) ** 2 - 1 / expected, weights=weight)
    fading = tapered_drift(terms[0], population.ages)
    return Structure(terms, level, fading, fitted, shock, float(np.sqrt(max(excess, 0.0))))


def lasting_drift(total: Term) -> np.ndarray:
    """(age,) The total's long-run yearly change in log rates."""
    return total.effects.state[0, :, 2] @ total.effects.shapes


def tapered_drift(total: Term, ages: np.ndarray) -> np.ndarray:
    """(age,) The part of that which fades at the highest ages."""
    return np.interp(ages, TAPER, (0, 1)) * lasting_drift(total)


def project(history: History, structure: Structure, horizon: int) -> Fit:
    """Forecast the bottom series; an aggregate is their mean with the latest exposures as weights."""
    population, steps = history.population, np.arange(1, horizon + 1)
    hierarchy, exposure = population.hierarchy, population.exposure
    forecast = structure.level[:, None] - np.cumsum(1 - DAMPING**steps)[:, None] * structure.fading_drift
    forecast += structure.cohorts.log_rates(population.years[-1] + steps, population.ages)
    for term in structure.terms:
        forecast += term.effects.forecast(horizon)[term.members]

    def aggregate(log_rate: np.ndarray, weight: np.ndarray) -> np.ndarray:
        weight = weight + 1e-9 * exposure.max()
        rate = hierarchy.aggregate(np.exp(log_rate) * weight)
        rate /= hierarchy.aggregate(weight)
        return np.log(rate, out=rate)

    latest, calm = exposure[:, -3:].mean(axis=1, keepdims=True), aggregate(structure.fitted, exposure)
    fitted = aggregate(structure.fitted + structure.shock, exposure) if structure.shock.any() else calm
    return Fit(fitted, aggregate(forecast, latest), shock=fitted - calm)

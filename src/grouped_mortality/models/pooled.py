"""A model of all series at once, in which each borrows strength from those that it lies within."""

from dataclasses import dataclass

import numpy as np

from grouped_mortality.models.effects import FULL_WEIGHT_DEATHS, Effects, fit_effects
from grouped_mortality.models.history import Fit, History
from grouped_mortality.models.trend import DAMPING

AGES_PER_SHAPE = 8
"""For the total, and a level of two series such as sex. Finer levels get a level, a slope and a bend."""
LOCAL_SHAPES = 3
DRIFT = 0.03
"""The prior standard deviation of the total's yearly trend. No other level has a trend that lasts."""
TAPER = (85, 110)
"""Between these ages the lasting share of the trend falls from one to nothing, since rates level off."""


@dataclass(frozen=True, eq=False)
class Structure:
    """log m = a(age) + the effect of each level of the hierarchy, from the total down."""

    mean: np.ndarray
    levels: list[Effects]
    fitted: np.ndarray
    """(bottom, year, age) log rates."""
    roughness: float
    """The standard deviation of the total's log rate about the fit, beyond sampling noise."""


def fit_structure(history: History) -> Structure:
    """Fit each level to what the coarser ones leave unexplained."""
    population, hierarchy = history.population, history.population.hierarchy
    exposure = population.exposure * history.kept[:, None]
    deaths = np.where(exposure > 0, population.deaths, 0.0)
    mean = history.smoothed[0, history.kept].mean(axis=0)
    fitted = np.broadcast_to(mean, deaths.shape).copy()
    levels: list[Effects] = []
    for level, members in zip(hierarchy.levels, hierarchy.membership, strict=True):
        rows = hierarchy.rows(level)
        actual, expected = (hierarchy.aggregate(counts, rows) for counts in (deaths, exposure * np.exp(fitted)))
        n_shapes = max(len(mean) // AGES_PER_SHAPE if len(actual) <= 2 else 0, LOCAL_SHAPES)
        levels.append(fit_effects(actual, expected, n_shapes, 0.0 if levels else DRIFT))
        fitted += levels[-1].fitted()[members - rows.start]

    actual, expected = deaths.sum(axis=0), (exposure * np.exp(fitted)).sum(axis=0) + 1e-9
    weight = (expected / (FULL_WEIGHT_DEATHS + expected)) ** 2
    excess = np.average((actual / expected - 1) ** 2 - 1 / expected, weights=weight)
    return Structure(mean, levels, fitted, float(np.sqrt(max(excess, 0.0))))


def pooled(history: History, structure: Structure, horizon: int) -> Fit:
    """Forecast the bottom series; an aggregate is their mean with the latest exposures as weights."""
    hierarchy, exposure, ages = (
        history.population.hierarchy,
        history.population.exposure,
        history.population.ages,
    )
    forecast = structure.mean - _faded_drift(structure.levels[0], ages, horizon)
    for effects, members in zip(structure.levels, hierarchy.membership, strict=True):
        forecast = forecast + effects.forecast(horizon)[members - members.min()]

    def aggregate(log_rate: np.ndarray, weight: np.ndarray) -> np.ndarray:
        weight = weight + 1e-9 * exposure.max()
        return np.log(hierarchy.aggregate(np.exp(log_rate) * weight) / hierarchy.aggregate(weight))

    latest = exposure[:, -3:].mean(axis=1, keepdims=True)
    return Fit(aggregate(structure.fitted, exposure), aggregate(forecast, latest))


def _faded_drift(total: Effects, ages: np.ndarray, horizon: int) -> np.ndarray:
    """(year, age) How far the oldest ages fall behind the total's drift, as part of it dies away."""
    fading = np.interp(ages, TAPER, (0, 1))
    faded = np.cumsum(1 - DAMPING ** np.arange(1, horizon + 1))
    return faded[:, None] * fading * (total.state[0, :, 2] @ total.shapes)

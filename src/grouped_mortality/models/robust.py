"""The recommended model: the pooled model's trend, with shocks and lasting steps set apart from it.

    log m = mean curve + the effects of every level + cohort effects + lasting steps + shocks

Only recent years are fitted, and pensioners' ages are fitted apart from younger ones. docs/methods.md states
the model in full, with the reason for each constant.
"""

from dataclasses import replace

import numpy as np

from grouped_mortality.models.borrowing import with_borrowed_trend
from grouped_mortality.models.cohorts import NO_COHORTS, fit_cohorts
from grouped_mortality.models.history import History, kept_years
from grouped_mortality.models.pooled import Structure, Term, fit_levels, lasting_drift, tapered_drift
from grouped_mortality.models.reference import members_of
from grouped_mortality.models.shocks import Shocks, find_shocks
from grouped_mortality.population.population import Population

YEARS = 35
"""How many of the latest years are fitted."""
PENSION_AGE = 60
"""Rates from this age on owe nothing to the data of younger ages."""
OVERLAP = 10
"""The young band is fitted this many ages into the old one, and is bent to meet it over as many ages below."""
FEWEST_OLD_AGES = 15
FASTEST_IMPROVEMENT = 0.03
"""The most that log rates fall each year in the long run. Nor do they rise in the long run."""
DRIFT_CHANGE = 0.0075
"""The standard deviation by which the coming decades' drift differs from that of the fitted ones. It widens paths."""


def fit_robust(history: History) -> Structure:
    """Fit in an order that does not depend on the order of the data's columns or rows."""
    (population, place), start = history.population.alphabetical, int(history.kept.argmax())
    population = population.since(population.years[start])
    kept, smoothed = history.kept[start:], history.smoothed[0, start:]

    young, cohorts = young_ages(population.ages), NO_COHORTS
    if (population.ages >= PENSION_AGE).sum() >= FEWEST_OLD_AGES:
        cohorts = fit_cohorts(population.of_ages(slice(young, None)), kept, smoothed[:, young:])
    by_cohort = cohorts.log_rates(population.years, population.ages)

    years = reference_years(population, kept)

    def fit_band(ages: slice) -> Structure:
        band = population.of_ages(ages)
        structure = _fit_band(band, kept, smoothed[:, ages], by_cohort[:, ages])
        total, *others = structure.terms
        effects = with_borrowed_trend(total.effects, band, years, ~np.isin(years, population.years[~kept]))
        return _for_the_long_run(replace(structure, terms=[replace(total, effects=effects), *others]), band.ages)

    structure = fit_band(slice(young, None))
    if young:
        structure = _joined(structure, fit_band(slice(young + OVERLAP)), young)
    back = place[population.hierarchy.bottom] - population.hierarchy.bottom.start
    distant = history.smoothed[history.population.hierarchy.bottom, :start]
    return replace(
        structure,
        terms=[replace(term, members=term.members[back]) for term in structure.terms],
        level=structure.level[back],
        fitted=np.hstack([distant, structure.fitted[back] + by_cohort]),
        shock=np.hstack([np.zeros(distant.shape), structure.shock[back]]),
        cohorts=cohorts,
    )


def reference_years(population: Population, kept: np.ndarray) -> np.ndarray:
    """Those in which a reference counts: the fitted ones, and earlier ones if the population has too few."""
    return np.arange(min(population.years[kept][0], population.years[-1] - YEARS + 1), population.years[-1] + 1)


def can_borrow(population: Population) -> bool:
    """Whether the reference has enough recent years at the ages of the old band."""
    old = population.of_ages(slice(young_ages(population.ages), None))
    return members_of(old, population.years[-1] - np.arange(YEARS)[::-1]) is not None


def young_ages(ages: np.ndarray) -> int:
    """How many of the ages lie below the old band. None do if that band would be too narrow to fit."""
    return int((ages < PENSION_AGE).sum()) if (ages >= PENSION_AGE).sum() >= FEWEST_OLD_AGES else 0


def pensioners_shocks(population: Population, left_out: tuple[int, ...]) -> Shocks:
    """What the model finds in its old band, whichever model is fitted."""
    old = population.of_ages(slice(young_ages(population.ages), None))
    return find_shocks(old, kept_years(population.years, left_out, YEARS))


def _fit_band(population: Population, kept: np.ndarray, smoothed: np.ndarray, by_cohort: np.ndarray) -> Structure:
    """`smoothed` and `by_cohort` are the total's log rates and their cohort effects, by (year, age)."""
    shocks = find_shocks(population, kept)
    shock, step = (shocks.at_bottom(parts)[..., None] for parts in (shocks.own.shock, shocks.own.step))
    rest = replace(population, exposure=population.exposure * np.exp(by_cohort + shock + step))
    structure = fit_levels(rest, kept, (smoothed - by_cohort)[kept].mean(axis=0), shocks.own.spread**2)
    level, fitted = structure.level + step[:, -1], structure.fitted + step
    return replace(structure, level=level, fitted=fitted, shock=structure.shock + shock)


def _for_the_long_run(structure: Structure, ages: np.ndarray) -> Structure:
    """With limits on the drift that lasts, and paths in which it may change."""
    total, *others = structure.terms
    drift, covariance = lasting_drift(total), total.effects.covariance.copy()
    # The slope offsets a new drift at first, so it sets in as the slope dies away. Shape 0 is flat over age.
    covariance[0, 0] += DRIFT_CHANGE**2 * np.outer([0, -1, 1], [0, -1, 1])
    return replace(
        structure,
        terms=[replace(total, effects=replace(total.effects, covariance=covariance)), *others],
        fading_drift=drift - np.clip(drift - tapered_drift(total, ages), -FASTEST_IMPROVEMENT, 0),
    )


def _joined(old: Structure, young: Structure, count: int) -> Structure:
    """Below the old band, log m = young fit + a share of the gap between the two fits at the old band's first age."""
    share = np.maximum(1 - np.arange(count, 0, -1) / OVERLAP, 0)

    def from_old(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values[..., :1] * share, values], axis=-1)

    def from_young(values: np.ndarray) -> np.ndarray:
        below = values[..., :count] - values[..., count, None] * share
        return np.concatenate([below, np.zeros((*values.shape[:-1], old.level.shape[1]))], axis=-1)

    def joined(name: str) -> np.ndarray:
        return from_old(getattr(old, name)) + from_young(getattr(young, name))

    terms = [
        Term(replace(term.effects, shapes=spread(term.effects.shapes)), term.members)
        for band, spread in ((old, from_old), (young, from_young))
        for term in band.terms
    ]
    return Structure(terms, joined("level"), joined("fading_drift"), joined("fitted"), joined("shock"), old.roughness)

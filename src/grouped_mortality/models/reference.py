"""Borrowing a trend from other populations, as far as a population's own deaths leave it open.

Each member of the reference gets its own present improvement by age, from the filter that gives the population
its own. The population is then taken for one more member, and for each shape in age its improvement i becomes

    i + z (the members' mean - i),    z = max(p - v / 2, 0) / (p + v + s)

p is the variance of i, v that of a member's, and s that between the members. The level and the drift move with i.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality.models.effects import Effects, age_weights, fit_effects
from grouped_mortality.models.pooled import AGES_PER_SHAPE, DRIFT, LOCAL_SHAPES
from grouped_mortality.models.shocks import find_shocks
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population

FEWEST_YEARS, FEWEST_AGES = 8, 5
"""A member needs deaths in this many of the years that count, and this many of the population's ages."""
USUAL_SPREAD, USUAL_MEMBERS = 0.005, 2
"""How far yearly improvements differ between populations, and how many members that guess is worth."""
COMMON_DOUBT = 0.5
"""The share of a member's variance that comes from years that all had in common, which no borrowing removes."""


def members_of(population: Population, years: np.ndarray) -> Population | None:
    """The reference by member and sex, over some years and the population's ages; None if too little is left.

    Members are the values of its coarsest group other than sex. Its open age group is left out, and so is a sex
    that the population lacks.
    """
    reference = population.reference
    if reference is None or len(ages := np.intersect1d(population.ages, reference.ages[:-1])) < FEWEST_AGES:
        return None
    keys, sexes = reference.hierarchy.keys, _sexes(reference)
    groups = sorted((keys[group].nunique(), group) for group in keys if group != sexes.name)
    member = next((keys[group] for count, group in groups if count > 1), "")
    labels, alike = pd.DataFrame({"member": member, "sex": sexes}), sexes.isin(_sexes(population))
    labels = labels[alike] if alike.any() else labels

    counts = np.zeros((2, len(labels), len(years), len(ages)))
    cells = np.ix_(labels.index, np.isin(reference.years, years), np.isin(reference.ages, ages))
    counts[:, :, np.isin(years, reference.years)] = reference.deaths[cells], reference.exposure[cells]
    counts[0] *= counts[1] > 0
    codes, series = pd.MultiIndex.from_frame(labels).factorize(sort=True)
    deaths, exposure = (np.array([own[codes == code].sum(axis=0) for code in range(len(series))]) for own in counts)
    enough = deaths.any(axis=2).sum(axis=1) >= FEWEST_YEARS
    if not enough.any():
        return None
    hierarchy = Hierarchy(series[enough].to_frame(index=False, name=["member", "sex"]))
    return Population(hierarchy, years, ages, deaths[enough], exposure[enough])


def with_borrowed_trend(total: Effects, population: Population, years: np.ndarray, kept: np.ndarray) -> Effects:
    """The total's effects, having learnt from those of the reference's `years` that are `kept`.

    At ages that the reference lacks, it is taken to agree with the population. The state's covariance stays as it
    is, so intervals are no narrower for a reference that may hold the population itself.
    """
    members = members_of(population, years)
    if members is None:
        return total
    theirs, shared = _fit_members(members, kept), np.isin(population.ages, members.ages)
    onto_shapes = (total.shapes * age_weights(population.deaths.sum(axis=0).mean(axis=0)))[:, shared].T
    (own,), (variance,) = _improvement(total)
    others, doubts = _improvement(theirs)
    overlap = theirs.shapes @ onto_shapes
    gaps, doubts = others @ overlap - own @ total.shapes[:, shared] @ onto_shapes, doubts @ overlap**2

    usual = (USUAL_SPREAD / np.arange(1, len(own) + 1)) ** 2  # The finer a shape, the less of a trend it has.
    shares = 1 / (doubts + usual) / (1 / (doubts + usual)).sum(axis=0)
    gap, doubt, count = (shares * gaps).sum(axis=0), (shares * doubts).sum(axis=0), 1 / (shares**2).sum(axis=0)
    between = (count * (shares * (gaps - gap) ** 2).sum(axis=0) + USUAL_MEMBERS * usual) / (count - 1 + USUAL_MEMBERS)
    credibility = np.maximum(variance - COMMON_DOUBT * doubt, 0) / (variance + doubt + between)
    move = total.covariance[..., 1:].sum(axis=-1) * (credibility * gap / variance)[:, None]
    return replace(total, state=total.state + move)


def _fit_members(members: Population, kept: np.ndarray) -> Effects:
    """Without their shocks and steps. The filter carries a member that ends early on to the last year."""
    shocks, rows = find_shocks(members, kept), members.hierarchy.rows("member")
    breaks, doubt = (shocks.at_bottom(parts) for parts in (shocks.own.shock + shocks.own.step, shocks.own.spread**2))
    deaths, exposure = members.deaths * kept[:, None], members.exposure * (kept * np.exp(breaks))[..., None]
    expected = exposure * (deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-12))[:, None]
    deaths, expected, doubt, count = (
        members.hierarchy.aggregate(values, rows) for values in (deaths, expected, doubt, np.ones(doubt.shape))
    )
    return fit_effects(deaths, expected, max(len(members.ages) // AGES_PER_SHAPE, LOCAL_SHAPES), DRIFT, doubt / count)[
        0
    ]


def _improvement(effects: Effects) -> tuple[np.ndarray, np.ndarray]:
    """(series, shape) Next year's change of each coefficient, which is its slope plus its drift, and its variance."""
    return effects.state[..., 1:].sum(axis=-1), effects.covariance[..., 1:, 1:].sum(axis=(-2, -1))


def _sexes(population: Population) -> pd.Series:
    """Of the bottom series; empty words if the data has no sexes."""
    keys = population.hierarchy.keys
    return next((keys[group] for group in keys if set(keys[group]) <= {"female", "male"}), pd.Series("", keys.index))

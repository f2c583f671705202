"""The members of a reference: the other populations from which one may borrow its trend."""

import numpy as np
import pandas as pd

from grouped_mortality.models.effects import Effects, fit_effects
from grouped_mortality.models.pooled import AGES_PER_SHAPE, DRIFT, LOCAL_SHAPES
from grouped_mortality.models.shocks import find_shocks
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population

FEWEST_YEARS, FEWEST_AGES = 8, 5
"""A member needs deaths in this many of the years that count, and this many of the population's ages."""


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


def fit_members(members: Population, kept: np.ndarray) -> Effects:
    """Each member's movement about its own mean rates, in the kept years and without its shocks and steps."""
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


def _sexes(population: Population) -> pd.Series:
    """Of the bottom series; empty words if the data has no sexes."""
    keys = population.hierarchy.keys
    return next((keys[group] for group in keys if set(keys[group]) <= {"female", "male"}), pd.Series("", keys.index))

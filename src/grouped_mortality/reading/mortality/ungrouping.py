"""Deaths and exposure by single age from groups of ages. No year is ungrouped with the data of a later one.

The coarsest series start from a standard schedule of rates, and from the cohorts that survive from the year before.
Every finer series starts from the one that it lies within, and departs from it as far as its own counts give reason
to. Each group keeps its deaths and its exposure exactly.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from grouped_mortality.population.age_groups import group_sums, spread_evenly
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import YOUNGER_YEARS
from grouped_mortality.reading.mortality.composite_link import Anchor, Prior, shared_out, smooth_curves
from grouped_mortality.reading.mortality.counts import WIDEST_GROUP, Counts
from grouped_mortality.reading.mortality.standard import standard_rates

LAST_AGE = 110
AGES_BELOW = 10
"""How many ages below the first modelled one help to shape the curves."""
PLATEAU = 105, 0.62, 0.15
"""An age, the death rate that all populations come near there, and the standard deviation of its log."""
OWN_RATES, BORROWED_RATES = Prior(slope=1.0, bend=0.1), Prior(slope=0.05, bend=0.02)
FIRST_LIVES, BORROWED_LIVES = Prior(slope=1.0, bend=0.1), Prior(slope=0.2, bend=0.05)
SURVIVING_LIVES = Prior(slope=0.005, bend=0.05)
"""Few of the old migrate, so a year's cohorts are nearly the survivors of those of the year before."""
BLUR = 0.1
"""The share of each neighbour in a cohort's log size from one year to the next, so that a year's fault fades."""
MOST_MISSING = 0.01


class _Grouped(NamedTuple):
    """By (curve, age), as in `Counts`."""

    values: np.ndarray
    starts: np.ndarray


class _Pattern(NamedTuple):
    """By (curve, age)."""

    rate: np.ndarray
    lives: np.ndarray


def ungroup(
    deaths: Counts, exposure: Counts, hierarchy: Hierarchy, first_age: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """(bottom, year, age) deaths and exposure, with NaN where they are missing, and the age at which they start."""
    common = deaths.starts.all(axis=(0, 1)) & exposure.starts.all(axis=(0, 1))
    start = np.flatnonzero(common & (deaths.ages <= max(first_age - AGES_BELOW, deaths.ages[0])))[-1]
    ages = np.arange(deaths.ages[start], max(LAST_AGE, deaths.ages[-1]) + 1)
    bottom = [_extended(counts, start, len(ages)) for counts in (deaths, exposure)]
    by_sex = "sex" in hierarchy.groups
    levels = [place for place, columns in enumerate(hierarchy.levels.values()) if "sex" in columns or not by_sex]
    members = hierarchy.membership - hierarchy.membership.min(axis=1, keepdims=True)
    fitted: dict[int, _Pattern] = {}
    for level in levels:
        counts = bottom if level == levels[-1] else _added(bottom[0], bottom[1], hierarchy, level)
        parent = next((above for above in reversed(fitted) if _lies_within(hierarchy, level, above)), None)
        if parent is None:
            fitted[level] = _year_by_year(counts[0], counts[1], ages)
        else:
            above = np.empty(members[level].max() + 1, int)
            above[members[level]] = members[parent]
            fitted[level] = _borrowing(counts[0], counts[1], _Pattern(*(own[above] for own in fitted[parent])))
    pattern = fitted[levels[-1]]
    lives = shared_out(*bottom[1], pattern.lives)
    died = shared_out(*bottom[0], np.where(lives > 0, lives, 1e-12 * pattern.lives) * pattern.rate)
    return died, lives, int(ages[0])


def younger_counts(deaths: Counts, exposure: Counts, first_age: int) -> np.ndarray | None:
    """`Population.younger`. A narrow group has one rate at all its ages, and a wide one is of no use."""
    recent = [_Grouped(own.values[:, -YOUNGER_YEARS:], own.starts[:, -YOUNGER_YEARS:]) for own in (deaths, exposure)]
    if not (below := first_age - deaths.ages[0]):
        return None
    counts = np.array([spread_evenly(*own)[..., :below] for own in recent])
    widths = np.array([group_sums(np.ones(own.values.shape), own.starts)[..., :below] for own in recent])
    counts = np.where((np.isfinite(counts) & (widths <= WIDEST_GROUP)).all(axis=0), counts, 0).sum(axis=2)
    usable = np.cumprod(counts[1].any(axis=0)[::-1]).sum()
    return counts[..., below - usable :] + 0.0 if usable else None


def _extended(counts: Counts, start: int, size: int) -> _Grouped:
    """From a position on, to `size` ages. The last age of the data holds all older ones."""
    values, starts = counts.values[..., start:], counts.starts[..., start:]
    more = ((0, 0), (0, 0), (0, size - values.shape[2]))
    values = np.pad(values, more) + np.pad(0 * values, more, "edge")
    # A missing group has no shape of its own, and curves of one shape are fitted together.
    within_gap = np.isnan(values) & np.roll(np.isnan(values), 1, axis=2)
    starts = np.pad(starts, more)
    return _Grouped(values, starts & (~within_gap | starts.all(axis=0)))


def _added(deaths: _Grouped, exposure: _Grouped, hierarchy: Hierarchy, level: int) -> list[_Grouped]:
    """The counts of a level, in the groups that all series have in each year.

    Missing deaths are taken to be at the others' rate. Where a sizeable series lacks its exposure, so does the sum.
    """
    add = partial(hierarchy.aggregate, rows=hierarchy.rows(list(hierarchy.levels)[level]))
    died, lived = spread_evenly(*deaths), spread_evenly(*exposure)
    size, known = np.nansum(lived, axis=2, keepdims=True), ~np.isnan(died + lived)
    size = np.maximum.accumulate(size, axis=1)
    lives = np.where(add(np.isnan(lived) * size) > MOST_MISSING * add(size), np.nan, add(np.nan_to_num(lived)))
    with np.errstate(invalid="ignore", divide="ignore"):
        all_deaths = np.where(lives == 0, 0, add(np.where(known, died, 0)) * lives / add(np.where(known, lived, 0)))
    starts = [np.broadcast_to(own.starts.all(axis=0), lives.shape) for own in (deaths, exposure)]
    sums = [
        group_sums(np.where(np.isinf(values), np.nan, values), own)
        for values, own in zip((all_deaths, lives), starts, strict=True)
    ]
    return [_Grouped(np.where(own, values, 0 * values), own) for values, own in zip(sums, starts, strict=True)]


def _lies_within(hierarchy: Hierarchy, level: int, above: int) -> bool:
    pairs = np.unique(hierarchy.membership[[level, above]], axis=1)
    return pairs.shape[1] == len(np.unique(pairs[0]))


def _year_by_year(deaths: _Grouped, exposure: _Grouped, ages: np.ndarray) -> _Pattern:
    """For (series, year, age) counts. The groups of earlier years show how large each cohort of an open group is."""
    standard = np.broadcast_to(standard_rates(ages), deaths.values[:, 0].shape)
    age, plateau, spread = PLATEAU
    anchor = Anchor(age - ages[0], np.log(plateau / standard_rates(np.array(age))), spread) if ages[0] < age else None
    years: list[_Pattern] = []
    for year in range(deaths.values.shape[1]):
        died, lived = (_Grouped(own.values[:, year], own.starts[:, year]) for own in (deaths, exposure))
        rate = years[-1].rate if years else standard
        for _ in range(2 if years else 5):
            start, prior = (_survivors(years[-1], rate), SURVIVING_LIVES) if years else (_survival(rate), FIRST_LIVES)
            lives = _fit_lives(lived, start, prior)
            rate = _fit_rates(died, lived, _Pattern(standard, lives), OWN_RATES, anchor)
        years.append(_Pattern(rate, lives))
    return _Pattern(*(np.stack(arrays, axis=1) for arrays in zip(*years, strict=True)))


def _borrowing(deaths: _Grouped, exposure: _Grouped, parent: _Pattern) -> _Pattern:
    """For (series, year, age) counts. Lives and rates are fitted in turn, since the rates thin an open group out."""
    shape = deaths.values.shape
    deaths, exposure = (_Grouped(*(own.reshape(-1, shape[2]) for own in counts)) for counts in (deaths, exposure))
    parent = _Pattern(*(own.reshape(-1, shape[2]) for own in parent))
    rate = parent.rate
    for _ in range(2):
        lives = _fit_lives(exposure, parent.lives * _survival(rate - parent.rate), BORROWED_LIVES)
        rate = _fit_rates(deaths, exposure, _Pattern(parent.rate, lives), BORROWED_RATES, None)
    return _Pattern(rate.reshape(shape), lives.reshape(shape))


def _survival(rate: np.ndarray) -> np.ndarray:
    """To the middle of each age."""
    return np.exp(rate / 2 - np.cumsum(rate, axis=1))


def _survivors(before: _Pattern, rate: np.ndarray) -> np.ndarray:
    """Each cohort a year on. The youngest is taken to be as large as the one before it."""
    older = before.lives[:, :-1] * np.exp(-(before.rate[:, :-1] + rate[:, 1:]) / 2)
    lives = np.log(np.hstack([before.lives[:, :1], older]))
    size = lives - np.log(_survival(rate))
    lives[:, 1:-1] += BLUR * np.diff(size, 2, axis=1)
    return np.exp(lives)


def _fit_lives(exposure: _Grouped, start: np.ndarray, prior: Prior) -> np.ndarray:
    """Above zero at every age, and with the sum of each group that has any lives."""
    counted = np.where(group_sums(*exposure) > 0, exposure.values, np.nan)
    start = np.maximum(start / start.max(axis=1, keepdims=True), 1e-100)
    smooth = start * np.exp(smooth_curves(counted, exposure.starts, start, prior))
    exact = shared_out(counted, exposure.starts, smooth)
    return np.where(exact > 0, exact, smooth)


def _fit_rates(
    deaths: _Grouped, exposure: _Grouped, start: _Pattern, prior: Prior, anchor: Anchor | None
) -> np.ndarray:
    at_risk = shared_out(*exposure, start.lives)
    counted = np.where(np.isnan(group_sums(at_risk, deaths.starts)), np.nan, deaths.values)
    log_ratio = smooth_curves(counted, deaths.starts, np.nan_to_num(at_risk) * start.rate, prior, anchor)
    return np.minimum(start.rate * np.exp(log_ratio), 2)

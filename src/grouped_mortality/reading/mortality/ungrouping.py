"""Deaths and exposure by single age from groups of ages. Each year is ungrouped from its own data alone.

The coarsest series start from a standard schedule. Every finer series starts from the one that it lies within, and
departs from it as far as its own deaths give reason to. Each group keeps its deaths and its exposure exactly.
"""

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
OWN_RATES, BORROWED_RATES = Prior(slope=1.0, bend=0.05), Prior(slope=0.05, bend=0.02)
OWN_LIVES, BORROWED_LIVES = Prior(slope=1.0, bend=0.1), Prior(slope=0.2, bend=0.05)


class _Grouped(NamedTuple):
    """By (curve, age), as in `Counts`."""

    values: np.ndarray
    starts: np.ndarray


class _Pattern(NamedTuple):
    """By (curve, age): smooth death rates, and the smooth sizes of the cohorts had nobody died."""

    rate: np.ndarray
    cohort: np.ndarray

    @property
    def lives(self) -> np.ndarray:
        return self.cohort * np.exp(np.maximum(self.rate / 2 - np.cumsum(self.rate, axis=1), -200))


def ungroup(
    deaths: Counts, exposure: Counts, hierarchy: Hierarchy, first_age: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """(bottom, year, age) deaths and exposure, with NaN where they are missing, and the age at which they start."""
    common = deaths.starts.all(axis=(0, 1)) & exposure.starts.all(axis=(0, 1))
    start = np.flatnonzero(common & (deaths.ages <= max(first_age - AGES_BELOW, deaths.ages[0])))[-1]
    ages = np.arange(deaths.ages[start], max(LAST_AGE, deaths.ages[-1]) + 1)
    n_years, bottom = len(deaths.years), [_extended(counts, start, len(ages)) for counts in (deaths, exposure)]
    known = ~(np.isnan(bottom[0].values) | np.isnan(bottom[1].values))
    summable = [np.where(known, spread_evenly(*own), 0) for own in bottom]
    fitted: dict[int, _Pattern] = {}
    levels = [
        place
        for place, columns in enumerate(hierarchy.levels.values())
        if "sex" in columns or "sex" not in hierarchy.groups
    ]
    for level in levels:
        members = hierarchy.membership[level] - hierarchy.membership[level].min()
        own = (
            bottom
            if level == levels[-1]
            else [
                _added(values, starts, hierarchy, level) for values, (_, starts) in zip(summable, bottom, strict=True)
            ]
        )
        flat = [_Grouped(*(array.reshape(-1, len(ages)) for array in counts)) for counts in own]
        parent = next((above for above in reversed(fitted) if _lies_within(hierarchy, level, above)), None)
        if parent is None:
            standard = np.broadcast_to(standard_rates(ages), flat[0].values.shape)
            age, rate, spread = PLATEAU
            anchor = (
                Anchor(age - ages[0], np.log(rate / standard_rates(np.array(age))), spread) if ages[0] < age else None
            )
            fitted[level] = _fit(
                *flat, start=_Pattern(standard, np.ones(standard.shape)), anchor=anchor, borrowed=False
            )
        else:
            above = np.empty(members.max() + 1, int)
            above[members] = hierarchy.membership[parent] - hierarchy.membership[parent].min()
            curves = (above[:, None] * n_years + np.arange(n_years)).ravel()
            fitted[level] = _fit(
                *flat, start=_Pattern(*(array[curves] for array in fitted[parent])), anchor=None, borrowed=True
            )
    pattern = fitted[levels[-1]]
    lives = shared_out(*flat[1], pattern.lives)
    died = shared_out(*flat[0], np.where(lives > 0, lives, 1e-12 * pattern.lives) * pattern.rate)
    return died.reshape(known.shape), lives.reshape(known.shape), int(ages[0])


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


def _added(single: np.ndarray, starts: np.ndarray, hierarchy: Hierarchy, level: int) -> _Grouped:
    """The counts of a level, in the groups that all series have in each year."""
    values = hierarchy.aggregate(single, hierarchy.rows(list(hierarchy.levels)[level]))
    starts = np.broadcast_to(starts.all(axis=0), values.shape)
    return _Grouped(np.where(starts, group_sums(values, starts), 0), starts)


def _lies_within(hierarchy: Hierarchy, level: int, above: int) -> bool:
    pairs = np.unique(hierarchy.membership[[level, above]], axis=1)
    return pairs.shape[1] == len(np.unique(pairs[0]))


def _fit(deaths: _Grouped, exposure: _Grouped, *, start: _Pattern, anchor: Anchor | None, borrowed: bool) -> _Pattern:
    """Fit the lives and the rates in turn, since the rates decide how fast the lives thin out in an open group."""
    rates, lives = (BORROWED_RATES, BORROWED_LIVES) if borrowed else (OWN_RATES, OWN_LIVES)
    counted = np.where(exposure.values > 0, exposure.values, np.where(exposure.starts, np.nan, 0))
    pattern = start
    for _ in range(2 if borrowed else 4):
        unscaled = _Pattern(pattern.rate, start.cohort)
        cohort = start.cohort * np.exp(smooth_curves(counted, exposure.starts, unscaled.lives, lives))
        at_risk = shared_out(*exposure, _Pattern(pattern.rate, cohort).lives)
        whole = np.where(np.isnan(group_sums(at_risk, deaths.starts)), np.nan, deaths.values)
        log_ratio = smooth_curves(whole, deaths.starts, np.nan_to_num(at_risk) * start.rate, rates, anchor)
        pattern = _Pattern(np.minimum(start.rate * np.exp(log_ratio), 2), cohort)
    return pattern

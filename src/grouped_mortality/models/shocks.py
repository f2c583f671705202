"""Where and when a grouped population's mortality left its trend, for a few years or for good."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.ndimage import find_objects, label
from scipy.optimize import minimize_scalar

from grouped_mortality.models.breaks import LISTED_PROBABILITY, Breaks, find_breaks
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population

FEWEST_DEATHS = 5.0
"""A year in which a series expects fewer deaths than this says too little to be searched."""
LEAST_EXCESS, LEAST_STEP, HARDER_HIT = 0.01, 0.03, 0.05
"""To be listed: a year of a shock, a step, and a series that a wider shock hit harder than the rest."""
MOST_SEARCHES = 3
COLUMNS = "level series kind first_year year probability excess excess_deaths observed_half_life under_way"


@dataclass(frozen=True, eq=False)
class Shocks:
    """Each series' own part of the shocks and steps: what it shows beyond the series that it lies within."""

    population: Population
    kept: np.ndarray
    """(year,) The years that were searched."""
    own: Breaks

    def at_bottom(self, parts: np.ndarray) -> np.ndarray:
        """(bottom, year) The sum of the parts of every series that a bottom series belongs to."""
        return parts[self.population.hierarchy.membership].sum(axis=0)

    @cached_property
    def excess(self) -> np.ndarray:
        """(series, year) The share by which the listed shocks raised deaths."""
        reached = self.at_bottom(self.own.shock_probability >= LISTED_PROBABILITY) > 0
        return self._raised(self.at_bottom(self.own.listed_shock) * reached)

    def table(self) -> pd.DataFrame:
        """A row for each year of each listed shock, and one for each lasting step."""
        series, years, own = self.population.hierarchy.series, self.population.years, self.own
        deaths = self.population.hierarchy.aggregate(self.population.deaths.sum(axis=2))
        step = self._raised(self.at_bottom(np.diff(own.listed_step, prepend=0)))
        last, rows = np.flatnonzero(self.kept)[-1], []
        for kind, least, excess, part, probability in (
            ("shock", LEAST_EXCESS, self.excess, own.listed_shock, self._shock_probability()),
            ("step", LEAST_STEP, step, np.diff(own.listed_step, prepend=0), own.step_probability),
        ):
            # A series that was merely spared its parent's break has an own part, but no excess.
            listed = (probability >= LISTED_PROBABILITY) & (excess * np.sign(part) > least)
            for row in np.flatnonzero(listed.any(axis=1)):
                for (span,) in find_objects(label(listed[row])[0]):
                    fading = np.log1p(excess[row, span.start : min(span.stop, last) + 1])
                    half_life = _half_life(fading) if kind == "shock" else np.nan
                    rows += [
                        (
                            *(*series.iloc[row], kind, years[span.start], years[year], probability[row, year]),
                            *(excess[row, year], deaths[row, year] * (1 - 1 / (1 + excess[row, year]))),
                            *(half_life, kind == "shock" and span.stop > last),
                        )
                        for year in range(span.start, span.stop)
                    ]
        return pd.DataFrame(rows, columns=COLUMNS.split()).astype({"under_way": bool})

    def _shock_probability(self) -> np.ndarray:
        """(series, year) A series that a wider shock hit much harder than the rest is listed beside it."""
        own, membership = self.own.shock_probability, self.population.hierarchy.membership
        wider = np.ones(own.shape)
        for members in membership:
            np.minimum.at(wider, members, own[membership].max(axis=0))
        return np.where(self.own.listed_shock >= HARDER_HIT, wider, own)

    def _raised(self, log_excess: np.ndarray) -> np.ndarray:
        deaths, hierarchy = self.population.deaths.sum(axis=2) + 1e-9, self.population.hierarchy
        return hierarchy.aggregate(deaths) / hierarchy.aggregate(deaths * np.exp(-log_excess)) - 1


def find_shocks(population: Population, kept: np.ndarray) -> Shocks:
    """Search the kept years. A shock in a large area also shows in the total, so the search is repeated without it."""
    ordered, place = population.alphabetical
    hierarchy, start = ordered.hierarchy, int(kept.argmax())
    exposure = (ordered.exposure * kept[:, None])[:, start:]
    by_age = np.where(exposure > 0, ordered.deaths[:, start:], 0.0)
    usual_rate = by_age.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-12)
    deaths, expected = by_age.sum(axis=2), np.einsum("sya,sa->sy", exposure, usual_rate)
    local = np.zeros((len(hierarchy.levels), *deaths.shape))
    for _ in range(MOST_SEARCHES):
        own = _search_levels(hierarchy, deaths, expected, local)
        found = (np.maximum(own.shock, 0) * (own.shock_probability > 0))[hierarchy.membership]
        before, local = local, np.cumsum(found[::-1], axis=0)[::-1] - found
        if (np.abs((deaths * (local - before)[0]).sum(axis=0)) <= LEAST_EXCESS / 2 * deaths.sum(axis=0)).all():
            break
    return Shocks(population, kept, Breaks(*(np.pad(values[place], ((0, 0), (start, 0))) for values in own)))


def _search_levels(hierarchy: Hierarchy, deaths: np.ndarray, expected: np.ndarray, local: np.ndarray) -> Breaks:
    """Search each level, from the total down, in its deaths over those that the coarser levels lead one to expect.

    `local` is by (level, bottom, year): the shocks of the levels that are finer than each, which it is not to see.
    """
    own = np.zeros((len(Breaks._fields), hierarchy.n_series, deaths.shape[1]))
    reach = np.zeros(own.shape[1:])  # The largest shock of a series, or of any that it lies within.
    for level, members, finer in zip(hierarchy.levels, hierarchy.membership, local, strict=True):
        rows = hierarchy.rows(level)
        actual, due = (hierarchy.aggregate(counts, rows) for counts in (deaths * np.exp(-finer), expected))
        seen = np.log((actual + 0.5) / (due + 0.5))
        noise = np.where(due >= FEWEST_DEATHS, 1 / np.maximum(np.minimum(due, (due + actual) / 2), 1), np.inf)
        np.maximum.at(reach, members, reach[hierarchy.membership].max(axis=0))
        own[:, rows] = breaks = find_breaks(seen, noise, reach[rows])
        reach[rows] = np.maximum(reach[rows], np.abs(breaks.shock) * (breaks.shock_probability > 0))
        expected = expected * np.exp(seen)[members - rows.start]
    return Breaks(*own)


def _half_life(excess: np.ndarray) -> float:
    """Of the geometric decay that fits the years from the peak on best; NaN if the peak is the last of them."""
    fading = excess[np.abs(excess).argmax() :]
    if len(fading) < 2:
        return np.nan

    def unexplained(ratio: float) -> float:
        shape = ratio ** np.arange(len(fading))
        return float(fading @ fading - (fading @ shape) ** 2 / (shape @ shape))

    ratio = minimize_scalar(unexplained, bounds=(0, 1), method="bounded").x
    return float(-1 / np.log2(ratio)) if ratio > LEAST_EXCESS else 0.0

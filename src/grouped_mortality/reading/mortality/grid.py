"""Deaths and exposure by (series, year, modelled age), with the oldest ages pooled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.age_groups import spread_evenly
from grouped_mortality.reading.mortality.counts import Counts


@dataclass(frozen=True)
class Grid:
    """Counts by (series, year, age). A cell that is not known has no deaths and no exposure."""

    keys: pd.DataFrame
    """The labels of each series, indexed by the position of its first record."""
    years: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray
    known: np.ndarray

    def of_series(self, chosen: np.ndarray) -> Self:
        return replace(
            self,
            keys=self.keys.iloc[chosen],
            deaths=self.deaths[chosen],
            exposure=self.exposure[chosen],
            known=self.known[chosen],
        )

    def of_years(self, first: int, last: int) -> Self:
        kept = slice(first - int(self.years[0]), last - int(self.years[0]) + 1)
        return replace(
            self,
            years=self.years[kept],
            deaths=self.deaths[:, kept],
            exposure=self.exposure[:, kept],
            known=self.known[:, kept],
        )


def published_starts(deaths: Counts, exposure: Counts, settings: DataSettings) -> np.ndarray | None:
    """(year, modelled age) True where a group starts in every series. None if all the modelled ages are single."""
    modelled = (deaths.ages >= settings.first_age) & (deaths.ages <= settings.open_age)
    starts = np.asarray(deaths.starts.all(axis=0) & exposure.starts.all(axis=0))[:, modelled]
    return None if starts.all() else starts


def rough_grid(deaths: Counts, exposure: Counts, settings: DataSettings) -> Grid:
    """With any groups of ages spread evenly, which will do for the checks that come before ungrouping."""
    grouped = published_starts(deaths, exposure, settings) is not None
    single = (spread_evenly(own.values, own.starts) if grouped else own.values for own in (deaths, exposure))
    return Grid(deaths.keys, deaths.years, *pooled(*single, first_age=int(deaths.ages[0]), settings=settings))


def pooled(*counts: np.ndarray, first_age: int, settings: DataSettings) -> list[np.ndarray]:
    """The modelled ages of deaths and exposure that start at `first_age`, and a mask of the cells that have both."""
    start, size = settings.first_age - first_age, settings.open_age - settings.first_age + 1
    known = ~(np.isnan(counts[0][..., start:]) | np.isnan(counts[1][..., start:]))
    results = []
    for values in (*(np.where(known, own[..., start:], 0) for own in counts), known):
        result = values[..., :size] + values.dtype.type(0)
        for age in range(size, values.shape[-1]):  # In order of age, which fixes the last digit.
            result[..., -1] += values[..., age]
        results.append(result)
    return results

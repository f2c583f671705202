"""Records laid out by (series, year, age), with the oldest ages pooled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import OLDEST_AGE, DataSettings
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.axes import ALL_AGES, YOUNG_BAND, ages_of, check_ages, years_of
from grouped_mortality.reading.mortality.groups import choose_groups, name_series, number_series
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records

_AGE_SLOTS = OLDEST_AGE - YOUNG_BAND + 1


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

    def since(self, year: int) -> Self:
        kept = slice(year - int(self.years[0]), None)
        return replace(
            self,
            years=self.years[kept],
            deaths=self.deaths[:, kept],
            exposure=self.exposure[:, kept],
            known=self.known[:, kept],
        )


def lay_out(records: Records, settings: DataSettings, findings: Findings) -> Grid:
    """Put each record in its cell, and refuse two for one cell."""
    year, (age, is_open) = years_of(records), ages_of(records, settings)
    series, keys = number_series(records, choose_groups(records, settings.hierarchy, findings))
    years = np.arange(settings.first_year or int(year.min()), (settings.last_year or int(year.max())) + 1)
    check_size(records.name, len(years), "years", "Check the year column, or set data.first_year.")
    shape = (len(keys), len(years), settings.open_age - settings.first_age + 1)
    check_size(records.name, int(np.prod(shape)), "cells", "Choose fewer years, ages or groups.")
    curve = series * np.int64(len(years)) + (year - years[0])
    _check_duplicates(records, keys, series, curve, age, findings)
    check_ages(records, age, is_open, settings)
    oldest = np.full(shape[0] * shape[1], YOUNG_BAND, age.dtype)
    np.maximum.at(oldest, curve, age)
    if (overlap := is_open & (age < oldest[curve])).any():
        raise InputError(
            f"{records.where(overlap)}: age {age[overlap][0]}+ stands beside "
            "older ages, which it would count "
            "twice. Remove either."
        )

    known = ~(np.isnan(records.deaths) | np.isnan(records.exposure))
    pooled, young = age >= settings.open_age, (age < settings.first_age) & (age != ALL_AGES)
    # The pooled ages are added in order of age, so that the order of the rows cannot change the last digit.
    old = np.flatnonzero(known & pooled)
    single = np.flatnonzero(known & ~pooled & (age >= settings.first_age))
    used = np.concatenate([single, old[np.argsort(age[old], kind="stable")]])
    cell = curve[used] * shape[2] + (np.minimum(age[used], settings.open_age) - settings.first_age)

    def add_up(weights: np.ndarray | None) -> np.ndarray:
        return np.bincount(cell, weights, minlength=int(np.prod(shape))).reshape(shape)

    findings.note("outside_ages", young.sum(), len(age), f"left out, as below age {settings.first_age}")
    findings.note("pooled_ages", (age > settings.open_age).sum(), len(age), f"added into age {settings.open_age}+")
    findings.note(
        "missing_in_open_group",
        (pooled & ~known).sum(),
        len(age),
        "left out of the open age group, as missing",
    )
    _check_age_totals(records, curve, age, findings)
    return Grid(keys, years, add_up(records.deaths[used]), add_up(records.exposure[used]), add_up(None) > 0)


def _check_duplicates(
    records: Records,
    keys: pd.DataFrame,
    series: np.ndarray,
    curve: np.ndarray,
    age: np.ndarray,
    findings: Findings,
) -> None:
    cell = curve * _AGE_SLOTS + (age - YOUNG_BAND)
    ordered = np.sort(cell[age != YOUNG_BAND])
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not twice.size:
        return
    clash = np.flatnonzero(cell == twice[0])
    written = list(dict.fromkeys(records.year[clash]))
    cure = "Remove one, or add the column that tells them apart."
    if len(written) > 1:
        cure = "The borders changed in that year: remove one of the two, or set data.first_year after it."
    elif findings.ignored:
        cure += f" Not taken as groups: {findings.ignored_text}; data.hierarchy.groups can name them."
    times = "twice" if len(clash) == 2 else f"{len(clash)} times"
    raise InputError(
        f"{records.where(clash)}: {name_series(keys.iloc[series[clash[0]]])}, age {records.age[clash[0]]}, "
        f"year {' and '.join(written)} appears {times}. {cure}"
    )


def _check_age_totals(records: Records, curve: np.ndarray, age: np.ndarray, findings: Findings) -> None:
    """Count, without refusing, totals over all ages that differ: they may cover ages that the file omits."""
    if not (total := age == ALL_AGES).any():
        return
    parts = np.bincount(curve, np.where(total, 0, np.nan_to_num(records.deaths)))[curve[total]]
    differ = np.abs(parts - records.deaths[total]) > 1 + 0.01 * parts
    detail = f"totals over all ages, set aside; {differ.sum():,} differ from the sum of their ages' deaths"
    findings.note("age_totals", total.sum(), len(age), detail)

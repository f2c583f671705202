"""One measure laid out by (series, year, single age), in the groups of ages that were published."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.age_groups import group_sums
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.age_bands import bands_of, by_single_age
from grouped_mortality.reading.mortality.axes import spans, years_of
from grouped_mortality.reading.mortality.groups import name_series, number_series
from grouped_mortality.reading.mortality.labels import ALL_AGES, OPEN, UNKNOWN_AGE, Ages
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records

YOUNGEST_OPEN_AGE = 75
"""An open group that starts earlier hides too much to be ungrouped."""
WIDEST_GROUP = 10
"""Of those that end before 90."""


@dataclass(frozen=True, eq=False)
class Counts:
    records: Records
    keys: pd.DataFrame
    """The labels of each series, indexed by the position of its first record."""
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray
    """A group's count stands at its first age, and its other ages hold 0. NaN where it is missing."""
    starts: np.ndarray
    """True at the first age of a group."""
    listed: np.ndarray
    """False where the file has no row, not even one with an empty cell."""

    def of_series(self, rows: np.ndarray) -> Self:
        if np.array_equal(rows, np.arange(len(self.keys))):
            return self
        arrays = {name: getattr(self, name)[rows] for name in ("values", "starts", "listed")}
        return replace(self, keys=self.keys.iloc[rows], **arrays)

    def of_years(self, first: int, last: int) -> Self:
        kept = slice(first - self.years[0], last - self.years[0] + 1)
        arrays = {name: getattr(self, name)[:, kept] for name in ("values", "starts", "listed")}
        return replace(self, years=self.years[kept], **arrays)

    def regrouped(self, starts: np.ndarray) -> Self:
        """In groups that are each made of whole groups of these."""
        if (starts == self.starts).all():
            return self
        sums = group_sums(self.values, starts)
        return replace(self, values=np.where(starts, sums, 0 * sums), starts=starts)


def lay_out(
    records: Records, groups: list[str], years: np.ndarray, ages: np.ndarray, settings: DataSettings, findings: Findings
) -> dict[str, Counts]:
    """Put each record in its cell, and refuse two for one cell."""
    series, keys = number_series(records, groups)
    size = len(keys) * len(years)
    cells = size * max(settings.open_age - settings.first_age + 1, len(ages) // 3)
    check_size(records.name, cells, "cells", "Choose fewer years, ages or groups.")
    year = years_of(records) - np.int16(years[0])
    band, bands = bands_of(records.age, year, len(years))
    slot = band * np.int64(size) + (series * len(years) + year)
    listed = np.zeros((len(bands), len(keys), len(years)), bool)
    listed.ravel()[slot] = True
    if np.count_nonzero(listed) < len(slot):
        findings.refuse(_duplicates(records, keys, series, slot, findings))
    counts: dict[str, Counts] = {}
    exposed, modelled = None, range(settings.first_age, settings.open_age + 1)
    for measure, given in sorted(records.counts.items(), key=lambda own: own[0] in ("deaths", "rate")):
        table = np.full(listed.shape, np.nan)
        table.ravel()[slot] = given
        by_band = dict(zip(bands, zip(table, listed, strict=True), strict=True))
        values, starts, rows, clash = by_single_age(by_band, ages, modelled, exposed)
        exposed = starts
        if clash is not None:
            raise InputError(
                f"{records.where(band == bands.index(clash))}: age {records.age[band == bands.index(clash)][0]} stands "
                "beside ages within it, which it would count twice. Remove either."
            )
        if measure == "deaths":
            _spread_unknown(values, dict(zip(bands, table, strict=True)), findings)
        unit = {"deaths": settings.unit.deaths, "rate": 1}.get(measure, settings.unit.exposure)
        counts[measure] = own = Counts(records, keys, years, ages, values * unit if unit != 1 else values, starts, rows)
        with findings.going_on():
            _check_ages(own, band, bands, settings)
    _count_records(records, np.bincount(band, minlength=len(bands)), band, bands, settings, findings)
    return counts


def _duplicates(records: Records, keys: pd.DataFrame, series: np.ndarray, slot: np.ndarray, findings: Findings) -> str:
    twice = np.flatnonzero(pd.Index(slot).duplicated())
    clash = np.flatnonzero(slot == slot[twice[0]])
    written = list(dict.fromkeys(records.year[clash]))
    cure = "Remove one, or add the column that tells them apart."
    if len(written) > 1:
        cure = "Give one row a year. If the borders changed in that year, remove one, or set data.first_year after it."
    elif findings.ignored:
        cure += f" Not taken as groups: {findings.ignored_text}; data.hierarchy.groups can name them."
    times = "twice" if len(clash) == 2 else f"{len(clash)} times"
    more = f" {len(twice) - len(clash) + 1:,} more rows repeat a cell." * (len(twice) >= len(clash))
    return (
        f"{records.where(clash)}: {name_series(keys.iloc[series[clash[0]]])}, age {records.age[clash[0]]}, "
        f"year {' and '.join(written[:4])} appears {times}. {cure}{more}"
    )


def _spread_unknown(deaths: np.ndarray, table: dict[Ages, np.ndarray], findings: Findings) -> None:
    """Deaths of unknown age go to the ages in proportion, those that the file leaves out included."""
    if ALL_AGES not in table and UNKNOWN_AGE not in table:
        return
    placed = np.nansum(deaths, axis=2)
    unknown, total = np.nan_to_num(table.get(UNKNOWN_AGE, 0 * placed)), table.get(ALL_AGES, np.nan * placed)
    if ALL_AGES in table:
        differ = np.abs(placed + unknown - total) > 1 + 0.01 * placed
        detail = f"totals over all ages, set aside; {differ.sum():,} differ from the sum of their ages' deaths"
        findings.add("age_totals", np.isfinite(total).sum(), np.isfinite(deaths).sum(), detail)
    of_known_age = np.fmax(placed, total - unknown)
    deaths *= 1 + np.divide(unknown, of_known_age, out=np.zeros(placed.shape), where=of_known_age > 0)[..., None]
    count = int(np.ceil(unknown.sum()))
    findings.add("unknown_age", count, int(placed.sum()) + count, "of unknown age, spread over the ages in proportion")


def _check_ages(counts: Counts, band: np.ndarray, bands: list[Ages], settings: DataSettings) -> None:
    """Refuse data that cannot give every single age from the first to the open group."""
    records, ages, first, top = counts.records, counts.ages, settings.first_age, settings.open_age
    patterns = np.asarray(counts.starts.all(axis=0))
    for starts in np.unique(patterns[~patterns.all(axis=1)], axis=0):
        for start, end in zip(ages[starts], [*ages[starts][1:] - 1, OPEN], strict=True):
            rows = band == bands.index(Ages(start, end)) if Ages(start, end) in bands else None
            where = records.name if rows is None else records.where(rows)
            if end == OPEN and start < min(top, YOUNGEST_OPEN_AGE):
                raise InputError(
                    f"{where}: age {start}+ pools ages below data.open_age ({top}), and too many to estimate. "
                    f"Get data that goes on to at least {YOUNGEST_OPEN_AGE}+. Setting data.open_age to {start} gives "
                    "a run, but its whole-life prices may be several per cent too high."
                )
            if end - start >= WIDEST_GROUP and first <= end < 89 and start < top:
                raise InputError(
                    f"{where}: the group of ages {start}-{end} is too wide to ungroup. Get groups of at most "
                    f"{WIDEST_GROUP} ages, or set data.first_age to {end + 1}."
                )
    present = ages[counts.listed.any(axis=(0, 1))]
    if lacking := sorted(set(range(first, top + 1)) - set(present)):
        raise InputError(
            f"{records.name}: has no rows for age {spans(lacking)}; its ages are {spans(present)}. Add them "
            "(a truncated file lacks them too), or set data.first_age and data.open_age to ages that it has."
        )


def _count_records(
    records: Records, sizes: np.ndarray, band: np.ndarray, bands: list[Ages], settings: DataSettings, findings: Findings
) -> None:
    first, last = np.array(bands).T
    young, old = (last >= 0) & (last < settings.first_age), first > settings.open_age
    findings.add("outside_ages", sizes[young].sum(), len(band), f"left out, as below age {settings.first_age}")
    findings.add("pooled_ages", sizes[old].sum(), len(band), f"added into age {settings.open_age}+")
    missing = np.logical_or.reduce([np.isnan(values) for values in records.counts.values()])
    count = (first[band[missing]] >= settings.open_age).sum()
    findings.add("missing_in_open_group", count, len(band), "left out of the open age group, as missing")

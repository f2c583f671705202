"""The years and the ages that the records span."""

import re
from collections.abc import Sequence

import numpy as np

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import OLDEST_AGE, DataSettings
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.labels import NO_COUNT, OLDER, OPEN, ages_of, year_of
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, each


def years_of(records: Records) -> np.ndarray:
    """The year of each record: 0 for a total over the years, and -1 for a label that is no year."""
    return each(records.year, lambda label: np.int16(-1 if (year := year_of(label)) is None else year))


def readable(records: Records, findings: Findings) -> Records:
    """The records that have a year and an age. Every other label is a fault."""
    unread = years_of(records) < 0
    if unread.any():
        labels = [label for label in records.year.categories if year_of(label) is None]
        cause = "is not a year. Write it as four digits, give its year in data.year_labels, or delete the row."
        if re.fullmatch(r"\d{4} ?[-/\u2013] ?\d{2,4}", labels[0]):
            cause = (
                "is a group of years. Give single calendar years. If it stands for one, say which in data.year_labels."
            )
        findings.refuse(f"{records.where(unread)}: year {_listed(labels)} {cause}")
    if not (kept := records.take(~unread)):
        findings.stop()
    return kept


def of_ages(records: Records, findings: Findings) -> Records:
    """The records that count people of some age."""
    if labels := [label for label in records.age.categories if ages_of(label) is None]:
        findings.refuse(
            f"{records.where(records.age.isin(labels))}: age {_listed(labels)} is not an age. Write whole years up to "
            f"{OLDEST_AGE}, such as 71, 70-74 or 100+, or give its meaning in data.age_labels: "
            "such an age, total or unknown."
        )
    kept = records.take(each(records.age, lambda label: ages_of(label) not in (None, NO_COUNT)))
    if not any((span := ages_of(label)) and 0 <= span.first < OPEN for label in kept.age.categories):
        raise InputError(f"{records.name}: has no rows by age. Give one row for each age or group of ages.")
    return kept


def chosen_years(records: Records, settings: DataSettings) -> np.ndarray:
    """All years from the first to the last that is asked for."""
    if not (dated := [year for label in records.year.categories if (year := year_of(label))]):
        raise InputError(f"{records.name}: has only totals over the years. Give one row for each year.")
    first, last = min(dated), max(dated)
    for key, year in (("first_year", settings.first_year), ("last_year", settings.last_year)):
        if year is not None and not first <= year <= last:
            raise InputError(
                f"{records.name}: covers {first}-{last}, and data.{key} is {year}. "
                "Choose a year in that range, or null for all years."
            )
    years = np.arange(settings.first_year or first, (settings.last_year or last) + 1)
    check_size(records.name, len(years), "years", "Check the year column, or set data.first_year.")
    return years


def of_years(records: Records, years: np.ndarray) -> Records:
    own = years_of(records)
    chosen = (own >= years[0]) & (own <= years[-1])
    if not chosen.any():
        raise InputError(f"{records.name}: has a gap over all of {years[0]}-{years[-1]}. Choose other years.")
    return records.take(chosen)


def age_axis(parts: Sequence[Records], settings: DataSettings) -> np.ndarray:
    """Single ages that span the modelled ones and every label."""
    spans = {
        span for records in parts for label in records.age.categories if (span := ages_of(label)) and span.first >= 0
    }
    ends = [age for span in spans for age in span if age < OPEN]
    return np.arange(
        min([settings.first_age, *ends]), max([settings.open_age, *(age + (OLDER in spans) for age in ends)]) + 1
    )


def check_end(records: Records) -> None:
    """Refuse a table that counts through its ages, or years, and stops short the last time only.

    Every series after such a cut is lost without trace, so this looks at all rows, not only those chosen.
    """
    written = [ages_of(label) or NO_COUNT for label in records.age.categories]
    last, usual = written[records.age.codes[-1]], np.median([span.last - span.first for span in written])
    is_usual = last.first >= 0 and last.last - last.first <= usual  # A lower open age is no cut, nor is a subtotal.
    ages = [span.first if is_usual else -1 for span in written]
    restarts = np.flatnonzero(records.origin[1:] < records.origin[:-1])  # Where labels ran across the columns.
    one_pass = slice(restarts[0] + 1 if len(restarts) else None)
    years = [year_of(label) or -1 for label in records.year.categories]
    for axis, labels, numbers in (("age", records.age, ages), ("year", records.year, years)):
        known, ranks = np.unique([-1, *np.maximum(numbers, -1)], return_inverse=True)
        numbered = (ranks[1:].astype(np.int16) - 1)[labels.codes]
        values = numbered[one_pass][numbered[one_pass] >= 0]
        steps = np.diff(values)
        ends = values[:-1][steps < 0]
        if len(ends) < 2 or len(numbers) < 5 or values[-1] >= ends.min():
            continue
        others = [records.year if axis == "age" else records.age, *records.columns.values()]
        same = np.logical_and.reduce([other.codes == other.codes[-1] for other in others])
        if numbered[same].max() >= ends.min() or _is_larger_than_before(records, axis):
            continue  # The last row is only out of order, or it is an open group without its mark.
        # A last series may end in an earlier year, so years count only where each row has the next.
        if ((steps == 1) | ((steps == 0) & (axis == "age"))).mean() > 0.7:
            raise InputError(
                f"{records.where(np.array([-1]))}: the data stops at age {records.age[-1]} of {records.year[-1]}, "
                f"where it otherwise goes on to {axis} {known[ends.min() + 1]}. It looks truncated: save it again, "
                "or add the last rows with empty cells."
            )


def spans(values: np.ndarray | list[int]) -> str:
    """Sorted whole numbers in short, such as ``1975-1980, 1984``."""
    runs = np.split(np.asarray(values), np.flatnonzero(np.diff(values) > 1) + 1) if len(values) else []
    shown = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:6]]
    return ", ".join(shown + ["..."] * (len(runs) > 6))


def _is_larger_than_before(records: Records, axis: str) -> bool:
    return axis == "age" and all(values[-1] > 3 * values[-2] + 20 for values in records.counts.values())


def _listed(labels: list[str]) -> str:
    others = f" (like {', '.join(repr(label[:30]) for label in labels[1:8])})" if len(labels) > 1 else ""
    return f"'{labels[0][:40]}'{others}"

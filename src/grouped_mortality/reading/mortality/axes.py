"""Years and ages from their labels."""

import re
import unicodedata

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import OLDEST_AGE, DataSettings
from grouped_mortality.population.labels import TOTAL_WORDS
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records
from grouped_mortality.reading.tables import header_key

ALL_AGES = -1
YOUNG_BAND = -2
"""A band such as 1-4 that ends below the first age, and so is not needed."""

_YEAR = re.compile(r"([1-9])[,.' ]?([0-9]{3})(?:[.,]0+)?[-+年]?")
_AGE = re.compile(
    r"(?P<from>>=|≥)? ?(?P<age>[0-9]{1,4})(?:[.,]0+)? ?(?:years?|歳)? ?"
    r"(?P<over>\+|plus|以上|(?:and|or|&) (?:over|older|above|more))?(?: years)?"
)
_BAND = re.compile(r"\[?[0-9]{1,4} ?(?:[-\u2013\u2014~\u301c/]|to|, ?(?=[0-9]+\))) ?([0-9]{1,4})\)? ?(?:years|歳|年)?")


def choose_years(records: Records, settings: DataSettings, findings: Findings) -> Records:
    """The records of the years asked for."""
    years = years_of(records)
    dated = years[years > 0]
    if not dated.size:
        raise InputError(f"{records.name}: has only totals over the years. Give one row for each year.")
    first, last = int(dated.min()), int(dated.max())
    for key, year in (("first_year", settings.first_year), ("last_year", settings.last_year)):
        if year is not None and not first <= year <= last:
            raise InputError(
                f"{records.name}: covers {first}-{last}, and data.{key} is {year}. "
                "Choose a year in that range, or null for all years."
            )
    first, last = settings.first_year or first, settings.last_year or last
    chosen = (years >= first) & (years <= last)
    if not chosen.any():
        raise InputError(f"{records.name}: has a gap over all of {first}-{last}. Choose other years.")
    findings.note("outside_years", (~chosen).sum(), len(years), f"left out, as not in {first}-{last}")
    return records.take(chosen)


def check_end(records: Records) -> None:
    """Refuse a table that counts through its ages, or years, and stops short the last time only.

    Every series after such a cut is lost without trace, so this looks at all rows, not only those chosen.
    """
    for axis, labels in (("age", records.age), ("year", records.year)):
        starts = [re.match("[0-9]{1,4}", label) for label in labels.categories]
        numbered = np.array([int(start[0]) if start else -1 for start in starts], np.int16)[labels.codes]
        values = numbered[: records.origin.max() + 1]  # one pass, where the sexes stood side by side
        values = values[values >= 0]
        steps = np.diff(values)
        ends = values[:-1][steps < 0]
        if len(ends) < 2 or len(starts) < 5 or values[-1] >= ends.min():
            continue
        others = [records.year if axis == "age" else records.age, *records.columns.values()]
        same = np.logical_and.reduce([other.codes == other.codes[-1] for other in others])
        if numbered[same].max() >= ends.min():  # the last row is only out of order
            continue
        # A last series may end in an earlier year, so years count only where each row has the next.
        if ((steps == 1) | ((steps == 0) & (axis == "age"))).mean() > 0.7:
            raise InputError(
                f"{records.where(np.array([-1]))}: the data stops at age "
                f"{records.age[-1]} of {records.year[-1]}, "
                f"where it otherwise goes on to {axis} {ends.min()}. It looks "
                "truncated: save it again, or add "
                "the last rows with empty cells."
            )


def years_of(records: Records) -> np.ndarray:
    """The year of each record; 0 for a total over the years."""
    years = []
    for label in records.year.categories:
        text = unicodedata.normalize("NFKC", label)
        if match := _YEAR.fullmatch(text):
            years.append(int(match[1] + match[2]))
        elif header_key(text) in TOTAL_WORDS:
            years.append(0)
        elif _BAND.fullmatch(text):
            raise _refusal(records, "year", label, "is a group of years. Give single calendar years (1x1).")
        else:
            raise _refusal(records, "year", label, "is not a year. Write it as four digits, or delete the row.")
    return np.array(years, np.int16)[records.year.codes]


def ages_of(records: Records, settings: DataSettings) -> tuple[np.ndarray, np.ndarray]:
    """The age of each record, and whether it is written as an open group."""
    ages, is_open = zip(*(_age(records, label, settings) for label in records.age.categories), strict=True)
    return np.array(ages, np.int16)[records.age.codes], np.array(is_open)[records.age.codes]


def _age(records: Records, label: str, settings: DataSettings) -> tuple[int, bool]:
    text = unicodedata.normalize("NFKC", label).lower()
    if header_key(text) in TOTAL_WORDS:
        return ALL_AGES, False
    if band := _BAND.fullmatch(text):
        if int(band[1]) < settings.first_age:
            return YOUNG_BAND, False
        raise _refusal(records, "age", label, "is a group of ages. Give single years of age (1x1).")
    match = _AGE.fullmatch(text)
    if match is None or int(match["age"]) > OLDEST_AGE:
        cause = f"is not an age. Write whole years up to {OLDEST_AGE}, such as 71 or 100+, or delete the row."
        raise _refusal(records, "age", label, cause)
    return int(match["age"]), bool(match["from"] or match["over"])


def check_ages(records: Records, ages: np.ndarray, is_open: np.ndarray, settings: DataSettings) -> None:
    """Refuse data that cannot fill every single age from the first to the open group."""
    present = np.flatnonzero(np.bincount(ages[ages >= 0]))
    if len(present) > 2 and np.median(np.diff(present)) > 1:
        raise InputError(
            f"{records.name}: the ages run {spans(present)}, so they are groups of ages. "
            "Give single years of age (1x1)."
        )
    if (early := is_open & (ages < settings.open_age)).any():
        age = ages[early].min()
        cause = f"pools ages below data.open_age ({settings.open_age}). Set data.open_age to {age} or less."
        raise InputError(f"{records.where(early & (ages == age))}: age {age}+ {cause}")
    if lacking := sorted(set(range(settings.first_age, settings.open_age + 1)) - set(present)):
        raise InputError(
            f"{records.name}: has no rows for age {spans(lacking)}; its ages are "
            f"{spans(present) or 'totals'}. "
            "Add them (a truncated file lacks them too), or set data.first_age "
            "and data.open_age to ages that it has."
        )


def spans(values: np.ndarray | list[int]) -> str:
    """Sorted whole numbers in short, such as ``1975-1980, 1984``."""
    runs = np.split(np.asarray(values), np.flatnonzero(np.diff(values) > 1) + 1) if len(values) else []
    shown = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:6]]
    return ", ".join(shown + ["..."] * (len(runs) > 6))


def _refusal(records: Records, axis: str, label: str, cause: str) -> InputError:
    labels: pd.Categorical = getattr(records, axis)
    return InputError(f"{records.where(labels == label)}: {axis} '{label[:40]}' {cause}")

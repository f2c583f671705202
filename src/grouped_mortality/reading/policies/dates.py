"""Dates as people type them. Whether the day or the month comes first is read from the file, and never guessed."""

import calendar
import re
import unicodedata
from collections.abc import Sequence
from datetime import date

import numpy as np

from grouped_mortality.errors import InputError
from grouped_mortality.reading.tables import Table
from grouped_mortality.reading.tables.numbers import MISSING

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(r"[ t]\d\d?:\d\d.*$")
_YEAR_FIRST = re.compile(r"(\d{4})\D+(\d\d?)\D+(\d\d?)\D?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4})")
_NAMED = re.compile(r"(?:(\d\d?)(?:st|nd|rd|th)?\W*([a-z]{3,})|([a-z]{3,})\W*(\d\d?)(?:st|nd|rd|th)?(?=\W))\W*(\d{4})")


def read_dates(table: Table, columns: Sequence[str], order: str | None) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each column: its days, with NaT for an empty cell or one that is no date, and a mask of the latter."""
    labels = [table.labels(column) for column in columns]
    readings = [np.array([_readings(label) for label in own.categories], "datetime64[D]") for own in labels]
    order = order or _order(table, columns, [own.codes for own in labels], readings)
    found = []
    for own, both in zip(labels, readings, strict=True):
        days = both[:, int(order == "month_first")]
        found.append((days[own.codes], (np.isnat(days) & ~own.categories.isin(MISSING))[own.codes]))
    return found


def _order(table: Table, columns: Sequence[str], codes: list[np.ndarray], readings: list[np.ndarray]) -> str:
    """All the date columns of a file are taken to be written the same way."""

    def example(masks: list[np.ndarray]) -> str | None:
        for column, own, mask in zip(columns, codes, masks, strict=True):
            if mask.any():
                place = int(mask[own].argmax())
                return f"{column} '{table.text(column).iloc[place]}' in row {table.rows[place]}"
        return None

    valid = [~np.isnat(both) for both in readings]
    day_first, month_first = (example([own[:, way] & ~own[:, 1 - way] for own in valid]) for way in (0, 1))
    cure = "Set pricing.date_order to day_first or month_first, or write dates as 1954-12-15."
    if day_first and month_first:
        raise InputError(f"{table.name}: {day_first} has the day first, and {month_first} the month. {cure}")
    either = example([own.all(axis=1) & (both[:, 0] != both[:, 1]) for own, both in zip(valid, readings, strict=True)])
    if either and not day_first and not month_first:
        raise InputError(
            f"{table.name}: {either} could have the day or the month first, and no date shows which. {cure}"
        )
    return "month_first" if month_first else "day_first"


def _readings(label: str) -> tuple[date | None, date | None]:
    """With the day first, and with the month first."""
    text = _TIME.sub("", unicodedata.normalize("NFKC", label).lower())
    if found := _YEAR_LAST.fullmatch(text):
        one, other, year = map(int, found.groups())
        return _day(year, other, one), _day(year, one, other)
    day = None
    if found := _YEAR_FIRST.fullmatch(text):
        day = _day(*(int(part) for part in found.groups() if part))
    elif found := _NAMED.fullmatch(text):
        month = next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(found[2] or found[3])), 0)
        day = _day(int(found[5]), month, int(found[1] or found[4]))
    return day, day


def _day(year: int, month: int, day: int) -> date | None:
    possible = 1800 <= year <= 2200 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return date(year, month, day) if possible else None


def nearest_months(days: np.ndarray) -> np.ndarray:
    """`nearest_month` of each day, and NaN for NaT."""
    month = days.astype("datetime64[M]")
    return np.where(np.isnat(days), np.nan, 12 * 1970 + month.astype(float) + (days - month >= np.timedelta64(16, "D")))

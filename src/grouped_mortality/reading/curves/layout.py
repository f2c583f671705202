"""Find one curve in a file: its terms may run down a column or across the header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import Table, TableFile
from grouped_mortality.reading.tables.cells import Column, column_of
from grouped_mortality.reading.vocabulary import key_of, keys_of, names, without_remarks

_TERM = keys_of("term maturity tenor year years time term_years maturity_years tenor_years months laufzeit échéance")
_RATE = keys_of("rate rates spot zero yield yields interest par value obs_value zins taux")
_OTHER_KINDS = keys_of("forward forwards fwd fwds factor factors")
_DATE = keys_of("date day time_period datum as_of valuation_date")
_LENGTH = re.compile(r"(?i)(?:.*[\s:_]|[a-z]+)?(?P<number>\d+(?:[.,]\d+)?)[ -]?(?P<unit>[a-z]*|年)")
_UNITS = {"": 1, "年": 1} | {
    word: years
    for words, years in (("y yr yrs year years", 1), ("m mo mos month months", 1 / 12), ("w wk week weeks", 7 / 365))
    for word in words.split()
}


class Curve(NamedTuple):
    """The rates of one curve as they were written, one for each row of `table`."""

    table: Table
    column: str
    terms: np.ndarray
    """In years. NaN where a term is missing."""
    said: str
    """All that the file says about the curve: its name, its title and its headers."""


def term_of(label: str) -> float | None:
    """In years, from such as ``10``, ``6M``, ``1 Yr`` or ``SVENY05``."""
    match = _LENGTH.fullmatch(label.strip())
    if match is None or match["unit"].lower() not in _UNITS:
        return None
    return float(match["number"].replace(",", ".")) * _UNITS[match["unit"].lower()]


def terms_across(row: Sequence[str]) -> int | None:
    """Where a row of terms starts. A row of rates may rise too, but it starts with a date or has no whole years."""
    terms = {place: term for place, cell in enumerate(row) if (term := term_of(cell)) is not None}
    if len(terms) > 2 and not any(row[place].strip()[-1].isdigit() for place in terms):  # Each has its unit.
        return min(terms)
    rising = len(terms) > 2 and all(term < later for term, later in pairwise(terms.values()))
    whole_years = any(term >= 1 and float(term).is_integer() for term in terms.values())
    return min(terms) if rising and whole_years and not re.search(r"\d", row[0]) else None


def find_curve(source: Source | pd.DataFrame, settings: CurveSettings) -> Curve:
    table = (
        Table.from_frame(source, "the yield curve") if isinstance(source, pd.DataFrame) else _sheet(source, settings)
    )
    across = terms_across(table.columns) is not None and not any(key_of(own) in _RATE for own in table.columns)
    curve = _across(table, settings) if across else _down(table, settings)
    return curve._replace(said=f"{table.name} {table.title} {curve.said}")


def _sheet(source: Source, settings: CurveSettings) -> Table:
    file = TableFile(source, [*_TERM, *_RATE], terms_across, setting="pricing.curve")
    sheet = settings.sheet
    if sheet is None and len(file.sheets) > 1:
        spot = [own for own in file.sheets if names(own, keys_of("spot zero")) and not names(own, _OTHER_KINDS)]
        if len(spot) > 1:
            raise InputError(
                f"{source.name}: the sheets {', '.join(map(repr, spot))} each hold spot rates. "
                "Name one in pricing.curve.sheet."
            )
        sheet = spot[0] if spot else None
    table = file.table(sheet)
    if names(table.notes[0] if file.sheets else "", _OTHER_KINDS) and settings.kind is None:
        raise InputError(
            f"{table.name}: holds forward rates or discount factors by its name. Give a sheet of spot rates."
        )
    return table


def _across(table: Table, settings: CurveSettings) -> Curve:
    """A row for each day, as at the Bank of England and the US Treasury."""
    columns = [column for column in table.columns if term_of(column) is not None and column != "column 1"]
    first = next((column for column in table.columns if column not in columns), table.columns[0])
    dated = table.take(np.any([np.isfinite(table.try_numbers(own, strip="%$")[0]) for own in columns], axis=0))
    day = _of_day(dated, first, settings)
    if len(day) != 1:
        raise InputError(
            f"{day.where(slice(None)) if len(day) else table.name}: does not hold one curve for that day. Keep one."
        )
    quoted = [column for column in columns if day.cells[column].text()[0].as_py() not in ("", "N/A", "NA", "ND", "-")]
    cells = [day.cells[column] for column in quoted]
    rates = column_of(
        [own.text()[0].as_py() if own.stored is None or np.isnan(own.stored[0]) else own.stored[0] for own in cells]
    )
    per_year = 12 if key_of(first).endswith("months") else 1
    one: dict[str, Column] = {"rate": rates}
    decimal = "." if all(own.is_numeric for own in cells) else day.decimal
    terms = np.array([term_of(column) for column in quoted], float) / per_year
    return Curve(
        replace(day, cells=one, rows=day.rows.repeat(len(quoted)), decimal=decimal),
        "rate",
        terms,
        " ".join(table.columns),
    )


def _down(table: Table, settings: CurveSettings) -> Curve:
    """A row for each term. EIOPA has a column for each currency, and the curve's parameters above the terms."""
    if date := next((own for own in table.columns if key_of(own) in _DATE), None):
        table = _of_day(table, date, settings)
    free = [own for own in table.columns if own != date]
    named = [own for own in free if key_of(without_remarks(own)) in _TERM] or [
        own for own in free if names(own, _TERM - {"time"})
    ]
    term = (named or free)[0]
    labels = table.text(term).tolist()
    terms = np.array([term_of(label) for label in labels], float) / (12 if names(term, keys_of("month months")) else 1)
    if np.isnan(terms).all():
        raise InputError(f"{table.name}: there is no column 'term' among {', '.join(table.columns[:20])}. Add it.")
    above = np.cumsum(np.isfinite(terms)) == 0
    above &= not named
    said = " ".join(np.array(labels)[above])
    table, terms = table.take(~above), terms[~above]
    column = _rate_column(table, [own for own in free if own != term], settings)
    return Curve(table, column, terms, f"{column} {said}")


def _rate_column(table: Table, free: list[str], settings: CurveSettings) -> str:
    if settings.column is not None:
        if (column := table.find(settings.column)) is None:
            raise InputError(
                f"{table.name}: there is no column '{settings.column}' (pricing.curve.column). "
                f"{suggest(settings.column, free)}"
            )
        return column
    free = [own for own in free if not names(own, _OTHER_KINDS)]
    numeric = [own for own in free if np.isfinite(table.try_numbers(own, strip="%$")[0]).any()]
    exact = [own for own in free if key_of(own) == "rate"]
    found = (
        exact
        or [own for own in free if names(own, keys_of("spot zero"))]
        or [own for own in free if names(own, _RATE)]
        or numeric
    )
    if not found:
        raise InputError(
            f"{table.name}: there is no column 'rate' among {', '.join(table.columns[:20])}. Add the spot rates."
        )
    if len(found) > 1:
        listed = ", ".join(map(repr, found[:8])) + ", ..." * (len(found) > 8)
        raise InputError(
            f"{table.name}: the columns {listed} could each be the curve. Name one in pricing.curve.column."
        )
    return found[0]


def _of_day(table: Table, column: str, settings: CurveSettings) -> Table:
    """The rows of the day asked for."""
    written = table.text(column)
    labels = written.unique()
    if (settings.date is None and len(labels) <= 1) or settings.date in labels:
        return table.take((written == (settings.date or written)).to_numpy(bool))
    readings = [
        pd.to_datetime(written, format=form, errors="coerce")
        for form in ("ISO8601", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d %b %y", "%d %b %Y", "%m/%d/%y")
    ]
    readings = [days for days in readings if days.notna().all()]
    if settings.date is None or not readings:
        raise InputError(
            f"{table.name}: has curves for {len(labels):,} days, from {labels[0]} to {labels[-1]}. Give one in "
            "pricing.curve.date, as the file writes it or as 2024-12-31, or give latest."
        )
    wanted = pd.to_datetime(settings.date, format="ISO8601", errors="coerce")
    chosen = [(days == (days.max() if settings.date == "latest" else wanted)).to_numpy(bool) for days in readings]
    if not chosen[0].any() or any((own != chosen[0]).any() for own in chosen):
        raise InputError(
            f"{table.name}: has no one curve for {settings.date} (pricing.curve.date). Its days run from {labels[0]} "
            f"to {labels[-1]}: give one as the file writes it."
        )
    return table.take(chosen[0])

"""Read a table of spot rates."""

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.parameters.pricing import LARGEST_RATE, Compounding
from grouped_mortality.reading.fractions import read_fractions
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import Table, as_table

LONGEST_TERM = 150
_TERM = ("term", "maturity", "tenor", "year", "years", "time", "term years", "maturity years", "tenor years")
_RATE = tuple(
    name + unit
    for name in ("rate", "spot", "spot rate", "zero rate", "yield", "interest", "interest rate")
    for unit in ("", " percent", " pct")
)
_MONTHS = r"(?i)(?:months?|mo?)$"

CURVE_HEADERS = (*_TERM, *_RATE)
"""For `read_table` to expect: they find the header of a yield curve below any title."""


def read_yield_curve(
    source: Source | pd.DataFrame, compounding: Compounding, settings: CurveSettings | None = None
) -> Discount:
    """A curve from the columns ``term`` (years, or such as 6M and 10Y) and ``rate`` (0.03 or 3%)."""
    table = as_table(source, CURVE_HEADERS)
    table = Table.from_frame(table, "the yield curve") if isinstance(table, pd.DataFrame) else table
    term_column, rate_column = table.require(*_TERM), table.require(*_RATE)
    terms = table.numbers(term_column, strip=_MONTHS + "|(?:years?|yrs?|y)$")
    terms = np.where(table.text(term_column).str.contains(_MONTHS).to_numpy(bool), terms / 12, terms)
    rates, faults, doubtful = read_fractions(table, rate_column, LARGEST_RATE)
    if len(faults):
        raise InputError(f"{table.where(faults.index.to_numpy())}: {faults.iloc[0]}")
    for broken, reason in (
        (np.isnan(terms) | np.isnan(rates), "a term or a rate is missing. Fill it in, or remove the row."),
        (
            (terms < 0) | (terms > LONGEST_TERM) | (not terms.any()),
            f"a term is not between 0 and {LONGEST_TERM}. Give years from the valuation date.",
        ),
        (
            pd.Index(terms).duplicated(keep=False),
            "a term appears twice. Keep one curve, with each term once.",
        ),
        (np.abs(rates) > LARGEST_RATE, f"a rate is beyond {LARGEST_RATE:.0%} a year. Write 3% or 0.03."),
        (
            doubtful & (doubtful | (rates == 0)).all(),
            "the rates could be fractions or percentages. Write the % sign in each cell, not in the header.",
        ),
    ):
        if broken.any():
            raise InputError(f"{table.where(broken)}: {reason}")
    order = np.argsort(terms)
    order = order[terms[order] > 0]  # A rate for term 0 discounts nothing.
    return Discount(tuple(terms[order].tolist()), tuple(rates[order].tolist()), compounding)

"""Amounts of money: in one currency, and for a known period."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from grouped_mortality.errors import InputError
from grouped_mortality.reading.policies.cells import Cells
from grouped_mortality.reading.tables import header_key

LARGEST_BENEFIT = 1e15
_MARK = r"[A-Z]{0,2}\$|[€£¥￥円]|[A-Z]{3}"
_CODES = {"£": "GBP", "€": "EUR", "¥": "JPY", "￥": "JPY", "円": "JPY", "US$": "USD"}
_IN_A_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12}


def read_money(cells: Cells, *fields: str) -> np.ndarray:
    """(field, row), or (row,) for one field. Amounts in more than one currency are refused."""
    marks = {label.upper() for label in np.unique(cells.words("currency", str)) if label}
    for column in (cells.table.cells[cells.fields[field]] for field in fields if field in cells.fields):
        if not column.is_numeric:
            found = pc.extract_regex(column.values, rf"^(?P<before>{_MARK})?\s*[\d.,'\s]+(?P<after>{_MARK})?$")
            marks |= {mark for part in found.flatten() for mark in pc.unique(part).to_pylist() if mark}
    codes = {_CODES.get(mark, mark) for mark in marks}
    if len(codes - ({"$"} if any(code.endswith("D") for code in codes) else set())) > 1:
        raise InputError(
            f"{cells.table.name}: its amounts are in more than one currency ({', '.join(sorted(marks))}), and cannot "
            "be added up. Convert them, or value each currency apart, on its own interest."
        )
    amounts = [cells.numbers(field, rf"^(?:{_MARK})|(?:{_MARK})$") for field in fields]
    return np.array(amounts if len(fields) > 1 else amounts[0])


def read_benefits(
    cells: Cells, periods: Mapping[str, str], frequency: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The yearly benefit, any yearly benefit of a second life, and the payments a year.

    Where `frequency` is NaN, an amount for a month is paid monthly, and so on.
    """
    header, period = cells.fields["benefit"], periods.get("benefit")
    unsure = period is None and header_key(header) != "benefit" and (frequency > 1).any()
    if unsure or period == "week" or (period == "payment" and "frequency" not in cells.fields):
        raise InputError(
            f"{cells.table.name}: for what period is the amount under '{header}'? Say so in pricing.columns, with "
            f"{{{header}: annual_benefit}}, monthly_benefit, quarterly_benefit or benefit_per_payment."
        )
    cells.reject("frequency", np.isnan(frequency) & (period == "payment"), "is missing. Fill it in.")
    frequency = np.where(np.isnan(frequency), _IN_A_YEAR.get(period or "year", 1), frequency)
    benefit, second = read_money(cells, "benefit", "second_benefit")
    cells.reject("benefit", np.isnan(benefit), "is missing. Fill it in.")
    cells.reject("benefit", benefit <= 0, "is not above 0. Give the amount paid in a year.")
    cells.reject("benefit", benefit > LARGEST_BENEFIT, "is too large. Correct it.")
    if "second_benefit" in cells.fields and "second_benefit" not in periods and period not in (None, "year"):
        raise InputError(
            f"{cells.table.name}: for what period is the amount under '{cells.fields['second_benefit']}'? Call the "
            "column 'spouse annual pension' or 'spouse monthly pension', or give a survivor_share instead."
        )
    times = [_IN_A_YEAR.get(own or "year", frequency) for own in (period, periods.get("second_benefit"))]
    return benefit * times[0], second * times[1], frequency

"""The ages, dates and terms of every policy, in the units of `Annuity`."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.assumptions import Assumptions, nearest_month
from grouped_mortality.actuarial.contracts.annuity import OWN_TERMS, Annuity, exact_ages
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import LARGEST_RATE
from grouped_mortality.reading.policies.amounts import read_benefits
from grouped_mortality.reading.policies.cells import Cells
from grouped_mortality.reading.policies.dates import nearest_months
from grouped_mortality.reading.policies.kinds import check_kinds
from grouped_mortality.reading.policies.status import settle_start
from grouped_mortality.reading.tables import header_key
from grouped_mortality.reading.tables.numbers import MISSING

_DATES = ("date_of_birth", "second_date_of_birth", "start_date", "date_of_death")
_YEARS, _MONTHS = r"(?i)\s*(?:years?|yrs?|y)$", r"(?i)\s*(?:months?|mths?|mos?|m)$"
_FOR_LIFE = r"^(whole[ _-]?(of[ _-])?life|life|lifetime|inf)$"
_LONGEST_IN_YEARS = {"guarantee": 30, "term": 70, "deferral": 70}
"""Beyond these, periods without a unit that are all multiples of twelve are more likely months."""
_FREQUENCY_WORDS = {
    word: count
    for count, words in {
        1: "annual annually yearly a y",
        2: "halfyearly semiannual semiannually h",
        4: "quarterly q",
        12: "monthly m",
    }.items()
    for word in words.split()
}
_TIMING_WORDS = {
    word: timing
    for timing, words in {
        "arrears": "arrears arrear inarrears end",
        "advance": "advance inadvance due start",
    }.items()
    for word in words.split()
}


def read_terms(cells: Cells, periods: Mapping[str, str], assumptions: Assumptions, order: str | None) -> pd.DataFrame:
    """Every row's benefit, ages and terms, with the defaults in empty cells. Of OWN_TERMS, only those in use."""
    day = assumptions.valuation_date
    if day is None and set(_DATES) & set(cells.fields):
        raise InputError(f"{cells.table.name}: has dates, which need a valuation date. Set pricing.valuation_date.")
    born, second_born, start, death = (
        nearest_months(days) - (nearest_month(day) if day else 0) for days in cells.dates(_DATES, order)
    )
    frequency = cells.words("frequency", _frequency)
    benefit, second_benefit, frequency = read_benefits(cells, periods, frequency)
    contracts = pd.DataFrame({"age": _ages(cells, "", born, assumptions.age_basis), "benefit": benefit})
    for field in ("term", "deferral", "guarantee"):
        contracts[field] = _years(cells, field, periods.get(field))
    contracts["second_age"] = _ages(cells, "second_", second_born, assumptions.age_basis)
    contracts["escalation"] = cells.fractions("escalation", LARGEST_RATE)
    share, implied = cells.fractions("survivor_share", 1), second_benefit / np.where(benefit > 0, benefit, np.nan)
    cells.reject("second_benefit", np.abs(share - implied) > 0.005, "does not match the survivor's share. Correct one.")
    cells.reject("second_benefit", (implied > 1) | (implied < 0), "is not between 0 and the benefit. Correct it.")
    cells.reject(
        "second_benefit",
        (implied > 0) & (implied < 0.05),
        "is tiny beside the benefit. If it is a share, map the column to survivor_share in pricing.columns.",
    )
    contracts["survivor_share"] = np.where(np.isnan(share), implied, share)
    contracts["frequency"], contracts["timing"] = frequency, cells.words("timing", _timing).astype(object)
    for field in filter(cells.fields.__contains__, OWN_TERMS):
        largest = LARGEST_RATE if field == "revaluation" else 5
        contracts[field] = cells.numbers(field, _YEARS) if "rating" in field else cells.fractions(field, largest)
    for field in cells.fields:  # A failed look-up must not pass for a default, unless it is that of a spouse.
        if field not in ("id", "second_age", "second_date_of_birth"):
            cells.reject(field, cells.matches(field, "^#N/A$"), "is a spreadsheet's error. Correct it.")
    cells.reject(
        "date_of_death", ~np.isnan(death), "shows that the life has died. Give any survivor a row of their own."
    )
    settle_start(cells, contracts, start, cells.numbers("retirement_age", _YEARS))
    check_kinds(cells, contracts)
    # A spouse on record with a share stated as 0 has no claim. With no share stated, the rules object.
    contracts.loc[contracts["survivor_share"] == 0, "second_age"] = np.nan
    optional = ("deferral", "guarantee", "escalation", "survivor_share")
    own = [field for field in OWN_TERMS if field in contracts]
    contracts = contracts[[*contracts.columns.drop(own), *own]]
    return contracts.fillna({field: getattr(Annuity, field) for field in optional} | OWN_TERMS)


def _ages(cells: Cells, life: str, born: np.ndarray, age_basis: str) -> np.ndarray:
    """Exact ages. A date of birth, in months from the valuation date, goes before a stated age."""
    field = f"{life}age"
    header, stated = header_key(cells.fields.get(field, "")), pd.Series(cells.numbers(field, _YEARS))
    age_basis = "last" if re.search("last|alb$", header) else "exact" if re.search("near|anb$", header) else age_basis
    cells.reject(f"{life}date_of_birth", born > 0, "is after the valuation date. Correct it.")
    apart = np.abs(stated + born / 12) > 1.05
    cells.reject(field, apart, "does not fit the date of birth. Correct one of them, or pricing.valuation_date.")
    return np.where(np.isnan(born), exact_ages(stated, age_basis), -born / 12)


def _years(cells: Cells, field: str, unit: str | None) -> np.ndarray:
    """A period in years. A cell's own unit goes before that of its header."""
    values = cells.numbers(field, f"{_YEARS}|{_MONTHS.removeprefix('(?i)')}" + f"|{_FOR_LIFE}" * (field == "term"))
    in_years, in_months = cells.matches(field, _YEARS), cells.matches(field, _MONTHS)
    bare = values[~in_years & ~in_months & (values > 0)]
    if len(bare) and unit not in ("year", "month"):
        header, dozens = cells.fields[field], (bare % 12 == 0).mean() > 0.5
        if unit or (dozens and (bare.max() > _LONGEST_IN_YEARS[field] or header_key(header) != field)):
            raise InputError(
                f"{cells.table.name}: is {bare.max():g} under '{header}' in years or in months? Say which in "
                f"pricing.columns, with {{{header}: {field}_years}} or {{{header}: {field}_months}}."
            )
    return np.where(in_months | (~in_years & (unit == "month")), values / 12, values)


def _frequency(label: str) -> float:
    """NaN for none, and -1 for a word that is not understood."""
    if number := re.fullmatch(r"(\d+)([.,]0{1,2})?", label):
        return float(number[1])
    return float(np.nan if label in MISSING else _FREQUENCY_WORDS.get(header_key(label), -1))


def _timing(label: str) -> str:
    return Annuity.timing if label in MISSING else _TIMING_WORDS.get(header_key(label), "")

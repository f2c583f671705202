"""The terms of an annuity, the rules that they must obey, and their schedule on a grid of months."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from grouped_mortality.parameters.pricing import LARGEST_RATE

FREQUENCIES = (1, 2, 3, 4, 6, 12)
LONGEST_TERM = 150
LONGEST_GUARANTEE = 100
MONTH_TOLERANCE = 0.061
"""In months. It admits years written to two decimals, such as 2.58 for 31 months."""

SCHEDULE = np.dtype(
    [
        ("series", "i4"),
        ("age", "i4"),
        ("second_series", "i4"),  # The first life again, where there is no second.
        ("second_age", "i4"),
        ("start", "i4"),  # The month in which the deferral ends.
        ("first", "i4"),  # The month of the first payment.
        ("step", "i4"),  # Months between payments.
        ("count", "i4"),  # Payments that can fall due.
        ("certain", "i4"),  # How many of them are guaranteed.
        ("last", "i8"),  # The last month in which it matters who is alive.
        ("growth", "f8"),
        ("share", "f8"),
    ]
)


@dataclass(frozen=True, kw_only=True)
class Annuity:
    """One unit a year, in equal instalments, while a life survives. Periods are in years.

    Attributes:
        term: How long it pays at most, from the end of the deferral. None is whole-life.
        deferral: The wait before the first payment period begins. Nothing is refunded on death.
        guarantee: For this long after the deferral, it pays as if nobody alive at its end had died.
        escalation: Compound growth, as a fraction, on each anniversary of the end of the deferral.
        frequency: Payments a year: 1, 2, 3, 4, 6 or 12.
        timing: Whether each falls at the end of its period (arrears) or at the start (advance).
        survivor_share: The fraction paid while a second life outlives the first.
    """

    term: float | None = None
    deferral: float = 0.0
    guarantee: float = 0.0
    escalation: float = 0.0
    frequency: int = 1
    timing: Literal["arrears", "advance"] = "arrears"
    survivor_share: float = 0.0


def broken_rules(contracts: pd.DataFrame, ages: np.ndarray, last_age: int) -> Iterator[tuple[str, pd.Series, str]]:
    """Each rule as (column, the rows that break it, cause and cure).

    `contracts` has the fields of Annuity, ``age`` and ``second_age``. A term or a second age that does not
    apply is NaN.
    """
    joint, limited = contracts["second_age"].notna(), contracts["term"].notna()
    for column, given in (("age", True), ("second_age", joint)):
        age = contracts[column]
        yield column, given & (age % 1 != 0), "is not a whole number. Give the age in whole years."
        yield column, age < ages[0], f"is below the first modelled age, {ages[0]}. Model younger ages."
        yield column, age > last_age, f"is above the last age of the table, {last_age}. Correct it."
    frequency, share, term = contracts["frequency"], contracts["survivor_share"], contracts["term"]
    yield "frequency", ~frequency.isin(FREQUENCIES), "is not 1, 2, 3, 4, 6 or 12 payments a year. Correct it."
    yield "timing", ~contracts["timing"].isin(["arrears", "advance"]), "is unknown. Write arrears or advance."
    yield "term", term * 12 < 0.5, "pays nothing. Give a term above 0, or none for whole-life."
    yield "term", term > LONGEST_TERM, "is too long. Give the years that remain, not a date or months."
    for column, given in (("term", limited), ("deferral", True), ("guarantee", True)):
        months = contracts[column] * 12
        whole = (months - months.round()).abs() <= MONTH_TOLERANCE
        yield column, months < 0, "is negative. Give the years that remain."
        yield column, given & ~whole, "is not a whole number of months. Give years, such as 2.5."
        if column != "deferral":
            broken = given & (months.round() * frequency % 12 != 0)
            yield column, broken, "is not a whole number of payment periods. Correct it or the frequency."
    yield "guarantee", contracts["guarantee"] > term + 0.01, "is longer than the term. Shorten it."
    yield "guarantee", contracts["guarantee"] > LONGEST_GUARANTEE, "is too long. Give it in years."
    late = np.fmin(contracts["age"], contracts["second_age"]) + contracts["deferral"] > last_age
    yield "deferral", late, f"ends after age {last_age}. Give the years of waiting, not an age."
    yield "escalation", ~(contracts["escalation"].abs() <= LARGEST_RATE), "is too large. Write 3% as 0.03."
    yield "survivor_share", ~share.between(0, 1), "is not between 0 and 1. Write 50% as 0.5."
    yield "survivor_share", (share > 0) & ~joint, "needs a second life. Give second_age."
    yield (
        "second_age",
        joint & (share == 0),
        "has no survivor's share. Give survivor_share, or no second life.",
    )


def schedule(contracts: pd.DataFrame, last_age: int) -> np.ndarray:
    """SCHEDULE records of contracts that obey the rules and have ``series_row`` and ``second_series_row``."""
    joint = contracts["second_age"].notna()
    plan = np.zeros(len(contracts), SCHEDULE)
    plan["series"], plan["age"] = contracts["series_row"], contracts["age"]
    plan["second_series"] = contracts["second_series_row"].where(joint, contracts["series_row"])
    plan["second_age"] = contracts["second_age"].where(joint, contracts["age"])
    plan["growth"], plan["share"] = 1 + contracts["escalation"], contracts["survivor_share"]
    plan["step"] = 12 // contracts["frequency"]
    plan["start"] = (12 * contracts["deferral"]).round()
    plan["first"] = plan["start"] + plan["step"] * (contracts["timing"] == "arrears")
    plan["certain"] = (12 * contracts["guarantee"]).round() // plan["step"]
    lifespan = 12 * (last_age - np.minimum(plan["age"], plan["second_age"]))
    reachable = (lifespan - plan["first"]) // plan["step"] + 1
    agreed = (12 * contracts["term"]).round() // plan["step"]
    plan["count"] = np.maximum(np.fmin(agreed, reachable), plan["certain"])
    final_payment = plan["first"] + (plan["count"] - 1) * plan["step"]
    plan["last"] = np.where(plan["count"] > plan["certain"], final_payment, plan["start"])
    return plan


def years_needed(plan: np.ndarray) -> np.ndarray:
    """The forecast years on which each contract's value depends, and at least one."""
    return np.maximum(-(-plan["last"] // 12), 1)

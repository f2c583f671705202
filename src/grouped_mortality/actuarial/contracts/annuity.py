"""The terms of an annuity, the rules that they must obey, and their schedule on a grid of months."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.assumptions import Assumptions
from grouped_mortality.parameters.pricing import LARGEST_MULTIPLIER, LARGEST_RATE, LARGEST_RATING

FREQUENCIES = (1, 2, 3, 4, 6, 12)
LONGEST_TERM = 150
LONGEST_GUARANTEE = 100
MONTH_TOLERANCE = 0.061
"""In months. It admits years written to two decimals, such as 2.58 for 31 months."""


SCHEDULE = np.dtype(
    [
        ("series", "i4"),
        ("age", "i4"),  # In months.
        ("rating", "i4"),
        ("second_series", "i4"),  # The first life again, where there is no second.
        ("second_age", "i4"),
        ("second_rating", "i4"),
        ("start", "i4"),  # The month in which the deferral ends.
        ("first", "i4"),  # The month of the first payment.
        ("step", "i4"),  # Months between payments.
        ("arrears", "i4"),
        ("phase", "i4"),  # Payments since the benefit last rose.
        ("count", "i4"),  # Payments that can fall due.
        ("certain", "i4"),  # How many of them are guaranteed.
        ("last", "i4"),  # The last month in which it matters who is alive.
        ("multiplier", "f8"),
        ("second_multiplier", "f8"),
        ("revalued", "f8"),  # What one unit of benefit has grown to when the deferral ends.
        ("growth", "f8"),
        ("share", "f8"),
    ]
)
OWN_TERMS = {
    "revaluation": 0.0,
    "elapsed": 0.0,
    "multiplier": 1.0,
    "age_rating": 0.0,
    "second_multiplier": 1.0,
    "second_age_rating": 0.0,
}
"""Columns that a table of contracts may lack, with their defaults. `elapsed` is the years since payments began."""
_OF_A_LIFE = ("age_rating", "multiplier")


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
        revaluation: Compound growth of the benefit a year, as a fraction, until the deferral ends.

    Examples:
        This one pays monthly for life and for at least five years, rises by 2% a year, and leaves half to a spouse.

        >>> pension = gm.Annuity(frequency=12, guarantee=5, escalation=0.02, survivor_share=0.5)
        >>> pension.term is None, pension.timing
        (True, 'arrears')
    """

    term: float | None = None
    deferral: float = 0.0
    guarantee: float = 0.0
    escalation: float = 0.0
    frequency: int = 1
    timing: Literal["arrears", "advance"] = "arrears"
    survivor_share: float = 0.0
    revaluation: float = 0.0


def exact_ages(ages: pd.Series, age_basis: str) -> pd.Series:
    """Half a year is added to a whole-number age last birthday."""
    return ages + 0.5 * (ages % 1 == 0) if age_basis == "last" else ages


def _own(contracts: pd.DataFrame, column: str) -> pd.Series:
    return contracts[column] if column in contracts else pd.Series(OWN_TERMS[column], contracts.index)


def broken_rules(contracts: pd.DataFrame, assumptions: Assumptions) -> Iterator[tuple[str, pd.Series, str]]:
    """Each rule as (column, the rows that break it, cause and cure).

    `contracts` has the fields of Annuity, the exact ``age`` and ``second_age``, and any of OWN_TERMS. A term or a
    second age that does not apply is NaN.
    """
    joint, limited = contracts["second_age"].notna(), contracts["term"].notna()
    youngest, last_age = assumptions.youngest, assumptions.last_age
    too_young = (
        f"is below the first age of the base table, {youngest}. Give a table with younger ages."
        if assumptions.base_table
        else f"is below the first age of the mortality data, {youngest}. Give younger ages in it, or a base table."
    )
    for life in ("", "second_"):
        age, rating, multiplier = contracts[f"{life}age"], *(_own(contracts, life + term) for term in _OF_A_LIFE)
        wrong = (rating % 1 != 0) | (rating.abs() > LARGEST_RATING)
        yield f"{life}age_rating", wrong, f"is not whole years, up to {LARGEST_RATING} either way. Correct it."
        wrong = ~((multiplier > 0) & (multiplier <= LARGEST_MULTIPLIER))
        yield f"{life}multiplier", wrong, f"is not above 0 and at most {LARGEST_MULTIPLIER}. Write 150% or 1.5."
        yield f"{life}age", (age.isna() & (life == "")), "is missing. Fill it in."
        yield f"{life}age", age < youngest, too_young
        yield f"{life}age", age + rating + assumptions.age_rating < youngest, f"with its age rating {too_young}"
        yield f"{life}age", age > last_age, f"is above the last age of the table, {last_age}. Correct it."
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
    over = (12 * term).round() <= (12 * _own(contracts, "elapsed")).round()
    yield "term", over, "has run out since the start date. Remove the policy."
    for column, rate in (("escalation", contracts["escalation"]), ("revaluation", _own(contracts, "revaluation"))):
        yield column, ~(rate.abs() <= LARGEST_RATE), "is too large. Write 3% as 0.03."
    yield "survivor_share", ~share.between(0, 1), "is not between 0 and 1. Write 50% as 0.5."
    yield "survivor_share", (share > 0) & ~joint, "needs a second life. Give second_age."
    yield (
        "second_age",
        joint & (share == 0),
        "has no survivor's share. Give survivor_share, or no second life.",
    )


def schedule(contracts: pd.DataFrame, assumptions: Assumptions) -> np.ndarray:
    """SCHEDULE records of contracts that obey the rules and have ``series_row`` and ``second_series_row``.

    A contract whose payments began some time ago keeps its dates, and its term and guarantee count from then.
    """
    joint = contracts["second_age"].notna().to_numpy()
    plan = np.zeros(len(contracts), SCHEDULE)
    for life, given in (("", True), ("second_", joint)):
        for field, values in (
            ("series", contracts[f"{life}series_row"]),
            ("age", (12 * contracts[f"{life}age"].astype(float)).round()),
            ("rating", _own(contracts, f"{life}age_rating") + assumptions.age_rating),
            ("multiplier", _own(contracts, f"{life}multiplier") * assumptions.multiplier),
        ):
            plan[life + field] = np.where(given, values, plan[field])
    plan["growth"], plan["share"] = 1 + contracts["escalation"], contracts["survivor_share"]
    plan["step"], plan["arrears"] = 12 // contracts["frequency"], contracts["timing"] == "arrears"
    plan["start"] = (12 * contracts["deferral"]).round()
    plan["revalued"] = (1 + _own(contracts, "revaluation")) ** (plan["start"] / 12)
    elapsed, step = (12 * _own(contracts, "elapsed")).round().to_numpy(int), plan["step"]
    paid = np.where(plan["arrears"], elapsed // step, -(-elapsed // step))
    plan["first"] = plan["start"] + step * (paid + plan["arrears"]) - elapsed
    plan["phase"] = paid - elapsed // 12 * (12 // step)
    plan["certain"] = np.maximum((12 * contracts["guarantee"]).round() // step - paid, 0)
    lifespan = 12 * assumptions.last_age - np.minimum(plan["age"], plan["second_age"])
    reachable = (lifespan - plan["first"]) // step + 1
    agreed = (12 * contracts["term"]).round() // step - paid
    plan["count"] = np.maximum(np.fmin(agreed, reachable), plan["certain"])
    final_payment = plan["first"] + (plan["count"] - 1) * step
    plan["last"] = np.where(plan["count"] > plan["certain"], final_payment, plan["start"])
    return plan


def years_needed(plan: np.ndarray, offset: int) -> np.ndarray:
    """The calendar years on which each contract's value depends, from `offset` months into the first."""
    return np.maximum(-(-(plan["last"] + offset) // 12), 1)

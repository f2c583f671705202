"""When a policy's payments start, from its deferral, start date, retirement age and status, which must agree."""

import re

import numpy as np
import pandas as pd

from grouped_mortality.reading.policies.cells import Cells
from grouped_mortality.reading.tables import header_key

EARLIEST_PENSION = 55
"""Below this age, an active member or one without a retirement age is not taken to be drawing a pension."""
_STATUSES = {
    "none": "|alive|living|live|inforce",
    "active": "active",
    "paid": "inpayment|inpay|paying|pensioner|retired|retiree|annuitant|depend[ae]nt|widow|widower|spouse|beneficiary",
    "deferred": "deferred|deferredmember|deferredpensioner|preserved|vested|terminatedvested",
    "dead": "dead|death|deceased|died",
    "gone": "lapsed?|surrender(ed)?|cancell?ed|expired|transfer(red)?(out)?|commuted|withdraw(n|al)|left|censored",
}


def status_of(label: str) -> str:
    return next((status for status, words in _STATUSES.items() if re.fullmatch(words, header_key(label))), "unknown")


def settle_start(cells: Cells, contracts: pd.DataFrame, start: np.ndarray, retirement_age: np.ndarray) -> None:
    """Fill in ``deferral``, and ``elapsed`` if there are start dates. `start` is in months from the valuation date."""
    if not {"status", "start_date", "retirement_age"} & set(cells.fields):
        return
    status, age, stated = (
        cells.words("status", status_of),
        contracts["age"].to_numpy(),
        contracts["deferral"].to_numpy(),
    )
    cells.reject("status", status == "unknown", "is not understood. Write in payment, deferred or dead.")
    cells.reject("status", status == "dead", "is not valued. Give any survivor a row of their own.")
    cells.reject("status", status == "gone", "is not valued. Remove the policy.")
    cells.reject(
        "retirement_age", (retirement_age < 16) | (retirement_age > 100), "is no age of retirement. Correct it."
    )
    cells.reject("start_date", start / 12 < -age, "is before the date of birth. Correct it.")
    paid, dated = status == "paid", ~np.isnan(start)
    to_retirement = np.where(paid, np.nan, np.round(12 * (retirement_age - age)))
    wait = np.maximum(np.where(dated, start, to_retirement), 0) / 12
    cells.reject(
        "start_date",
        (start <= 0) & (to_retirement > 0),
        "has passed, but the retirement age has not. Give the status 'in payment', or the date when payments start.",
    )
    cells.reject(
        "deferral", np.abs(wait - stated) > 0.1, "does not fit the start date or retirement age. Give just one."
    )
    contracts["deferral"] = wait = np.where(np.isnan(stated), wait, stated)
    cells.reject("status", paid & (wait > 0), "does not fit a start in the future. Correct one of them.")
    waiting = (status == "deferred") | ((status == "active") & (age < EARLIEST_PENSION))
    undated = np.isnan(wait) | (start < 0) | ((wait == 0) & ~dated & np.isnan(to_retirement))
    cells.reject("status", waiting & undated, "needs a retirement age, a deferral or a start date to come.")
    if "status" not in cells.fields and "retirement_age" in cells.fields:
        cells.reject(
            "retirement_age",
            np.isnan(wait) & (age < EARLIEST_PENSION),
            "is missing for so young a life. Fill it in, or give a status.",
        )
    for field in ("term", "guarantee"):
        remaining = re.search("remain|outstanding|left", header_key(cells.fields.get(field, "")))
        if remaining:
            contracts[field] += np.where(contracts[field] > 0, np.fmax(-start, 0) / 12, 0)
        else:
            retired = ~np.isnan(retirement_age) & ~dated & (paid | (to_retirement < 0)) & ~waiting
            cure = f"Give the start date, or call the column 'remaining {field}'."
            cells.reject(field, retired & (contracts[field] > 0), f"may count from retirement or from now. {cure}")
    if "start_date" in cells.fields:
        contracts["elapsed"] = np.fmax(-start, 0) / 12

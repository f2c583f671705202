"""Read a yield curve, in the right unit and as spot rates."""

import logging
import re

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.parameters.pricing import LARGEST_RATE, Compounding
from grouped_mortality.reading.curves.layout import Curve, find_curve
from grouped_mortality.reading.curves.par import spot_from_par
from grouped_mortality.reading.fractions import read_fractions
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.vocabulary import keys_of, names

logger = logging.getLogger(__name__)
LONGEST_TERM = 150
LOWEST_RATE, WIDEST_RANGE = -0.02, 0.08
"""Bare numbers that fall lower, or span more, may be percentages from a time of low rates."""
_UNITS = {"fraction": 1, "percent": 100, "basis_points": 10_000}
_SAY_UNIT = "set pricing.curve.unit to fraction or percent"


def read_yield_curve(
    source: Source | pd.DataFrame, compounding: Compounding, settings: CurveSettings | None = None
) -> Discount:
    """The spot rates of a file or data frame. docs/your-data.md lists the layouts."""
    settings = settings or CurveSettings.of()
    curve = find_curve(source, settings)
    table, terms, rates = curve.table, curve.terms, _fractions(curve, settings.unit)
    faults = [
        f"{table.where(broken)}: {reason}"
        for broken, reason in (
            (np.isnan(terms) | np.isnan(rates), "a term or a rate is missing. Fill it in, or remove the row."),
            (
                (terms < 0) | (terms > LONGEST_TERM) | (not terms.any()),
                f"a term is not between 0 and {LONGEST_TERM}. Give years from the valuation date.",
            ),
            (pd.Index(terms).duplicated(keep=False), "a term appears twice. Keep one curve, with each term once."),
            (
                np.abs(rates) > LARGEST_RATE,
                f"a rate is beyond {LARGEST_RATE:.0%} a year. Write 3% or 0.03, or {_SAY_UNIT}.",
            ),
        )
        if broken.any()
    ]
    if faults:
        raise InputError("\n".join(faults))
    order = np.argsort(terms)
    order = order[terms[order] > 0]  # A rate for term 0 discounts nothing.
    terms, rates = _as_spot(curve, terms[order], rates[order], compounding, settings.kind)
    return Discount(tuple(terms.tolist()), tuple(rates.tolist()), compounding)


def _fractions(curve: Curve, unit: str | None) -> np.ndarray:
    table, column = curve.table, curve.column
    rates, faults, doubtful = read_fractions(table, column, LARGEST_RATE)
    if len(faults):
        raise InputError(f"{table.where(faults.index.to_numpy())}: {faults.iloc[0]}")
    written, signed = (
        table.try_numbers(column, strip="[%\uff05]$")[0],
        table.text(column).str.contains("[%\uff05]").to_numpy(bool),
    )
    if unit is not None:
        return np.where(signed, rates, written / _UNITS[unit])
    bare = rates[np.isfinite(rates) & (rates == written) & ~signed]
    if len(bare) == len(rates) > 2 and np.mean(np.abs(bare) > LARGEST_RATE) >= 0.5:
        logger.info("%s: its rates are too large for fractions, and are read as percentages.", table.name)
        return rates / 100
    doubtful &= (doubtful | (rates == 0)).all()
    if doubtful.any() or (
        len(bare) and np.abs(bare).max() <= LARGEST_RATE and (bare.min() < LOWEST_RATE or np.ptp(bare) > WIDEST_RANGE)
    ):
        raise InputError(
            f"{table.name}: the rates could be fractions or percentages. Write the % sign in each cell, or {_SAY_UNIT}."
        )
    if len(bare) and 0.1 < bare.max() <= LARGEST_RATE:
        logger.warning(
            "%s: %g is read as %.0f%% a year. If it is a percentage, %s.",
            table.name,
            bare.max(),
            100 * bare.max(),
            _SAY_UNIT,
        )
    return rates


def _as_spot(
    curve: Curve, terms: np.ndarray, rates: np.ndarray, compounding: Compounding, kind: str | None
) -> tuple[np.ndarray, np.ndarray]:
    name, is_treasury = curve.table.name, bool(re.search(r"\b1 Yr\b.*\b10 Yr\b", curve.said))
    cure = "Set pricing.curve.kind to par to derive spot rates from them, or to spot if that is what they are."
    if kind == "par":
        terms, force = spot_from_par(terms, rates, coupons=2 if is_treasury else 1)
        return terms, force if compounding == "continuous" else np.expm1(force)
    if kind is None and names(curve.said, keys_of("par")) and not names(curve.said, keys_of("spot zero")):
        raise InputError(f"{name}: says that it holds par yields, which are not spot rates. {cure}")
    if kind is None and is_treasury:
        logger.warning("%s: is laid out as the US Treasury's par yields are, and is read as spot rates. %s", name, cure)
    if names(curve.said, keys_of("ufr")) and compounding != "annual":
        logger.warning("%s: EIOPA compounds its rates annually. Set pricing.compounding to annual.", name)
    return terms, rates

"""A policy's kind or product. It sets no term: it must be understood, and agree with the terms."""

import re

import numpy as np
import pandas as pd

from grouped_mortality.reading.policies.cells import Cells
from grouped_mortality.reading.tables.numbers import MISSING

_NEEDS = {
    "term": r"temporary|fixed.?term|^term\b",
    "deferral": "defer",
    "guarantee": "guarantee|certain",
    "escalation": "escalat|increasing|indexed",
    "survivor_share": "joint|survivor|reversion",
}
_WORDS = re.compile(
    r"annuity|annuities|annuitant|pension(er)?|policy|contract|individual|standard|single|whole|life(time)?|wholelife"
    r"|immediate|spia|level|flat|fixed|term|temporary|defer(red)?|guaranteed?|certain|escalating|increasing|indexed"
    r"|joint|last|survivor|reversion(ary)?|due|advance|arrears?|annual|yearly|monthly|quarterly|payment|premium"
    r"|non|no|in|of|and|with|period"
)


def check_kinds(cells: Cells, contracts: pd.DataFrame) -> None:
    """`contracts` still has NaN where a term is not stated."""
    if "kind" not in cells.fields:
        return
    cells.reject(
        "kind",
        ~cells.words("kind", _is_understood),
        "is not understood. State its terms in their own columns, and list this one in pricing.ignore_columns.",
    )
    for field, pattern in _NEEDS.items():
        cells.reject("kind", _is(cells, pattern) & contracts[field].isna(), f"needs a {field}. Fill it in.")
    for field, pattern, agrees in (
        ("term", r"whole.?(of.)?life|lifetime", contracts["term"].isna()),
        ("timing", r"advance|\bdue\b", contracts["timing"] == "advance"),
        ("timing", "arrear", contracts["timing"] == "arrears"),
        ("frequency", "monthly", contracts["frequency"] == 12),
        ("frequency", "quarterly", contracts["frequency"] == 4),
        ("escalation", "level|flat", ~(contracts["escalation"].abs() > 0)),
        ("survivor_share", "single(?!.premium)", ~(contracts["survivor_share"] > 0)),
    ):
        cells.reject("kind", _is(cells, pattern) & ~agrees, f"does not match the {field}. Correct one of them.")


def _is_understood(label: str) -> bool:
    return label in MISSING or all(map(_WORDS.fullmatch, re.findall(r"[^\s,;/()&_.-]+", label.lower())))


def _is(cells: Cells, pattern: str) -> np.ndarray:
    return cells.words("kind", re.compile(f"(?<!non-)(?<!non )(?<!no )({pattern})", re.I).search).astype(bool)

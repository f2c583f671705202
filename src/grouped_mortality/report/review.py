"""A staging run's gates, and its comparison with production, in the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from grouped_mortality.report.backtest import SCORES
from grouped_mortality.report.tables import Form, Table, tabulate, words

MOST_ROWS = 10
_SERIES: dict[str, tuple[str, Form]] = {"level": ("Level", ""), "series": ("Series", "")}


def release_review(review: Mapping[str, pd.DataFrame]) -> dict[str, Any] | None:
    """None unless the run staged a candidate. A first release has no `comparison`."""
    if not review:
        return None
    gates = review["gates"]
    failed = gates.loc[~gates["passed"], "gate"].tolist()
    backtests = review["backtests"]
    backtests = backtests.iloc[pd.factorize(backtests["level"])[0].argsort(kind="stable")]
    scores = {name: SCORES[name] for name in ("price_error", "price_coverage", "median_mafe", "mean_coverage")}
    return {
        "failed": failed,
        "verdict": f"The candidate fails {len(failed)} of {len(gates)} gates: {', '.join(failed)}."
        if failed
        else f"The candidate passes all {len(gates)} gates.",
        "against": next(iter(gates["against"].dropna()), None),
        "gates": _gates(gates),
        "backtests": tabulate(
            backtests, {"level": ("Level", ""), "role": ("Role", words), "variant": ("Variant", ""), **scores}
        ),
        "comparison": _comparison(review) if "price_moves" in review else None,
    }


def _gates(gates: pd.DataFrame) -> Table:
    return tabulate(
        gates.assign(
            result=gates["passed"].map({True: "passed", False: "FAILED"}),
            limit=[f"{rule} {threshold:g}" for rule, threshold in gates[["rule", "threshold"]].to_numpy()],
        ),
        {
            "gate": ("Gate", ""),
            "result": ("Result", ""),
            "figure": ("Figure", ".4g"),
            "limit": ("Threshold", ""),
            "where": ("Worst at", ""),
        },
        gates["passed"].map({True: "", False: "failed"}),
    )


def _comparison(review: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    experience, revisions, moves = review["actual_to_expected"], review["revisions"], review["price_moves"]
    revised = revisions[["deaths_change", "exposure_change"]].abs().max(axis=1)
    return {
        "new_years": int(experience["years"].max()) if len(experience) else 0,
        "experience": tabulate(
            experience,
            {
                "level": ("Level", ""),
                "actual_deaths": ("Actual deaths", ",.0f"),
                "expected_deaths": ("Expected deaths", ",.0f"),
                "ratio": ("Actual to expected", ".1%"),
                "lowest": ("Lowest series", ".1%"),
                "highest": ("Highest series", ".1%"),
            },
        ),
        "revised": len(revisions),
        "revisions": tabulate(
            _largest(revisions, revised),
            _SERIES
            | {
                "year": ("Year", "d"),
                "cells": ("Cells", "d"),
                "deaths_change": ("Deaths", "+.2%"),
                "exposure_change": ("Exposure", "+.2%"),
            },
        ),
        "contracts": len(moves),
        "unpriced": int(moves["move"].isna().sum()),
        "median_move": moves["move"].median(),
        "moves": tabulate(
            _largest(moves, moves["move"].abs()),
            _SERIES
            | {
                "age": ("Age", "d"),
                "contract": ("Contract", ""),
                "term": ("Term", ""),
                "production": ("Production", ".3f"),
                "candidate": ("Candidate", ".3f"),
                "move": ("Move", "+.2%"),
            },
        ),
    }


def _largest(table: pd.DataFrame, size: pd.Series) -> pd.DataFrame:
    """A change that could not be measured comes first."""
    return table.loc[size.sort_values(ascending=False, na_position="first", kind="stable").index[:MOST_ROWS]]

"""Prices and the portfolio in the report."""

from typing import Any

import numpy as np

from grouped_mortality.population.hierarchy import TOTAL
from grouped_mortality.report.packing import listed
from grouped_mortality.report.results import Results
from grouped_mortality.report.tables import tabulate, words

MOST_REJECTED = 20
_BINS = 40
_HEADLINE_AGES, _HEADLINE_TERMS = 5, 3
_MEASURES = {
    "value_at_risk": "99.5% value at risk",
    "expected_shortfall": "99.5% expected shortfall",
    "mortality_down_20_percent": "Mortality 20% lower",
    "interest_down_100_basis_points": "Interest 1 point lower",
    "interest_up_100_basis_points": "Interest 1 point higher",
}


def headline_prices(results: Results) -> dict[str, Any]:
    """Part of the whole population's grid: its first ages, and terms spread evenly up to the longest."""
    prices = results.recommended(results.annuity_prices[results.annuity_prices["level"] == TOTAL])
    terms = sorted(prices["term"].unique())
    terms = terms[:: -max(-(-len(terms) // _HEADLINE_TERMS), 1)][::-1]
    prices = prices[prices["term"].isin(terms)]
    return {
        "ages": sorted(prices["age"].unique())[:_HEADLINE_AGES],
        "terms": terms,
        "cells": prices.set_index(["age", "term"]).to_dict("index"),
    }


def portfolio(results: Results) -> dict[str, Any]:
    """The book's tables. Every header of a total says so if policies are left out of it."""
    summary, rejected = results.portfolio_summary, results.rejected_policies
    partial = " (partial)" * bool(len(rejected))
    labels = [
        _MEASURES.get(measure, words(measure)) + ("" if risk in ("none", "stress") else f", {risk} risk")
        for measure, risk in summary[["measure", "risk"]].to_numpy()
    ]
    measures = summary.set_index(["measure", "risk"], drop=False)
    return {
        "partial": partial,
        "best": measures.loc["best_estimate", "none"],
        "at_risk": measures.loc["value_at_risk", "total"],
        "notes": summary["note"].dropna().unique().tolist(),
        "measures": tabulate(
            summary.assign(label=labels),
            {
                "label": ("Measure", ""),
                "book_value": (f"Book value{partial}", ",.0f"),
                "change": (f"Change{partial}", "+,.0f"),
                "relative_change": ("Relative", "+.2%"),
                "standard_error": ("Sampling error", ",.0f"),
            },
        ),
        "rejected": tabulate(
            rejected.head(MOST_REJECTED), {"row": ("Row", str), "id": ("Policy", ""), "reason": ("Reason", "")}
        ),
    }


def portfolio_data(results: Results) -> dict[str, Any] | None:
    """Histograms of the book's value over the sample paths; None without paths."""
    paths, book = results.portfolio_paths, portfolio(results)
    if paths.empty:
        return None
    edges = np.histogram_bin_edges(paths[["trend", "total"]].to_numpy(), _BINS)
    best, at_risk = listed([book["best"]["book_value"], book["at_risk"]["book_value"]], 2)
    return {
        "partial": book["partial"],
        "paths": len(paths),
        "centres": listed((edges[1:] + edges[:-1]) / 2, 4),
        "best": best,
        "atRisk": at_risk,
        "middle": listed(paths["total"].quantile([0.025, 0.975]), 2),
    } | {risk: listed(np.histogram(paths[risk], edges)[0] / len(paths), 6) for risk in ("trend", "total")}

"""The basis in the report, with the experience behind it and the cash flows and capital that follow from it."""

from typing import Any

import pandas as pd

from grouped_mortality.report.packing import listed
from grouped_mortality.report.results import Results
from grouped_mortality.report.tables import tabulate, text, words

_DURATIONS = {
    "macaulay_duration": ("Macaulay duration, in years", ".2f"),
    "modified_duration": ("Modified duration", ".2f"),
    "convexity": ("Convexity", ".1f"),
    "basis_point_value": ("Gain in value if interest falls by a basis point", ",.0f"),
}


def sections(results: Results) -> dict[str, Any]:
    capital, experience = results.capital, results.experience
    labels = [
        "Mortality 20% lower" if risk == "stress" else f"99.5%, {horizon}, {risk} risk"
        for risk, horizon in capital[["risk", "horizon"]].to_numpy()
    ]
    error = capital["standard_error"] / capital["change"].abs()
    shown = [
        (_DURATIONS[name][0], text(value, _DURATIONS[name][1]))
        for name, value in results.durations[["measure", "value"]].to_numpy()
    ]
    return {
        "words": [(words(subject), said) for subject, said in results.basis[["subject", "assumption"]].to_numpy()],
        "capital": tabulate(
            capital.assign(label=labels, error=error),
            {
                "label": ("Measure", ""),
                "change": ("Capital", ",.0f"),
                "relative_change": ("Of the book", ".2%"),
                "error": ("Sampling error", ".1%"),
            },
        ),
        "capital_notes": capital["note"].dropna().unique().tolist(),
        "durations": tabulate(pd.DataFrame(shown), {0: ("Measure", ""), 1: ("Value", str)}),  # type: ignore[dict-item]
        "experience": tabulate(
            experience[experience["by"] == "all"],
            {
                "weight": ("By", words),
                "deaths": ("Deaths", ",.0f"),
                "ratio": ("A/E", ".3f"),
                "lower": ("From", ".3f"),
                "upper": ("To", ".3f"),
                "credibility": ("Credibility", ".0%"),
                "multiplier": ("Multiplier", ".3f"),
            },
        ),
    }


def cash_flow_data(results: Results) -> dict[str, Any]:
    """The book's payments, and then each group's."""
    parts = [("the whole book", results.cash_flows)]
    parts += [
        (f"{group}: {label}", rows)
        for (group, label), rows in results.cash_flows_by_group.groupby(["group", "label"], sort=False)
    ]
    return {
        "years": results.cash_flows["year"].tolist(),
        "parts": [
            {"name": name}
            | {column: listed(rows[column], 2) for column in ("expected", "present_value", "lower", "upper")}
            for name, rows in parts
        ],
    }


def experience_data(results: Results) -> dict[str, Any]:
    """For each way of splitting the experience, the ratios by lives and by amounts."""
    split = results.experience[results.experience["by"] != "all"]
    return {
        str(by): [
            {"weight": weight, "labels": rows["label"].astype(str).tolist()}
            | {column: listed(rows[column], 4) for column in ("ratio", "lower", "upper")}
            for weight, rows in table.groupby("weight", sort=False)
        ]
        for by, table in split.groupby("by", sort=False)
    }

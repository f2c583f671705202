"""The backtest in the report: the first screen's ranking, and each level's table and curves."""

from typing import Any

import pandas as pd

from grouped_mortality.report.packing import listed
from grouped_mortality.report.results import Results
from grouped_mortality.report.tables import Form, Table, hundredfold, tabulate

SCORES: dict[str, tuple[str, Form]] = {
    "price_error": ("Price error", ".2%"),
    "price_bias": ("Price bias", "+.2%"),
    "price_coverage": ("95% price intervals held", ".0%"),
    "median_mafe": ("Median MAFE \N{MULTIPLICATION SIGN}100", hundredfold),
    "mean_rmsfe": ("Mean RMSFE \N{MULTIPLICATION SIGN}100", hundredfold),
    "mean_interval_score": ("Mean interval score \N{MULTIPLICATION SIGN}100", hundredfold),
    "mean_coverage": ("80% rate intervals held", ".0%"),
}
_HEADLINE = ("price_error", "price_coverage", "median_mafe", "mean_coverage")


def ranking(results: Results) -> dict[str, Any]:
    """The variants at the bottom level, best price first, and where the recommended one stands."""
    level = list(results.population.hierarchy.levels)[-1]
    rows = _ranked(results, level)
    verdict = _verdict(rows.set_index("variant"), results.settings.recommended, results.settings.baseline)
    return {"level": level, "verdict": verdict, "table": _table(results, rows, _HEADLINE)}


def _verdict(scores: pd.DataFrame, name: str, baseline: str | None) -> str:
    places, changes = [], []
    for measure, label in (("price_error", "price error"), ("median_mafe", "MAFE")):
        errors = scores[measure].dropna().round(12)  # Bottom-up ties with its base here, but for rounding.
        if name not in errors or len(errors) < 2:
            continue
        places.append(f"no. {1 + (errors < errors[name]).sum()} of {len(errors)} by {label}")
        if baseline != name and errors.get(baseline, 0) > 0:
            change = errors[name] / errors[baseline] - 1
            changes.append(f"its {label} is {abs(change):.1%} {'higher' if change > 0 else 'lower'}")
    if not places:
        return f"No other variant was scored, so {name} has nothing to be compared with."
    against = f" Against the baseline, {baseline}, {' and '.join(changes)}." if changes else ""
    return f"{name} is {' and '.join(places)}.{against}"


def level_tables(results: Results) -> list[Table]:
    return [_table(results, _ranked(results, level), tuple(SCORES)) for level in results.population.hierarchy.levels]


def backtest_data(results: Results) -> list[dict[str, Any]]:
    """For each level: scores by variant and horizon, the price backtest, and the gains by origin."""
    levels = []
    for level in results.population.hierarchy.levels:
        accuracy, prices, gains = (
            table[table["level"] == level] for table in (results.accuracy, results.price_accuracy, results.gains)
        )
        prices = prices.dropna(subset="mean_abs_error").sort_values("mean_abs_error", kind="stable")
        curves = ["horizon", "mafe", "rmsfe", "interval_score", "coverage"]
        levels.append(
            {
                "accuracy": {name: _columns(own, curves) for name, own in accuracy.groupby("variant", sort=False)},
                "prices": {"variant": prices["variant"].tolist()}
                | _columns(prices, ["mean_abs_error", "bias", "coverage", "contracts"]),
                "gains": _columns(gains, ["origin", "mafe_gain", "price_error_gain"]),
            }
        )
    return levels


def _columns(table: pd.DataFrame, names: list[str]) -> dict[str, list[Any]]:
    return {name: listed(table[name], 8) for name in names}


def _ranked(results: Results, level: str) -> pd.DataFrame:
    rows = results.summary[results.summary["level"] == level]
    return rows.sort_values(["price_error", "median_mafe"], kind="stable")


def _table(results: Results, rows: pd.DataFrame, scores: tuple[str, ...]) -> Table:
    marks = ["recommended" if name == results.settings.recommended else "" for name in rows["variant"]]
    return tabulate(rows, {"variant": ("Variant", "")} | {name: SCORES[name] for name in scores}, marks)

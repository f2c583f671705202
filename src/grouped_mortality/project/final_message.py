"""The last words of a run: a ranking of the variants, and where the results are."""

import pandas as pd

from grouped_mortality.evaluation.run_off import tell_run_off
from grouped_mortality.forecasting.shock_prices import tell_shocks
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import unmarked
from grouped_mortality.project.stored_results import StoredResults
from grouped_mortality.reading.mortality.telling import warnings_of
from grouped_mortality.report.results import OWN_BASIS, has_own_basis

_COLUMNS = {
    "price_error": ("price error", "{:.2%}"),
    "median_mafe": ("MAFE x100", "{:.3f}"),
    "mean_coverage": ("80% held", "{:.0%}"),
    "price_coverage": ("95% prices held", "{:.0%}"),
}


def final_message(results: StoredResults, written: set[str], settings: Settings, run_id: str) -> str:
    """It tells only of what this run has written."""
    load, lines = results.catalog.load, [""]
    if "summary" in written:
        lines += [*_ranking(load("summary"), settings.recommended), ""]
    if "shocks" in written:
        half_life = settings.variants[settings.recommended].shock_half_life
        lines += tell_shocks(load("shocks"), settings.recommended, half_life)
    if "run_off_accuracy" in written:
        lines.append(tell_run_off(load("run_off_accuracy"), settings.recommended))
    if "annuity_prices" in written and results.has("data_quality"):
        lines += [
            f"Mind the data: {line}." for line in warnings_of(load("data_quality").query("check != 'ungrouped_ages'"))
        ]
    if "rejected_policies" in written and (rejected := len(load("rejected_policies"))):
        lines.append(f"{rejected:,} policies were NOT priced and are in no total: see rejected_policies.csv.")
    if "portfolio_summary" in written:
        lines += _book(results)
    if "release_review" in written:
        gates = unmarked(load("release_review")["gates"]).drop(columns="candidate")
        lines += [gates.to_string(index=False, na_rep="-", float_format="{:.4g}".format), ""]
    if results.has("population") and load("population").ungrouped:
        lines.append(load("population").age_groups.describe())
    if results.has("population") and load("population").simulated:
        lines.append("The data is SIMULATED: these figures say nothing about a real population.")
    lines.append(f"Results: {results.folder}{'/08_reporting' * ('run_summary' in written)}")
    if "report" in written and results.location("report"):
        lines.append(f"Report:  {results.folder}/{results.location('report')}")
    lines.append(f"MLflow:  run {run_id}; open it with `make ui` or `grouped-mortality ui`")
    return "\n".join(lines)


def _book(results: StoredResults) -> list[str]:
    load = results.catalog.load
    best, assumptions = load("portfolio_summary").iloc[0], load("assumptions")
    day = assumptions.valuation_date
    lines = [f"The book ({best['portfolio']}) is worth {best['book_value']:,.0f} on {day}; {best['scope']}."]
    lines += [f"Experience: {assumptions.experience}"] if assumptions.experience else []
    return lines + [OWN_BASIS] * bool(has_own_basis(assumptions, load("population")))


def _ranking(summary: pd.DataFrame, recommended: str) -> list[str]:
    level = summary["level"].iloc[-1]
    rows = summary[summary["level"] == level].sort_values(["price_error", "median_mafe"], kind="stable")
    rows = rows.assign(median_mafe=100 * rows["median_mafe"])
    table = pd.DataFrame(
        {title: rows[name].map(form.format, na_action="ignore") for name, (title, form) in _COLUMNS.items()}
    ).set_axis([name + " *" * (name == recommended) for name in rows["variant"]])
    return [
        f"Backtest at the level '{level}', best price first (* recommended):",
        table.to_string(na_rep="-"),
    ]

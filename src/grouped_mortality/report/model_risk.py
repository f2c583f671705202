"""Model risk in the report: the book under every variant, and the residual maps of their fits."""

from typing import Any

from grouped_mortality.forecasting.model_risk import cohort_share, total_residuals
from grouped_mortality.forecasting.study import Study
from grouped_mortality.report.packing import listed
from grouped_mortality.report.results import Results
from grouped_mortality.report.tables import tabulate


def section(results: Results) -> dict[str, Any]:
    """The variants by the book's value, each with its backtest at the bottom level."""
    level = list(results.population.hierarchy.levels)[-1]
    scores = results.summary.loc[results.summary["level"] == level, ["variant", "price_error", "price_bias"]]
    table = results.model_risk.merge(scores, how="left").sort_values("book_value", ascending=False, kind="stable")
    age, partial = table["age"].iloc[0], " (partial)" * bool(len(results.rejected_policies))
    columns = {
        "variant": ("Variant", ""),
        "model": ("Model", ""),
        "book_value": (f"Book value{partial}", ",.0f"),
        "relative_change": ("Against the recommended", "+.2%"),
        "period_expectancy": (f"Life expectancy at {age}, period", ".2f"),
        "cohort_expectancy": ("Cohort", ".2f"),
        "price_error": ("Backtest price error", ".2%"),
        "price_bias": ("Bias", "+.2%"),
    }
    if table["unconverged"].any():
        columns["unconverged"] = ("Fits that did not converge", ",d")
    marks = ["recommended" if name == results.settings.recommended else "" for name in table["variant"]]
    return {"table": tabulate(table, columns, marks), "level": level, "range": table["relative_change"].tolist()}


def residual_maps(results: Results, study: Study) -> list[dict[str, Any]]:
    """One for each distinct fit, the recommended variant's first and the baseline's second. `z` is by (age, year)."""
    return [
        {"name": name, "z": listed(residuals.T, 1), "cohortShare": round(cohort_share(residuals), 3)}
        for name in study.plan.one_of_each_fit(results.settings.recommended, results.settings.baseline)
        for residuals in [total_residuals(study, name)]
    ]

"""The last words of a run: a ranking of the variants, and where the results are."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from grouped_mortality.config.settings import Settings
from grouped_mortality.evaluation.run_off import tell_run_off
from grouped_mortality.evaluation.shock_prices import tell_shocks

_COLUMNS = {
    "price_error": ("price error", "{:.2%}"),
    "median_mafe": ("MAFE x100", "{:.3f}"),
    "mean_coverage": ("80% held", "{:.0%}"),
    "price_coverage": ("95% prices held", "{:.0%}"),
}


def closing_words(load: Callable[[str], Any], written: set[str], settings: Settings, root: Path, run_id: str) -> str:
    lines = [""]
    if "summary" in written:
        lines += [*_ranking(load("summary"), settings.recommended), ""]
    if "shocks" in written:
        half_life = settings.variants[settings.recommended].shock_half_life
        lines += tell_shocks(load("shocks"), settings.recommended, half_life)
    if "run_off_accuracy" in written:
        lines.append(tell_run_off(load("run_off_accuracy"), settings.recommended))
    if "annuity_prices" in written:
        odd = load("data_quality").query("unit == 'series-years' and count > 0")
        lines += [f"Mind the data: {count} series-years {detail}" for count, detail in odd[["count", "detail"]].values]
    if "rejected_policies" in written and (rejected := len(load("rejected_policies"))):
        lines.append(f"{rejected:,} policies were NOT priced and are in no total: see rejected_policies.csv.")
    if "release_review" in written:
        lines += [load("release_review")["gates"].to_string(index=False, na_rep="-", float_format="{:.4g}".format), ""]
    if settings.simulated:
        lines.append("The data is SIMULATED: these figures say nothing about a real population.")
    lines.append(f"Results: {root / '08_reporting' if 'run_summary' in written else root}")
    if "report" in written:
        lines.append(f"Report:  {root / '08_reporting' / 'report.html'}")
    lines.append(f"MLflow:  run {run_id}; open it with `make ui` or `grouped-mortality ui`")
    return "\n".join(lines)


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

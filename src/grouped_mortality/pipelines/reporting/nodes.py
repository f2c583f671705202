"""Nodes of the reporting pipeline."""

from importlib.metadata import version
from typing import Any

import pandas as pd
import xarray as xr

from grouped_mortality.actuarial import Discount
from grouped_mortality.forecasting.model_risk import model_risk
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parameters.data import HierarchySettings
from grouped_mortality.parameters.forecasting import (
    BacktestSettings,
)
from grouped_mortality.parameters.report import ReportSettings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population
from grouped_mortality.report.page import render_page
from grouped_mortality.report.paper.layout import paper_tables
from grouped_mortality.report.results import Results, ShownSettings
from grouped_mortality.report.workbook import render_workbook
from grouped_mortality.storage import FORMAT_VERSION


def lay_out_paper_tables(
    wanted: bool,
    population: Population,
    variants: Variants,
    names: HierarchySettings,
    discount: Discount,
    accuracy: pd.DataFrame,
    fits: pd.DataFrame,
    prices: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """The paper's tables with its published figures beside ours, if they are asked for."""
    tables = paper_tables(population, variants, names, discount, accuracy, fits, prices) if wanted else {}
    return {name: marked(table, population) for name, table in tables.items()}


def compare_models(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    recommended: str,
    last_age: int,
    book: pd.DataFrame,
    mispricing: pd.DataFrame,
) -> pd.DataFrame:
    """The book's value and life expectancy under each variant."""
    values = dict(zip(mispricing["actual"].astype(str), mispricing["actual_value"], strict=True))
    values.setdefault(recommended, book["book_value"].iloc[0])
    study = Study.stored(population, variants, fits, exposures, rates, seed, n_paths=0)
    table = model_risk(study, pd.Series(values), recommended, last_age)
    return marked(table.assign(**book.iloc[0][["scope", "portfolio"]]), population)


def build_report(
    smoothed_rates: xr.Dataset,
    base_forecasts: Arrays,
    exposures: Arrays,
    reconciled_rates: Arrays,
    final_bounds: Arrays,
    choices: Variants,
    recommended: str,
    baseline: str | None,
    backtest: BacktestSettings,
    report: ReportSettings,
    **stored: Any,
) -> tuple[str, bytes]:
    """The page and the workbook. `stored` holds the other fields of `Results`."""
    results = Results(settings=ShownSettings(choices, recommended, baseline, backtest, report), **stored)
    study = Study.stored(results.population, choices, base_forecasts, exposures, reconciled_rates, seed=0, n_paths=0)
    return render_page(results, study, smoothed_rates, final_bounds), render_workbook(results)


def summarise_run(population: Population, recommended: str, run_id: str, report: str) -> dict[str, Any]:
    """What a script needs to know of a finished run. It waits for the report, and is stale whenever that is."""
    return {
        "recommended": recommended,
        **population.marks,
        "mlflow_run_id": run_id,
        "data": population.source,
        "data_fingerprint": population.fingerprint,
        "first_year": int(population.years[0]),
        "last_year": int(population.years[-1]),
        "series": population.hierarchy.n_series,
        "version": version("grouped-mortality"),
        "format_version": FORMAT_VERSION,
    }

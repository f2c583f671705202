"""Nodes of the reporting pipeline."""

from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import pandas as pd
import xarray as xr

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.datasets.netcdf import FORMAT_VERSION
from grouped_mortality.forecasting.plan import Arrays, Plan
from grouped_mortality.forecasting.study import Study
from grouped_mortality.report.page import render_page
from grouped_mortality.report.paper.layout import paper_tables
from grouped_mortality.report.results import Results
from grouped_mortality.report.workbook import render_workbook


def lay_out_paper_tables(
    population: Population,
    settings: Settings,
    accuracy: pd.DataFrame,
    fits: pd.DataFrame,
    prices: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """The paper's tables with its published figures beside ours, if they are asked for."""
    return paper_tables(population, settings, accuracy, fits, prices) if settings.report.paper_tables else {}


def build_report(
    smoothed_rates: xr.Dataset,
    base_forecasts: Arrays,
    exposures: Arrays,
    reconciled_rates: Arrays,
    forecast_rows: Callable[..., pd.DataFrame],
    **stored: Any,
) -> tuple[bytes, bytes]:
    """The page and the workbook. `stored` holds the fields of `Results`."""
    results = Results(**stored)
    study = Study(Plan.of(results.population, results.settings), base_forecasts, exposures, reconciled_rates)
    return render_page(results, study, smoothed_rates, forecast_rows).encode(), render_workbook(results)


def summarise_run(population: Population, settings: Settings, run_id: str) -> dict[str, Any]:
    """What a script needs to know of a finished run."""
    return {
        "recommended": settings.recommended,
        "simulated": population.simulated,
        "mlflow_run_id": run_id,
        "data": population.source,
        "data_fingerprint": population.fingerprint,
        "first_year": int(population.years[0]),
        "last_year": int(population.years[-1]),
        "series": population.hierarchy.n_series,
        "version": version("grouped-mortality"),
        "format_version": FORMAT_VERSION,
    }

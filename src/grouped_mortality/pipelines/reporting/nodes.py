"""Nodes of the reporting pipeline."""

from importlib.metadata import version
from typing import Any

import pandas as pd

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.datasets.netcdf import FORMAT_VERSION


def lay_out_paper_tables(
    population: Population,
    settings: Settings,
    accuracy: pd.DataFrame,
    fits: pd.DataFrame,
    prices: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """The paper's tables with its published figures beside ours, if they are asked for."""
    return {}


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

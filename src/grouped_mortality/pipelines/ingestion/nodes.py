"""Nodes of the ingestion pipeline."""

import pandas as pd

from grouped_mortality.forecasting.plan import Plan, check_path_count
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.parameters.forecasting import (
    IntervalSettings,
)
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population
from grouped_mortality.population.simulated import sample_population
from grouped_mortality.reading.mortality.ingest import describe, ingest, quality_of
from grouped_mortality.reading.source import Source


def read_population(source: Source | pd.DataFrame | None, settings: DataSettings) -> tuple[Population, pd.DataFrame]:
    """Read and check the data, and say what was understood. Without a source it is the simulated sample."""
    if source is None:
        population = sample_population(settings)
        quality = quality_of(population)
    else:
        population, quality = ingest(source, settings)
    print(describe(population, quality), flush=True)
    return population, marked(quality, population)


def check_size(population: Population, variants: Variants, held_out_years: int, intervals: IntervalSettings) -> None:
    """Refuse too few years or too many paths before any modelling."""
    Plan.expanding(population, variants, held_out_years, final_horizon=1)
    check_path_count(population, max(intervals.paths, intervals.backtest_paths))

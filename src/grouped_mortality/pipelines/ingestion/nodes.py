"""Nodes of the ingestion pipeline."""

from dataclasses import replace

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
from grouped_mortality.reading.mortality.ingest import ingest, quality_of, with_reference
from grouped_mortality.reading.mortality.sources import Data
from grouped_mortality.reading.mortality.telling import describe, warn_of_data


def read_population(
    source: Data | None, reference: Data | None, settings: DataSettings
) -> tuple[Population, pd.DataFrame]:
    """Read and check the data, and say what was understood. Without a source it is the simulated sample."""
    if source is None:
        population = sample_population(settings)
        population = replace(population, quality=(quality := quality_of(population)))
    else:
        population, quality = ingest(source, settings)
    if reference is not None:
        population = with_reference(population, reference, settings)
    print(describe(population, quality), flush=True)
    warn_of_data(quality)
    return population, marked(quality, population)


def check_size(population: Population, variants: Variants, held_out_years: int, intervals: IntervalSettings) -> None:
    """Refuse too few years or too many paths before any modelling."""
    Plan.expanding(population, variants, held_out_years, final_horizon=1)
    check_path_count(population, max(intervals.paths, intervals.backtest_paths))

"""Nodes of the ingestion pipeline."""

import pandas as pd

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.ingest import describe, ingest, quality_of
from grouped_mortality.data.population import Population
from grouped_mortality.data.sample import sample_population
from grouped_mortality.data.source import Source
from grouped_mortality.forecasting.plan import Plan


def read_population(source: Source | None, settings: Settings) -> tuple[Population, pd.DataFrame]:
    """Read and check the data, and say what was understood."""
    if source is None:
        population = sample_population(settings.data)
        quality = quality_of(population)
    else:
        population, quality = ingest(source, settings.data)
    print(describe(population, quality), flush=True)
    Plan.of(population, settings)  # Refuses too few years or too many paths, so that the quick check does too.
    return population, quality

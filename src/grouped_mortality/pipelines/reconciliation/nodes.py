"""Nodes of the reconciliation pipeline."""

from collections.abc import Iterator

import pandas as pd

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.forecasting import steps
from grouped_mortality.forecasting.plan import Arrays, Plan


def reconcile_variants(population: Population, settings: Settings, fits: Arrays, exposures: Arrays) -> Iterator[Arrays]:
    """Make each variant's forecasts agree across the hierarchy."""
    return steps.reconcile_variants(Plan.of(population, settings), fits, exposures)


def list_variants(settings: Settings) -> pd.DataFrame:
    """Each variant's choices."""
    return pd.DataFrame([{"variant": name} | variant.describe() for name, variant in settings.chosen.items()])

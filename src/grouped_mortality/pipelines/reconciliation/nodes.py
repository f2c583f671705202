"""Nodes of the reconciliation pipeline."""

from collections.abc import Iterator

import pandas as pd

from grouped_mortality.forecasting import reconciling
from grouped_mortality.forecasting.plan import Arrays, Plan
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import (
    ComputeSettings,
)
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population


def reconcile_variants(
    population: Population, fits: Arrays, exposures: Arrays, variants: Variants, compute: ComputeSettings
) -> Iterator[Arrays]:
    """Make each variant's forecasts agree across the hierarchy."""
    plan = Plan.of_fits(population, variants, fits)
    return reconciling.reconcile_variants(plan, fits, exposures, Workers.of(compute))


def list_variants(population: Population, variants: Variants) -> pd.DataFrame:
    """Each variant's choices."""
    table = pd.DataFrame([{"variant": name} | variant.describe() for name, variant in variants.items()])
    return marked(table, population)

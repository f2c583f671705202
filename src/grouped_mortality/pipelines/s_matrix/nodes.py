"""Nodes of the s_matrix pipeline."""

from collections.abc import Iterator

from grouped_mortality.forecasting import reconciling
from grouped_mortality.forecasting.plan import Arrays, Plan
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import (
    ComputeSettings,
)
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.population import Population
from grouped_mortality.timeseries import Engine


def project_exposures(
    population: Population, fits: Arrays, variants: Variants, engine: Engine, seed: int, compute: ComputeSettings
) -> Iterator[Arrays]:
    """Project the bottom series' exposures by each rule in use."""
    plan = Plan.of_fits(population, variants, fits)
    return reconciling.project_exposures(plan, fits, engine, seed, Workers.of(compute))

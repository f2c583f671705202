"""Nodes of the s_matrix pipeline."""

from collections.abc import Iterator

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.forecasting import steps
from grouped_mortality.forecasting.plan import Arrays, Plan


def project_exposures(population: Population, settings: Settings, fits: Arrays) -> Iterator[Arrays]:
    """Project the bottom series' exposures by each rule in use."""
    return steps.project_exposures(Plan.of(population, settings), fits)

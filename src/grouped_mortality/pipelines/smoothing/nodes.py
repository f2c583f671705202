"""Nodes of the smoothing pipeline."""

import xarray as xr

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.forecasting import steps
from grouped_mortality.forecasting.plan import Plan


def smooth_rates(population: Population, settings: Settings) -> xr.Dataset:
    """Smooth every series and year by each method that a variant uses."""
    return steps.smooth_rates(Plan.of(population, settings))

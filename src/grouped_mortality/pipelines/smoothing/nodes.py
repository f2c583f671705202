"""Nodes of the smoothing pipeline."""

import xarray as xr

from grouped_mortality.forecasting import fitting
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import (
    ComputeSettings,
    SmoothingSettings,
)
from grouped_mortality.population.population import Population


def smooth_rates(population: Population, settings: SmoothingSettings, compute: ComputeSettings) -> xr.Dataset:
    """Smooth every series and year by each method that a variant uses."""
    return fitting.smooth_rates(population, settings, Workers.of(compute))

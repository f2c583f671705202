"""What a model is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from grouped_mortality.data.population import Population


@dataclass(frozen=True, eq=False)
class History:
    """All that was known at an origin. Arrays are (series, year, age)."""

    population: Population
    smoothed: np.ndarray
    """Smoothed log rates."""
    kept: np.ndarray
    """(year,) False for a year that is left out of the trend."""

    @classmethod
    def at(cls, origin: int, population: Population, smoothed: np.ndarray, exclude_years: tuple[int, ...]) -> "History":
        """Cut the data off at an origin. Models see nothing else, so nothing later can leak in."""
        known = population.until(origin)
        return cls(known, smoothed[:, : len(known.years)], ~np.isin(known.years, exclude_years))

    @cached_property
    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Deaths and exposure."""
        return self.population.counts()

    @cached_property
    def observed(self) -> np.ndarray:
        """Observed log rates, with smoothed ones standing in where there are no deaths or no exposure."""
        deaths, exposure = self.counts
        seen = (deaths > 0) & (exposure > 0)
        return np.where(seen, np.log(np.divide(deaths, exposure, out=np.ones(deaths.shape), where=seen)), self.smoothed)


@dataclass(frozen=True, eq=False)
class Fit:
    """Log rates by (series, year, age): fitted for the years of the history, forecast for those after."""

    fitted: np.ndarray
    forecast: np.ndarray
    details: xr.Dataset = field(default_factory=xr.Dataset)
    """Whatever else the model has to show, such as its components."""

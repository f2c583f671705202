"""What a model is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from grouped_mortality.population.population import Population


def kept_years(years: np.ndarray, exclude_years: tuple[int, ...], most_years: int | None) -> np.ndarray:
    """(year,) True for the latest `most_years` of the years that are not excluded."""
    kept = ~np.isin(years, exclude_years)
    return kept if most_years is None else kept & (np.cumsum(kept[::-1])[::-1] <= most_years)


@dataclass(frozen=True, eq=False)
class History:
    """All that was known at an origin. Arrays are (series, year, age)."""

    population: Population
    smoothed: np.ndarray
    """Smoothed log rates."""
    kept: np.ndarray
    """(year,) False for a year that is left out of the trend."""

    @classmethod
    def at(
        cls,
        origin: int,
        population: Population,
        smoothed: np.ndarray,
        exclude_years: tuple[int, ...],
        most_years: int | None = None,
    ) -> "History":
        """Cut the data off at an origin. Models see nothing else, so nothing later can leak in.

        Of the years that are not excluded, the latest `most_years` are kept.
        """
        known = population.until(origin)
        return cls(known, smoothed[:, : len(known.years)], kept_years(known.years, exclude_years, most_years))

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
    shock: np.ndarray | None = None
    """(series, year, age) The part of `fitted` that passes. A model's own `forecast` leaves it out."""


def mean_fit(fits: Sequence[Fit], weights: Sequence[float]) -> Fit:
    """The weighted mean of log rates, with the details of the first fit."""
    if len(fits) == 1:
        return fits[0]

    def mean(name: str) -> np.ndarray:
        return np.average([getattr(fit, name) for fit in fits], axis=0, weights=weights)

    return Fit(mean("fitted"), mean("forecast"), fits[0].details, None if fits[0].shock is None else mean("shock"))

"""What a model is given, and what it gives back."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from grouped_mortality.models.indices import Indices
from grouped_mortality.population.population import Population

Result = TypeVar("Result")


def kept_years(years: np.ndarray, exclude_years: tuple[int, ...], most_years: int | None) -> np.ndarray:
    """(year,) True for the latest `most_years` of the years that are not excluded."""
    kept = ~np.isin(years, exclude_years)
    return kept if most_years is None else kept & (np.cumsum(kept[::-1])[::-1] <= most_years)


@dataclass(frozen=True, eq=False)
class History:
    """All that was known at an origin. Arrays are (series, year, age), for every series of the hierarchy.

    Attributes:
        population: The data, with its `years`, `ages`, `hierarchy.series` and any `reference`. Series 0 is the total.
        smoothed: Smoothed log rates.
        kept: (year,) False for a year that is left out of the trend.
    """

    population: Population
    smoothed: np.ndarray
    kept: np.ndarray
    _results: dict[Callable[..., Any], Any] = field(default_factory=dict, init=False, repr=False)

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

    def copy(self) -> "History":
        """One that shares no memory with this, nor with the later years that this was cut from."""
        return History(deepcopy(self.population), self.smoothed.copy(), self.kept.copy())

    def once(self, work: Callable[["History"], Result]) -> Result:
        """work(self), done once for all the models that need it."""
        if work not in self._results:
            self._results[work] = work(self)
        return self._results[work]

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
    """What a model returns. Log rates are natural logarithms of central death rates, by (series, year, age).

    Attributes:
        fitted: Log rates for every year of the history, those that are left out too.
        forecast: Log rates for each year of the horizon, which starts after the history's last year.
        details: Whatever else is to be stored, such as parameters. A variable `converged`, by series, is reported.
        shock: The part of `fitted` that passes. A model's own `forecast` leaves it out, and it is added as it fades.
        dynamics: What generates the model's own `simulation` intervals. Without any it gets those of `pooled`.
    """

    fitted: np.ndarray
    forecast: np.ndarray
    details: xr.Dataset = field(default_factory=xr.Dataset)
    shock: np.ndarray | None = None
    dynamics: Sequence[Indices] = ()


Model = Callable[[History, int], Fit]
"""A function of a history and of the number of years to forecast."""


def mean_fit(fits: Sequence[Fit], weights: Sequence[float]) -> Fit:
    """The weighted mean of log rates, with the details and dynamics of the first fit."""
    if len(fits) == 1:
        return fits[0]

    def mean(name: str) -> np.ndarray:
        return np.average([getattr(fit, name) for fit in fits], axis=0, weights=weights)

    shock = None if any(fit.shock is None for fit in fits) else mean("shock")
    details = fits[0].details
    if converged := [fit.details["converged"].values for fit in fits if "converged" in fit.details]:
        details = details.assign(converged=("series", np.all(converged, axis=0)))
    return replace(fits[0], fitted=mean("fitted"), forecast=mean("forecast"), details=details, shock=shock)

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
from grouped_mortality.population.summary import Summarised, caveats, extent, listed

Result = TypeVar("Result")


def kept_years(years: np.ndarray, exclude_years: tuple[int, ...], most_years: int | None) -> np.ndarray:
    """(year,) True for the latest `most_years` of the years that are not excluded."""
    kept = ~np.isin(years, exclude_years)
    return kept if most_years is None else kept & (np.cumsum(kept[::-1])[::-1] <= most_years)


@dataclass(frozen=True, eq=False, repr=False)
class History(Summarised):
    """All that was known at an origin. Arrays are (series, year, age), for every series of the hierarchy.

    Attributes:
        population: The data, with its `years`, `ages`, `hierarchy.series` and any `reference`. Series 0 is the total.
        smoothed: Smoothed log rates.
        kept: (year,) False for a year that is left out of the trend.

    Examples:
        A run makes the history. To try a model by hand, make one with observed rates in place of smoothed ones.

        >>> population = gm.sample_population(small=True)
        >>> history = History(population, np.log(population.rates().clip(1e-4)), kept=population.years != 2011)
        >>> history.observed.shape, int(history.kept.sum())
        ((18, 40, 41), 39)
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

    def _summary(self) -> tuple[str, dict[str, str]]:
        data = self.population
        lines = caveats(data.simulated, data.ungrouped) | extent(data.hierarchy, data.years, data.ages)
        return "History", lines | {"Years left out": listed([str(year) for year in data.years[~self.kept]]) or "none"}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """What a model returns. Log rates are natural logarithms of central death rates, by (series, year, age).

    Attributes:
        fitted: Log rates for every year of the history, those that are left out too.
        forecast: Log rates for each year of the horizon, which starts after the history's last year.
        details: Whatever else is to be stored, such as parameters. A variable `converged`, by series, is reported.
        shock: The part of `fitted` that passes. A model's own `forecast` leaves it out, and it is added as it fades.
        dynamics: What generates the model's own `simulation` intervals. Without any it gets those of `pooled`.

    Examples:
        >>> log_rate = np.log(0.01) - 0.02 * np.arange(30).reshape(1, 30, 1)
        >>> Fit(fitted=log_rate[:, :20], forecast=log_rate[:, 20:])
        Fit of log rates, by (series, year, age)
          Fitted:   (1, 20, 1)
          Forecast: (1, 10, 1)
    """

    fitted: np.ndarray
    forecast: np.ndarray
    details: xr.Dataset = field(default_factory=xr.Dataset)
    shock: np.ndarray | None = None
    dynamics: Sequence[Indices] = ()

    def _summary(self) -> tuple[str, dict[str, str]]:
        arrays = {"Fitted": self.fitted, "Forecast": self.forecast, "Shock": self.shock}
        lines = {label: str(np.shape(values)) for label, values in arrays.items() if values is not None}
        more = {
            "Details": listed([str(name) for name in self.details]),
            "Dynamics": listed([*map(repr, self.dynamics)]),
        }
        return "Fit of log rates, by (series, year, age)", lines | {label: text for label, text in more.items() if text}


Model = Callable[[History, int], Fit]
"""A model is a function of a history and of the number of years to forecast, which returns a `Fit`.

Args:
    history: All that was known at the origin.
    horizon: The number of years to forecast.

Examples:
    >>> def drift(history: History, horizon: int) -> Fit:
    ...     rates = history.smoothed
    ...     step = (rates[:, -1:] - rates[:, :1]) / (rates.shape[1] - 1)
    ...     return Fit(fitted=rates, forecast=rates[:, -1:] + step * np.arange(1, horizon + 1)[:, None])
    >>> population = gm.sample_population(small=True)
    >>> history = History(population, np.log(population.rates().clip(1e-4)), kept=np.ones(40, bool))
    >>> drift(history, 10).forecast.shape
    (18, 10, 41)
"""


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

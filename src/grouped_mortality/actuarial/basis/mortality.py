"""The mortality basis: what pricing needs of a forecast, and its table closed by Kannisto's law."""

import logging
from collections.abc import Iterator
from functools import cache
from typing import Protocol

import numpy as np
import xarray as xr

from grouped_mortality.actuarial.basis.closing import close_table
from grouped_mortality.blocks import quantiles
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy

LOWEST_SAFE_OPEN_AGE = 95
"""Below this, closing the table moves whole-life prices at old ages by more than about 1%."""
BLOCK_CELLS = 12_000_000
"""The most (series, age, path) cells of one forecast year that are held at once."""


class Forecast(Protocol):
    """Forecast death rates of every series, and sample paths around them."""

    @property
    def hierarchy(self) -> Hierarchy: ...

    @property
    def years(self) -> np.ndarray:
        """Consecutive. Unless a date is stated, contracts are valued at the start of the first."""

    @property
    def ages(self) -> np.ndarray:
        """Consecutive. The last is the open group."""

    @property
    def rate(self) -> np.ndarray:
        """(series, year, age) Central death rates."""

    def rate_of(self, series: np.ndarray) -> np.ndarray:
        """Those of some series, which may be had sooner than all."""

    @property
    def past(self) -> xr.Dataset | None:
        """The years before the forecast, where they are known: see `forecasting.past`."""

    @property
    def n_paths(self) -> int:
        """0 for a forecast without intervals."""

    @property
    def draws_by_series(self) -> bool:
        """Whether a few series' paths can be drawn without those of all the others."""

    def paths(self, series: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """(series, age, path) rates for one year after another, the same at every call. May end early."""


def horizon_needed(ages: np.ndarray, last_age: int) -> int:
    """The forecast years that follow the youngest of the modelled `ages` to the end of the closed table."""
    return table_end(ages, last_age) - int(ages[0]) + 1


def table_end(ages: np.ndarray, last_age: int | None) -> int:
    """The checked last age of the closed table; None stands for the default of `pricing.last_age`."""
    last_age = PricingSettings.of().last_age if last_age is None else last_age
    if len(ages) < 3:
        raise InputError("Closing the life table needs two single ages below the open group. Model more ages.")
    if last_age <= ages[-1]:
        raise InputError(
            f"Setting pricing.last_age: {last_age} is not above the open age group, {ages[-1]}+. Raise it."
        )
    if ages[-1] < LOWEST_SAFE_OPEN_AGE:
        _warn_of_low_open_age(int(ages[-1]))
    return last_age


@cache  # Once is enough.
def _warn_of_low_open_age(age: int) -> None:
    logging.getLogger(__name__).warning(
        "The open age group is %d+, so all rates from that age on are extrapolated. This can overstate "
        "whole-life prices, most of all at high ages. If the data allow, model single ages up to 100.",
        age,
    )


def central_table(forecast: Forecast, series: np.ndarray, last_age: int, years: int | None = None) -> np.ndarray:
    """(series, age, year) The closed central forecast, of its first `years`."""
    rate = np.asarray(forecast.rate_of(series)[:, :years], float)
    if not (np.isfinite(rate) & (rate >= 0)).all():
        raise InputError("The forecast has missing or negative death rates, so nothing can be valued on it.")
    return close_table(rate.transpose(0, 2, 1), forecast.ages, last_age)


def path_tables(forecast: Forecast, series: np.ndarray, last_age: int) -> Iterator[np.ndarray]:
    """(series, age, path) closed tables, one year after another for as long as there are paths."""
    if forecast.n_paths:
        for rate in forecast.paths(series):
            yield close_table(rate, forecast.ages, last_age)


def series_per_block(forecast: Forecast, last_age: int) -> int:
    """How many series to work on at once: few enough for the processor's cache, unless that draws paths in vain."""
    cells = (last_age - int(forecast.ages[0]) + 1) * max(forecast.n_paths, 1000)
    return max(BLOCK_CELLS // (12 if forecast.draws_by_series else 1) // cells, 2)


def require_years(forecast: Forecast, needed: int, purpose: str) -> None:
    """Refuse a forecast that is too short."""
    if needed > len(forecast.years):
        raise InputError(
            f"{purpose} needs {needed} forecast years, and the forecast has {len(forecast.years)}. "
            "Forecast further ahead: horizon_needed gives the number of years."
        )


def interval(values: np.ndarray) -> np.ndarray:
    """(2, ...) The 2.5% and 97.5% points of (..., path) values; NaN where a path is NaN or there is none."""
    return quantiles(values, (0.025, 0.975))

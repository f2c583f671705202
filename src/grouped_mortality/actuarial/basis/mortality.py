"""The mortality basis: what pricing needs of a forecast, and its table closed by Kannisto's law."""

import logging
from collections.abc import Iterator
from functools import cache
from typing import Protocol

import numpy as np
import xarray as xr

from grouped_mortality.blocks import quantiles
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy

FITTED_AGES = 20
"""Single ages below the open group to which the law is fitted: 80 to 99 when the group is 100+."""
STEEPEST_SLOPE = 0.25
"""Of the logit, a year of age. Human populations lie near 0.1 to 0.15."""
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

    @property
    def past(self) -> xr.Dataset | None:
        """The years before the forecast, where they are known: see `forecasting.past`."""

    @property
    def n_paths(self) -> int:
        """0 for a forecast without intervals."""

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


def close_table(rate: np.ndarray, ages: np.ndarray, last_age: int) -> np.ndarray:
    """Extend (series, age, any) rates to single ages up to `last_age`, in the same precision.

    Kannisto's law, logit m(x) = a + b x, replaces the open group, whose rate is an average over many
    ages. It is fitted by least squares with weights m (1 - m), so that a rate of 0, or of 1 and more,
    has next to no say. The slope b is kept between 0 and STEEPEST_SLOPE.
    """
    single = len(ages) - 1
    fitted = slice(max(single - FITTED_AGES, 0), single)
    closed = np.empty((len(rate), last_age - ages[0] + 1, rate.shape[2]), rate.dtype)
    closed[:, :single] = rate[:, :single]
    age = np.arange(closed.shape[1], dtype=rate.dtype)[:, None]
    for table in closed:  # One series at a time stays in the processor's cache.
        known = np.clip(table[fitted], 1e-9, 1 - 1e-6)
        weight = known * (1 - known)
        weight /= weight.sum(0)
        logit = np.log(known / (1 - known))
        centre, level = (weight * age[fitted]).sum(0), (weight * logit).sum(0)
        distance = age[fitted] - centre
        weight *= distance
        slope = np.clip((weight * (logit - level)).sum(0) / (weight * distance).sum(0), 0, STEEPEST_SLOPE)
        table[single:] = 1 / (1 + np.exp(slope * (centre - age[single:]) - level))
    return closed


def central_table(forecast: Forecast, series: np.ndarray, last_age: int) -> np.ndarray:
    """(series, age, year) The closed central forecast."""
    rate = np.asarray(forecast.rate[series], float)
    if not (np.isfinite(rate) & (rate >= 0)).all():
        raise InputError("The forecast has missing or negative death rates, so nothing can be valued on it.")
    return close_table(rate.transpose(0, 2, 1), forecast.ages, last_age)


def path_tables(forecast: Forecast, series: np.ndarray, last_age: int) -> Iterator[np.ndarray]:
    """(series, age, path) closed tables, one year after another for as long as there are paths."""
    if forecast.n_paths:
        for rate in forecast.paths(series):
            yield close_table(rate, forecast.ages, last_age)


def series_per_block(forecast: Forecast, last_age: int) -> int:
    """How many series to work on at once."""
    cells = (last_age - int(forecast.ages[0]) + 1) * max(forecast.n_paths, 1000)
    return max(BLOCK_CELLS // cells, 2)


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

"""One forecast against the held-out rates."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import interval
from grouped_mortality.actuarial.contracts.grid import RunningPrice, entry_ages
from grouped_mortality.blocks import quantiles
from grouped_mortality.forecasting.forecast import RATE_COVERAGE, RATE_LEVELS, Forecast
from grouped_mortality.parameters.forecasting import BacktestSettings
from grouped_mortality.population.population import Population


def interval_score(lower: np.ndarray, upper: np.ndarray, outcome: np.ndarray, coverage: float) -> np.ndarray:
    """Gneiting and Raftery's score: the width, plus 2 / (1 - coverage) times the distance of a miss."""
    miss = np.maximum(lower - outcome, 0) + np.maximum(outcome - upper, 0)
    return upper - lower + 2 / (1 - coverage) * miss


class Outcome(NamedTuple):
    """What came after an origin, by (series, horizon, age)."""

    rate: np.ndarray
    """NaN in a cell without exposure, which counts nowhere."""
    exposure: np.ndarray | None = None
    starts: np.ndarray | None = None
    """(horizon, age) The first ages of the published groups, where ages were ungrouped."""

    @classmethod
    def of(cls, population: Population) -> Self:
        """Of all its years."""
        exposure = population.counts()[1] if population.ungrouped else None
        return cls(population.rates(), exposure, population.published)

    def of_years(self, years: np.ndarray) -> Self:
        if self.exposure is None or self.starts is None:
            return self._replace(rate=self.rate[:, years])
        return self._replace(rate=self.rate[:, years], exposure=self.exposure[:, years], starts=self.starts[years])

    def of_series(self, rows: np.ndarray) -> Self:
        return self._replace(rate=self.rate[rows], exposure=None if self.exposure is None else self.exposure[rows])

    def as_published(self, step: int, rates: np.ndarray) -> np.ndarray:
        """One year's (series, age, path) rates, with each age at the rate of its published group."""
        if self.exposure is None or self.starts is None:
            return rates
        firsts = np.union1d(0, np.flatnonzero(self.starts[step]))
        weight = self.exposure[:, step, :, None].astype(rates.dtype)
        deaths, lives = (
            np.add.reduceat(own, firsts, axis=1) for own in (np.where(weight > 0, rates * weight, 0), weight)
        )
        grouped = np.divide(deaths, lives, out=rates[:, firsts], where=lives > 0)
        return np.repeat(grouped, np.diff(firsts, append=rates.shape[1]), axis=1)


def score(
    forecast: Forecast, outcome: Outcome, settings: BacktestSettings, unscored: np.ndarray | None = None
) -> xr.Dataset:
    """Sums over ages by (series, horizon), and prices by (series, entry age).

    Where ages were ungrouped, forecast and outcome are both taken in the published groups, each of which counts once.
    Prices are NaN where the held-out years are fewer than the term, or the cohort meets a cell without exposure.
    A (series, horizon) that is `unscored` counts in no rate's score, and enters every price at its forecast.
    """
    point, observed = (
        np.stack(
            [outcome.as_published(step, rates[:, step, :, None])[..., 0] for step in range(rates.shape[1])], axis=1
        )
        for rates in (forecast.rate, outcome.rate)
    )
    unscored = np.zeros(observed.shape[:2], bool) if unscored is None else unscored

    term = min(settings.price_term, settings.held_out_years)
    ages = entry_ages(forecast.ages, settings.price_ages, term)
    discount = Discount.flat(settings.interest, "continuous")
    priced_years = term if observed.shape[1] >= term else 0

    def met(rows: np.ndarray | slice, step: int, rates: np.ndarray) -> np.ndarray:
        left_out = unscored[rows, step, None, None]
        return np.where(left_out, point[rows, step, :, None], rates) if left_out.any() else rates

    def bounds_of(rows: np.ndarray, years: Iterator[np.ndarray]) -> dict[str, np.ndarray]:
        own, running = outcome.of_series(rows), RunningPrice(forecast.ages, ages, discount)
        rates, prices = np.full((2, *own.rate.shape), np.nan), np.full((2, len(rows), len(ages)), np.nan)
        for step, drawn in enumerate(years):
            drawn = own.as_published(step, drawn)
            rates[:, :, step] = quantiles(drawn, RATE_LEVELS)
            if step < priced_years:
                so_far = running.add(met(rows, step, drawn))
                prices = interval(so_far) if running.term == term else prices
        return {"rates": rates.swapaxes(0, 1), "prices": prices.swapaxes(0, 1)}

    points, prices = RunningPrice(forecast.ages, ages, discount), np.full((2, len(observed), len(ages)), np.nan)
    for step in range(priced_years):
        prices = np.moveaxis(
            points.add(met(slice(None), step, np.stack([point[:, step], observed[:, step]], -1))), -1, 0
        )
    found = forecast.summarise(bounds_of, observed=True)
    price_bounds, bounds = found["prices"].swapaxes(0, 1), found["rates"].swapaxes(0, 1)
    lower, upper = np.stack([forecast.widened(step, bounds[:, :, step]) for step in range(bounds.shape[2])], axis=2)

    counted = ~unscored[..., None] & (True if outcome.starts is None else outcome.starts)
    observed = np.where(counted, observed, np.nan)
    error, scores = point - observed, interval_score(lower, upper, observed, RATE_COVERAGE)
    sums = {
        "cells": np.isfinite(error),
        "absolute": np.abs(error),
        "squared": error**2,
        "interval_cells": np.isfinite(scores),
        "interval_score": scores,
        "covered": (lower <= observed) & (observed <= upper),
    }
    priced = dict(zip(("price", "realised", "lower", "upper"), (*prices, *price_bounds), strict=True))
    return xr.Dataset(
        {name: (("series", "horizon"), np.nansum(values, axis=2, dtype=float)) for name, values in sums.items()}
        | {name: (("series", "age"), values) for name, values in priced.items()},
        {"horizon": 1 + np.arange(observed.shape[1]), "age": ages},
    )

"""One forecast against the held-out rates."""

import numpy as np
import xarray as xr

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import interval
from grouped_mortality.actuarial.contracts.grid import RunningPrice, entry_ages
from grouped_mortality.forecasting.forecast import RATE_COVERAGE, Forecast
from grouped_mortality.parameters.forecasting import BacktestSettings


def interval_score(lower: np.ndarray, upper: np.ndarray, outcome: np.ndarray, coverage: float) -> np.ndarray:
    """Gneiting and Raftery's score: the width, plus 2 / (1 - coverage) times the distance of a miss."""
    miss = np.maximum(lower - outcome, 0) + np.maximum(outcome - upper, 0)
    return upper - lower + 2 / (1 - coverage) * miss


def score(
    forecast: Forecast, observed: np.ndarray, settings: BacktestSettings, unscored: np.ndarray | None = None
) -> xr.Dataset:
    """Sums over ages by (series, horizon), and prices by (series, entry age).

    `observed` is (series, horizon, age), with NaN for cells without exposure, which count nowhere.
    Prices are NaN where the held-out years are fewer than the term, or the cohort meets such a cell.
    A (series, horizon) that is `unscored` counts in no rate's score, and enters every price at its forecast.
    """
    unscored = np.zeros(observed.shape[:2], bool) if unscored is None else unscored

    def met(step: int, rates: np.ndarray) -> np.ndarray:
        left_out = unscored[:, step, None, None]
        return np.where(left_out, forecast.rate[:, step, :, None], rates) if left_out.any() else rates

    term = min(settings.price_term, settings.held_out_years)
    ages = entry_ages(forecast.ages, settings.price_ages, term)
    discount = Discount.flat(settings.interest, "continuous")
    points, paths = (RunningPrice(forecast.ages, ages, discount) for _ in range(2))
    prices, price_bounds = np.full((2, 2, len(observed), len(ages)), np.nan)
    lower, upper = bounds = np.full((2, *observed.shape), np.nan)

    if observed.shape[1] >= term:
        for step in range(term):
            both = points.add(met(step, np.stack([forecast.rate[:, step], observed[:, step]], axis=-1)))
        prices = np.moveaxis(both, -1, 0)
    for step, rates in enumerate(forecast.paths(observed=True)):
        bounds[:, :, step] = forecast.band(step, rates)
        if step < term <= observed.shape[1]:
            so_far = paths.add(met(step, rates))
            if paths.term == term:
                price_bounds = interval(so_far)

    observed = np.where(unscored[..., None], np.nan, observed)
    error, scores = forecast.rate - observed, interval_score(lower, upper, observed, RATE_COVERAGE)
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

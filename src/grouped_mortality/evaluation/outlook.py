"""The final forecasts as tables: rates and the paper's grid of prices, with their intervals."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.actuarial.basis import interval
from grouped_mortality.actuarial.discounting import Discount
from grouped_mortality.actuarial.grid import RunningPrice, entry_ages
from grouped_mortality.blocks import blocks
from grouped_mortality.config.pricing import PricingSettings
from grouped_mortality.data.hierarchy import Hierarchy
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.forecasting.variant_forecast import Forecast
from grouped_mortality.parallel import Workers

SERIES_PER_TASK = 400


def final_bounds(study: Study, discount: Discount) -> Iterator[Arrays]:
    """For every variant that can forecast: "<name>/rates" with 80% bounds, and "<name>/prices" with 95% bounds."""
    plan = study.plan
    names = list(plan.variants(plan.final))
    tasks = ((study.forecast(name, plan.final), plan.settings.pricing, discount, plan.held_out_years) for name in names)
    for name, (rates, prices) in zip(names, plan.workers.map(_bounds, tasks, "Pricing", len(names)), strict=True):
        yield {f"{name}/rates": rates, f"{name}/prices": prices}


def rate_table(study: Study, bounds: Arrays) -> Iterator[pd.DataFrame]:
    """The table of forecasts, a block of series at a time."""
    plan, hierarchy = study.plan, study.plan.population.hierarchy
    for name in plan.variants(plan.final):
        forecast, own = study.forecast(name, plan.final), bounds[f"{name}/rates"]
        dims, weights = own["lower"].dims, forecast.exposure
        exposure = np.broadcast_to(np.nan, forecast.rate.shape) if weights is None else hierarchy.aggregate(weights)
        arrays = xr.Dataset({"rate": (dims, forecast.rate), **own.data_vars, "exposure": (dims, exposure)}, own.coords)
        for rows in blocks(0, hierarchy.n_series, forecast.rate[0].size):
            yield _tidy(name, hierarchy, arrays.isel(series=rows).astype(float), rows)


def price_table(study: Study, bounds: Arrays) -> Iterator[pd.DataFrame]:
    """The table of prices, a variant at a time."""
    for name in study.plan.variants(study.plan.final):
        yield _tidy(name, study.plan.population.hierarchy, bounds[f"{name}/prices"]).dropna(subset="price")


def by_series(
    tabulate: Callable[..., Iterable[pd.DataFrame]], forecast: Forecast, workers: Workers, label: str
) -> Iterator[pd.DataFrame]:
    """Share `tabulate(forecast, only=rows)` among the workers, in parts that do not depend on their number."""
    count = forecast.hierarchy.n_series
    parts = np.array_split(np.arange(count), min(max(count // SERIES_PER_TASK, 2), count))
    for pieces in workers.map(_listed, ((tabulate, forecast, rows) for rows in parts), label, len(parts)):
        yield from pieces


def _listed(
    tabulate: Callable[..., Iterable[pd.DataFrame]], forecast: Forecast, rows: np.ndarray
) -> list[pd.DataFrame]:
    return list(tabulate(forecast, only=rows))


def price_grid(forecast: Forecast, pricing: PricingSettings, discount: Discount) -> xr.DataArray:
    """(series, age, term) Prices; NaN where age plus term passes the open age."""
    ages = entry_ages(forecast.ages, pricing.ages, min(pricing.terms))
    running = RunningPrice(forecast.ages, ages, discount)
    prices = np.full((len(forecast.rate), len(ages), len(pricing.terms)), np.nan)
    for step in range(min(max(pricing.terms), len(forecast.years))):
        so_far = running.add(forecast.rate[:, step, :, None])
        if running.term in pricing.terms:
            prices[..., pricing.terms.index(running.term)] = so_far[..., 0]
    return xr.DataArray(prices, {"age": ages, "term": list(pricing.terms)}, ("series", "age", "term"))


def _bounds(
    forecast: Forecast, pricing: PricingSettings, discount: Discount, observed_years: int
) -> tuple[xr.Dataset, xr.Dataset]:
    """80% bounds on rates, and the prices with 95% bounds.

    Bounds on observed rates reach as far as the backtest has scored them.
    """
    prices = price_grid(forecast, pricing, discount)
    running = RunningPrice(forecast.ages, prices["age"].values, discount)
    rate_bounds, price_bounds = (
        np.full((4, *forecast.rate.shape), np.nan, np.float32),
        np.full((2, *prices.shape), np.nan),
    )
    for step, rates in enumerate(forecast.paths()):
        rate_bounds[:2, :, step] = forecast.band(step, rates)
        if step < max(pricing.terms):
            so_far = running.add(rates)
            if running.term in pricing.terms:
                price_bounds[..., pricing.terms.index(running.term)] = interval(so_far)
    if forecast.variant.intervals == "bootstrap":
        rate_bounds[2:, :, :observed_years] = rate_bounds[:2, :, :observed_years]
    else:
        for step, rates in zip(range(observed_years), forecast.paths(observed=True), strict=False):
            rate_bounds[2:, :, step] = forecast.band(step, rates)
    names = ("lower", "upper", "observed_lower", "observed_upper")
    return (
        xr.Dataset(
            {name: (("series", "year", "age"), values) for name, values in zip(names, rate_bounds, strict=True)},
            {"year": forecast.years, "age": forecast.ages},
        ),
        xr.Dataset(
            {
                "price": prices,
                "lower": (prices.dims, price_bounds[0]),
                "upper": (prices.dims, price_bounds[1]),
            }
        ),
    )


def _tidy(variant: str, hierarchy: Hierarchy, arrays: xr.Dataset, rows: slice = slice(None)) -> pd.DataFrame:
    dims = next(iter(arrays.values())).dims
    table = arrays.to_dataframe(dims).reset_index().astype(dict.fromkeys(dims, int))
    labels = hierarchy.series.iloc[rows].iloc[table.pop("series")].reset_index(drop=True)
    labels.insert(0, "variant", variant)
    return pd.concat([labels, table], axis=1)

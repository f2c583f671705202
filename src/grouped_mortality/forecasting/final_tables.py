"""The final forecasts as tables: rates and the paper's grid of prices, with their intervals."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import interval
from grouped_mortality.actuarial.contracts.grid import RunningPrice, entry_ages
from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.plan import Arrays, exposure_key, rates_key
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population

SERIES_PER_TASK = 400


class PriceGrid(NamedTuple):
    """The ages at entry and the terms of the annuities to price."""

    ages: tuple[int, ...]
    terms: tuple[int, ...]


def final_bounds(study: Study, grid: PriceGrid, discount: Discount, workers: Workers) -> Iterator[Arrays]:
    """For every variant that can forecast: "<name>/rates" with 80% bounds, and "<name>/prices" with 95% bounds."""
    plan = study.plan
    names = list(plan.variants_at(plan.final))
    tasks = ((study.forecast(name), grid, discount, len(plan.origins) - 1) for name in names)
    for name, (rates, prices) in zip(names, workers.map(_bounds, tasks, "Pricing", len(names)), strict=True):
        yield {f"{name}/rates": rates, f"{name}/prices": prices}


def rate_table(
    population: Population, variants: Variants, rates: Arrays, exposures: Arrays, bounds: Arrays
) -> Iterator[pd.DataFrame]:
    """The table of forecasts, a block of series at a time."""
    hierarchy, final = population.hierarchy, int(population.years[-1])
    for name, variant in variants.items():
        rate, own = rates[rates_key(name, final)]["rate"].values, bounds[f"{name}/rates"]
        dims, exposure = own["lower"].dims, np.broadcast_to(np.nan, rate.shape)
        if variant.exposure != "none":
            weights = exposures[exposure_key(variant.exposure, variant, final)]
            exposure = hierarchy.aggregate(weights["exposure"].values)
        arrays = xr.Dataset({"rate": (dims, rate), **own.data_vars, "exposure": (dims, exposure)}, own.coords)
        for rows in blocks(0, hierarchy.n_series, rate[0].size):
            yield _tidy(name, hierarchy, arrays.isel(series=rows).astype(float), rows)


def price_table(hierarchy: Hierarchy, names: Iterable[str], bounds: Arrays) -> Iterator[pd.DataFrame]:
    """The table of prices, a variant at a time."""
    for name in names:
        yield _tidy(name, hierarchy, bounds[f"{name}/prices"]).dropna(subset="price")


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


def price_grid(forecast: Forecast, grid: PriceGrid, discount: Discount) -> xr.DataArray:
    """(series, age, term) Prices; NaN where age plus term passes the open age."""
    ages = entry_ages(forecast.ages, grid.ages, min(grid.terms))
    running = RunningPrice(forecast.ages, ages, discount)
    prices = np.full((len(forecast.rate), len(ages), len(grid.terms)), np.nan)
    for step in range(min(max(grid.terms), len(forecast.years))):
        so_far = running.add(forecast.rate[:, step, :, None])
        if running.term in grid.terms:
            prices[..., grid.terms.index(running.term)] = so_far[..., 0]
    return xr.DataArray(prices, {"age": ages, "term": list(grid.terms)}, ("series", "age", "term"))


def _bounds(
    forecast: Forecast, grid: PriceGrid, discount: Discount, observed_years: int
) -> tuple[xr.Dataset, xr.Dataset]:
    """80% bounds on rates, and the prices with 95% bounds.

    Bounds on observed rates reach as far as the backtest has scored them.
    """
    prices = price_grid(forecast, grid, discount)
    running = RunningPrice(forecast.ages, prices["age"].values, discount)
    rate_bounds, price_bounds = (
        np.full((4, *forecast.rate.shape), np.nan, np.float32),
        np.full((2, *prices.shape), np.nan),
    )
    for step, rates in enumerate(forecast.paths()):
        rate_bounds[:2, :, step] = forecast.band(step, rates)
        if step < max(grid.terms):
            so_far = running.add(rates)
            if running.term in grid.terms:
                price_bounds[..., grid.terms.index(running.term)] = interval(so_far)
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

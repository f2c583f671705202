"""The bounds of the final forecasts' rates, prices and life tables, all from one pass over their paths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from grouped_mortality.actuarial.basis import life_columns, mortality
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.life_tables import cohort_ages
from grouped_mortality.actuarial.contracts.grid import RunningPrice, entry_ages
from grouped_mortality.blocks import quantiles
from grouped_mortality.forecasting.forecast import RATE_LEVELS, Forecast
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers

BOUNDS = ("lower", "upper", "observed_lower", "observed_upper")


class PriceGrid(NamedTuple):
    """The ages at entry and the terms of the annuities to price."""

    ages: tuple[int, ...]
    terms: tuple[int, ...]


def final_bounds(
    study: Study, grid: PriceGrid, discount: Discount, recommended: str, last_age: int, workers: Workers
) -> Iterator[Arrays]:
    """For every variant that can forecast: "<name>/rates" with 80% bounds, and "<name>/prices" with 95% bounds.

    The recommended one also has "<name>/life", with the 95% bounds of its life tables. Workers share the series of
    a variant with simulated paths, and take any other variant whole.
    """
    variants, scored = study.plan.variants_at(study.plan.final), len(study.plan.origins) - 1
    whole = [name for name, variant in variants.items() if variant.intervals != "simulation"]

    def task(name: str) -> tuple:
        return name, study.forecast(name), grid, discount, scored, last_age if name == recommended else None

    yield from workers.map(_bounds, map(task, whole), "Pricing", len(whole))
    for name in (name for name in variants if name not in whole):
        yield partial(_bounds, workers=workers)(*task(name))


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


@dataclass(frozen=True)
class _Summary:
    """What is kept of some series' paths. It holds no forecast, so that it is small to send to a worker."""

    ages: np.ndarray
    n_years: int
    n_paths: int
    prices: tuple[np.ndarray, tuple[int, ...], Discount] | None = None
    """The entry ages and the terms to price, and their discount."""
    life: tuple[list[int], int] | None = None
    """The cohorts' ages, and the last age of the life tables."""

    def __call__(self, rows: np.ndarray, years: Iterator[np.ndarray]) -> dict[str, np.ndarray]:
        entry, terms, discount = self.prices or (np.zeros(0, int), (0,), Discount.flat(0, "annual"))
        running = RunningPrice(self.ages, entry, discount)
        life = self.life and life_columns.LifeBounds((len(rows), self.n_years, self.n_paths), self.ages, *self.life)
        rates = np.full((len(rows), 2, self.n_years, len(self.ages)), np.nan, np.float32)
        prices = np.full((len(rows), 2, len(entry), len(terms)), np.nan)
        for step, drawn in enumerate(years):
            rates[:, :, step] = quantiles(drawn, RATE_LEVELS).swapaxes(0, 1)
            if step < max(terms):
                so_far = running.add(drawn)
                if running.term in terms:
                    prices[..., terms.index(running.term)] = mortality.interval(so_far).swapaxes(0, 1)
            if life:
                life.add(drawn)
        return {"rates": rates, "prices": prices} | (life.arrays() if life else {})


def _bounds(
    name: str,
    forecast: Forecast,
    grid: PriceGrid,
    discount: Discount,
    scored_years: int,
    last_age: int | None,
    workers: Workers | None = None,
) -> Arrays:
    """Bounds on observed rates reach as far as the backtest has scored them."""
    prices, n_years = price_grid(forecast, grid, discount), len(forecast.years)
    life = None if last_age is None else (cohort_ages(forecast, grid.ages, last_age), last_age)
    summary = _Summary(forecast.ages, n_years, forecast.n_paths, (prices["age"].values, grid.terms, discount), life)
    scored_years = min(scored_years, n_years)
    if forecast.variant.intervals == "simulation":
        found = forecast.summarise(summary, workers=workers)
        seen = _Summary(forecast.ages, scored_years, forecast.n_paths)
        observed = (
            forecast.summarise(seen, observed=True, years=scored_years, workers=workers)["rates"]
            if scored_years
            else found["rates"][:, :, :0]
        )
    else:
        found = forecast.summarise(replace(summary, life=None)) | _life_in_blocks(forecast, summary)
        for step in range(n_years):
            found["rates"][:, :, step] = forecast.widened(step, found["rates"][:, :, step].swapaxes(0, 1)).swapaxes(
                0, 1
            )
        observed = found["rates"][:, :, :scored_years]
    rates = zip(
        BOUNDS,
        (*found["rates"].swapaxes(0, 1), *observed.swapaxes(0, 1)),
        ("year", "year", "scored_year", "scored_year"),
        strict=True,
    )
    lower, upper = found["prices"].swapaxes(0, 1)
    arrays = {
        f"{name}/rates": xr.Dataset(
            {bound: (("series", years, "age"), values) for bound, values, years in rates},
            {"year": forecast.years, "age": forecast.ages},
        ),
        f"{name}/prices": xr.Dataset({"price": prices, "lower": (prices.dims, lower), "upper": (prices.dims, upper)}),
    }
    return arrays | (
        {f"{name}/life": xr.Dataset({part: (dims, found[part]) for part, dims in life_columns.DIMS.items()})}
        if life
        else {}
    )


def _life_in_blocks(forecast: Forecast, summary: _Summary) -> dict[str, np.ndarray]:
    """For paths that come for all series at once. They are drawn again for each block whose cohorts fit in memory."""
    if summary.life is None:
        return {}
    count, size = forecast.hierarchy.n_series, mortality.series_per_block(forecast, summary.life[1])
    blocks = np.array_split(np.arange(count), -(-count * max(len(summary.life[0]), 4) // (4 * size)))
    found = [replace(summary, prices=None)(rows, forecast.paths(rows)) for rows in blocks if len(rows)]
    return {part: np.concatenate([own[part] for own in found]) for part in life_columns.DIMS}


def rate_bounds(stored: xr.Dataset, rows: slice | np.ndarray) -> dict[str, np.ndarray]:
    """Some series' stored `BOUNDS` by (series, year, age), with NaN in the years that they do not reach."""
    own = {bound: stored[bound].values[rows] for bound in BOUNDS}
    return {
        bound: np.pad(values, ((0, 0), (0, stored.sizes["year"] - values.shape[1]), (0, 0)), constant_values=np.nan)
        for bound, values in own.items()
    }

"""What the page needs to draw each chosen series."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.plan import Arrays, Plan, fit_key
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parameters.variant import Variant
from grouped_mortality.report.packing import listed, pack_rates
from grouped_mortality.report.results import Results
from grouped_mortality.report.trend_data import trend_parts

_KEY = ["level", "series"]
Parts = Iterator[dict[str, Any]]
"""One part of the data for each chosen series, in their order."""


def series_data(
    results: Results, study: Study, smoothed: xr.Dataset, bounds: Arrays, rows: np.ndarray
) -> dict[str, Any]:
    """The axes that all series share, and under `series` each one's arrays."""
    plan, settings = study.plan, results.settings
    labels = results.population.hierarchy.series.iloc[rows]
    future = list(
        range(plan.final + 1, plan.final + 1 + min(settings.report.forecast_years, plan.horizons[plan.final]))
    )
    prices, expectancy, fits = (
        table[table["series"].isin(labels["series"])]
        for table in (results.annuity_prices, results.life_expectancy, results.model_fits)
    )
    grid = {"variant": list(plan.variants_at(plan.final))} | {
        axis: sorted(prices[axis].unique().tolist()) for axis in ("age", "term")
    }
    life = {"kind": ["period", "cohort"], "age": sorted(expectancy["age"].unique().tolist()), "year": future}
    decomposed = _decomposed_variant(plan, settings.recommended)
    parts = [
        labels.to_dict("records"),
        # As lists, so that each lets go of its large arrays before the next reads its own.
        list(_history(study, settings.variants[settings.recommended], smoothed, rows)),
        list(trend_parts(results, study, rows, len(future))),
        list(
            _forecasts(study.forecast(settings.recommended), bounds[f"{settings.recommended}/rates"], rows, len(future))
        ),
        ({"prices": listed(own, 3)} for own in _cube(prices, labels, grid, ["price", "lower", "upper"])),
        _expectancies(_cube(expectancy, labels, life, ["expectancy", "lower", "upper"])),
        ({"rSquared": listed(own, 3)[0]} for own in _cube(results.recommended(fits), labels, {}, ["r_squared"])),
    ]
    if decomposed:
        parts.append(_components(study.fits[fit_key(settings.variants[decomposed], plan.final)], rows, len(future)))
    return {
        "future": future,
        "priceGrid": grid,
        "lifeAges": life["age"],
        "decomposed": decomposed,
        "series": [{key: value for part in own for key, value in part.items()} for own in zip(*parts, strict=True)],
    }


def _decomposed_variant(plan: Plan, recommended: str) -> str | None:
    """The variant whose components are drawn: a functional one if any ran, and the recommended one before others."""
    variants = plan.variants_at(plan.final)
    names = sorted(variants, key=lambda name: name != recommended)
    models = (("functional", "functional_99", "functional_6"), ("lee_carter",))
    return next((name for model in models for name in names if variants[name].model in model), None)


def _cube(table: pd.DataFrame, labels: pd.DataFrame, axes: dict[str, list[Any]], columns: list[str]) -> np.ndarray:
    """(series, column, *axes) A tidy table's values, matched by label; NaN where it has no row."""
    cells = labels[_KEY]
    for name, values in axes.items():
        cells = cells.merge(pd.DataFrame({name: pd.Series(values, dtype=table[name].dtype)}), how="cross")
    found = cells.merge(table, how="left", on=[*_KEY, *axes], validate="one_to_one")[columns].to_numpy(float)
    return np.moveaxis(found.reshape(len(labels), *map(len, axes.values()), len(columns)), -1, 1)


def _history(study: Study, variant: Variant, smoothed: xr.Dataset, rows: np.ndarray) -> Parts:
    population = study.plan.population
    fitted = study.fits[fit_key(variant, study.plan.final)]["fitted"].values[rows]
    for row, own in zip(rows, fitted, strict=True):
        deaths, exposure = (
            population.hierarchy.aggregate(counts, slice(row, row + 1))[0]
            for counts in (population.deaths, population.exposure)
        )
        yield {
            "observed": pack_rates(deaths / np.where(exposure > 0, exposure, np.nan)),
            "smoothed": pack_rates(np.exp(smoothed[variant.smoothing].values[row])),
            "fitted": pack_rates(np.exp(own)),
        }


def _forecasts(forecast: Forecast, bounds: xr.Dataset, rows: np.ndarray, horizon: int) -> Parts:
    arrays = {"rate": forecast.rate} | {str(name): values.values for name, values in bounds.items()}
    for row in rows:
        own = {name: values[row, :horizon] for name, values in arrays.items()}
        # Bounds may end early, and the years after their end need no room.
        yield {
            name: pack_rates(rates[: np.flatnonzero(np.isfinite(rates).any(axis=1)).max(initial=-1) + 1])
            for name, rates in own.items()
        }


def _expectancies(cube: np.ndarray) -> Parts:
    """Cohort figures exist for the first forecast year alone."""
    for own in cube:
        yield {"periodLife": listed(own[:, 0], 2), "cohortLife": listed(own[:, 1, :, 0], 2)}


def _components(fit: xr.Dataset, rows: np.ndarray, horizon: int) -> Parts:
    owner, mean, basis, scores, ahead, deviation = (
        fit[name].values for name in ("owner", "mean", "basis", "scores", "score_forecast", "score_deviation")
    )
    for row in rows:
        yield {
            "mean": listed(mean[row], 4),
            "components": [
                {
                    "basis": listed(basis[own], 4),
                    "scores": listed(scores[own], 3),
                    "forecast": listed(ahead[own, :horizon], 3),
                    "deviation": listed(deviation[own, :horizon], 3),
                }
                for own in np.flatnonzero(owner == row)
            ],
        }

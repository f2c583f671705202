"""Shocks, improvements and long prices in the report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from grouped_mortality.evaluation.run_off import tell_run_off
from grouped_mortality.forecasting.plan import fit_key
from grouped_mortality.forecasting.shock_prices import tell_shocks
from grouped_mortality.forecasting.study import Study
from grouped_mortality.models.pooled import TAPER
from grouped_mortality.models.robust import PENSION_AGE
from grouped_mortality.models.views import CONVERGENCE_YEARS
from grouped_mortality.report.packing import listed, pack_rates
from grouped_mortality.report.results import Results
from grouped_mortality.report.tables import tabulate, words

MOST_ROWS = 30
SMOOTHED_YEARS = 1.5
"""The standard deviation of the kernel that takes hard and mild winters out of past improvements."""


def trend_section(results: Results) -> dict[str, Any]:
    """The sentences and tables of the section on shocks and the trend."""
    settings, shocks, run_off = results.settings, results.shocks, results.run_off_accuracy
    variant = settings.variants[settings.recommended]
    shown = shocks.loc[shocks["excess_deaths"].abs().sort_values(ascending=False).index[:MOST_ROWS]].sort_index()
    held_out = results.population.years[-settings.backtest.held_out_years :]
    return {
        "told": tell_shocks(shocks, settings.recommended, variant.shock_half_life),
        "urgent": bool(shocks["under_way"].any() or shocks["price_if_lasting"].isna().any()),
        "in_backtest": bool(shocks.query("kind == 'shock' and level == 'total'")["year"].isin(held_out).any()),
        "shocks": tabulate(
            shown,
            {
                "series": ("Series", ""),
                "kind": ("Kind", words),
                "year": ("Year", "d"),
                "probability": ("Probability", ".0%"),
                "excess": ("Excess", "+.1%"),
                "excess_deaths": ("Excess deaths", ",.0f"),
                "observed_half_life": ("Half-life so far", ".1f"),
                "price": ("Price", ".3f"),
                "price_if_lasting": ("If it lasts", ".3f"),
                "price_if_ended": ("If it ends at once", ".3f"),
            },
        ),
        "run_off_told": tell_run_off(run_off, settings.recommended),
        "run_off": tabulate(
            run_off[run_off["level"] == list(results.population.hierarchy.levels)[-1]],
            {
                "variant": ("Variant", ""),
                "origin": ("Origin", "d"),
                "mean_abs_error": ("Price error", ".2%"),
                "bias": ("Price bias", "+.2%"),
                "coverage": ("95% price intervals held", ".0%"),
            },
        ),
    }


def long_run_ages(ages: np.ndarray) -> np.ndarray:
    """(age,) Pensioners' ages below the taper, or all ages if the data has none of those."""
    chosen = (ages >= PENSION_AGE) & (ages <= TAPER[0])
    return chosen if chosen.any() else np.ones(len(ages), bool)


def trend_parts(results: Results, study: Study, rows: np.ndarray, horizon: int) -> Iterator[dict[str, Any]]:
    """For each series: its shock years, its level of mortality through time, and its yearly improvements."""
    population, forecast = results.population, study.forecast(results.settings.recommended)
    hierarchy, fit = population.hierarchy, study.fits[fit_key(forecast.variant, study.plan.final)]
    start = int(fit["kept"].values.argmax())
    past = fit["fitted"].values[rows] - (fit["past_shock"].values[rows] if "past_shock" in fit else 0)
    del fit
    ended, lasting = (forecast.with_half_life(half_life).rate[rows] for half_life in (0, np.inf))
    shocks = results.shocks.query("kind == 'shock'").merge(hierarchy.series.reset_index(names="row"))
    for place, row in enumerate(rows):
        deaths, exposure = (
            hierarchy.aggregate(counts, slice(row, row + 1))[0] for counts in (population.deaths, population.exposure)
        )
        standard = exposure[-3:].sum(axis=0) / max(exposure[-3:].sum(), 1e-12)
        underlying = np.exp(past[place])
        expected = (exposure * underlying).sum(axis=1)
        levels = {
            "observed": (underlying @ standard) * deaths.sum(axis=1) / np.where(expected > 0, expected, np.nan),
            "underlying": underlying[start:] @ standard,
            "forecast": forecast.rate[row, :horizon] @ standard,
            "ended": ended[place, :horizon] @ standard,
            "lasting": lasting[place, :horizon] @ standard,
        }
        ahead = np.diff(np.log(np.maximum(ended[place], 1e-12)), axis=0)
        behind = gaussian_filter1d(np.diff(past[place, start:], axis=0), SMOOTHED_YEARS, axis=0)
        # The step from the last fitted year also undoes that year's weather, so the next step stands in for it.
        changes = np.vstack([behind, ahead[:1], ahead[: horizon - 1]])
        long_run = ahead[min(CONVERGENCE_YEARS, len(ahead)) - 1 :, long_run_ages(population.ages)]
        bottom = hierarchy.summing[[row]].indices
        around = hierarchy.membership[:, bottom]
        holders = around[(around == around[:, :1]).all(axis=1), 0]
        yield {
            "shockYears": sorted(set(shocks.loc[shocks["row"].isin(holders), "year"].tolist())),
            "levels": {name: listed(1000 * values, 4) for name, values in levels.items()},
            "changes": pack_rates(np.exp(changes)),
            "longRun": float(-np.expm1(long_run.mean())),
        }

"""What the page needs to draw the hierarchy as a whole."""

from typing import Any

import numpy as np
import pandas as pd

from grouped_mortality.forecasting.plan import fit_key
from grouped_mortality.forecasting.study import Study
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.report.packing import listed
from grouped_mortality.report.selection import largest

MOST_AREAS = 60
"""Rows of an image plot. More would be too thin to label."""


def area_images(population: Population) -> list[dict[str, Any]]:
    """The image plots' data for each group but sex, finest first: both sexes together, and then each."""
    keys = population.hierarchy.keys
    sex = next((group for group in keys if set(keys[group]) <= {"female", "male"}), None)
    panels = {"": np.ones(len(keys), bool)}
    if sex and keys[sex].nunique() > 1:
        panels |= {value: (keys[sex] == value).to_numpy() for value in keys[sex].unique()}
    groups = [group for group in keys if group != sex and keys[group].nunique() > 1]
    return [
        {"name": f"{group}, {value}" if value else group, "whole": f"all {value}s" if value else "the whole population"}
        | _against_whole(population, members, keys[group])
        for group in sorted(groups, key=lambda group: -keys[group].nunique())
        for value, members in panels.items()
    ]


def _against_whole(population: Population, members: np.ndarray, areas: pd.Series) -> dict[str, Any]:
    """log(actual / expected deaths), where expected is the area's exposure at the rates of all `members` together.

    Summing deaths before the logarithm, where the paper averages rates, keeps cells without deaths in the picture.
    """
    exposure = population.exposure[members]
    deaths = np.where(exposure > 0, population.deaths[members], 0.0)
    whole = exposure.sum(axis=0)
    expected = exposure * (deaths.sum(axis=0) / np.where(whole > 0, whole, 1.0))
    codes, names = pd.factorize(areas[members])
    shown = largest(np.bincount(codes, exposure.sum(axis=(1, 2))), MOST_AREAS)

    def ratio(*summed: int) -> np.ndarray:
        actual, due = (pd.DataFrame(counts.sum(axis=summed)).groupby(codes).sum() for counts in (deaths, expected))
        return (actual / due.where(due > 0)).to_numpy()[shown]

    by_age, by_year = (listed(np.log(np.where(values > 0, values, np.nan)), 3) for values in (ratio(1), ratio(2)))
    return {
        "areas": names[shown].tolist(),
        "count": len(names),
        "byAge": by_age,
        "byYear": by_year,
        "overall": listed(ratio(1, 2)[:, 0], 4),
    }


def coherence_gaps(study: Study, recommended: str, horizon: int) -> dict[str, Any]:
    """How far each base model is from adding up, and under `recommended` the worst such gap in its final rates.

    All are judged on the recommended variant's exposures, or on the latest ones if it has none.
    """
    plan, forecast = study.plan, study.forecast(recommended)
    hierarchy = plan.population.hierarchy
    weights = plan.population.exposure[:, -1:] + 1e-9 if forecast.exposure is None else forecast.exposure
    base = {}
    for name in plan.one_of_each_fit(recommended):
        rates = np.exp(study.fits[fit_key(plan.variants[name], plan.final)]["log_rate"].values[:, :horizon])
        base[name] = listed(_gaps(hierarchy, rates, weights), 6)
    final = _gaps(hierarchy, forecast.rate[:, :horizon], weights)
    return {"base": base, "recommended": listed(final.max(axis=1, initial=0.0), 12)}


def _gaps(hierarchy: Hierarchy, rates: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(level, year) The mean over series and ages of |rate / weighted mean of its bottom series' rates - 1|."""
    levels = [hierarchy.rows(level) for level in hierarchy.levels]
    gaps = np.empty((len(levels), rates.shape[1]))
    for year in range(rates.shape[1]):
        exposure = weights[:, min(year, weights.shape[1] - 1)]
        with np.errstate(divide="ignore", invalid="ignore"):
            summed = hierarchy.aggregate(exposure * rates[hierarchy.bottom, year]) / hierarchy.aggregate(exposure)
            gap = np.ma.masked_invalid(np.abs(rates[:, year] / summed - 1))
        gaps[:, year] = [np.ma.filled(gap[rows].mean(), np.nan) for rows in levels]
    return gaps

"""A basis for other eyes and other systems: in words, as improvements, and as projected death probabilities."""

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.lives import series_labels

DECIMALS = 10
_AGES = {
    "exact": "A whole-number age is exact.",
    "nearest": "A whole-number age is the age nearest birthday, and is priced as exact.",
    "last": "A whole-number age is the age last birthday, and is priced as half a year older.",
}


def describe_basis(basis: Basis) -> dict[str, str]:
    """A sentence or two on each subject."""
    own, first_age = basis.assumptions, int(basis.forecast.ages[0])
    if own.base_table is not None:
        base = own.base_table.name + ("." if own.base_year is None else f", which holds for {own.base_year}.")
        if not own.base_table.covered(basis.forecast.hierarchy).all():
            base += " It has no rates for some groups, whose lives are not priced."
        elif len(own.base_table.values) == 1:
            base += " It has one set of rates for all groups."
    else:
        base = "There is none, so rates are the population's" + (
            "." if own.improvements == "model" else f" of {own.base_year}."
        )
        base += f" Below age {first_age} they are its recent rates." * (own.youngest < first_age)
    if own.scale is not None:
        improvements = f"The scale {own.scale.name}, with its last year carried on. It has no sample paths."
    else:
        improvements = "The forecast's, with its sample paths." if own.improvements == "model" else "There are none."
    return {
        "valuation_date": f"{basis.valuation_date.day} {basis.valuation_date:%B %Y}.",
        "base_table": base,
        "improvements": improvements,
        "multiplier": f"{100 * own.multiplier:.4g}% of the force of mortality, times any policy's own multiplier.",
        "age_rating": f"{own.age_rating:+d} years, plus any policy's own."
        if own.age_rating
        else "Only a policy's own.",
        "experience": own.experience or "No experience was given.",
        "ages": f"{_AGES[own.age_basis]} Lives aged {own.youngest} to {own.last_age} are priced.",
    }


def export_basis(basis: Basis, most_series: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The improvements 1 - q(x, t) / q(x, t - 1) of the base table, and q with the run's multiplier and rating.

    Each has ``level``, ``series``, the groups, ``age`` and a column for each year. They hold whole levels of
    the hierarchy from the top, for as long as those come to no more than `most_series`.
    """
    forecast, own = basis.forecast, basis.assumptions
    series = np.flatnonzero(own.covered(forecast.hierarchy))
    ends = [end for level in forecast.hierarchy.levels if (end := forecast.hierarchy.rows(level).stop) > series[0]]
    series = series[series < max([ends[0], *(end for end in ends if end <= most_series)])]
    usual = int(forecast.years[0]) - (forecast.past is not None)
    first = usual if own.base_year is None else own.base_year
    years = np.arange(min(first, basis.year), max(forecast.years[-1], first + 1, basis.year) + 1)
    dying = -np.expm1(-basis.rates(series, np.zeros(len(series), int), years))
    fall = 1 - np.divide(dying[..., 1:], dying[..., :-1], out=np.ones(dying[..., 1:].shape), where=dying[..., :-1] > 0)
    ahead = years[years >= basis.year]
    projected = -np.expm1(-own.multiplier * basis.rates(series, np.full(len(series), own.age_rating), ahead))
    names = pd.concat([forecast.hierarchy.series, series_labels(forecast.hierarchy)], axis=1)
    labels = names.loc[series.repeat(len(basis.ages)), ~names.columns.duplicated()].reset_index(drop=True)
    labels["age"] = np.tile(basis.ages, len(series))

    def by_year(values: np.ndarray, years: np.ndarray) -> pd.DataFrame:
        return labels.join(pd.DataFrame(values.reshape(len(labels), -1).round(DECIMALS), columns=years.astype(str)))

    return by_year(fall, years[1:]), by_year(projected, ahead)

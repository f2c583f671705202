"""A model of your own: each age's smoothed log rate goes on along the line through its last 20 years.

python examples/recent_trend.py
kedro run --params variants.mine.model=examples.recent_trend:recent_trend
"""

import numpy as np

import grouped_mortality as gm
from grouped_mortality.models import Fit, History, check_model


def recent_trend(history: History, horizon: int) -> Fit:
    years = history.population.years
    recent = np.flatnonzero(history.kept)[-20:]
    time = np.arange(len(years) + horizon) - recent.mean()
    curves = history.smoothed[:, recent]  # (series, year, age)
    slope = time[recent] @ curves / (time[recent] @ time[recent])  # (series, age)
    line = curves.mean(axis=1)[:, None] + slope[:, None] * time[:, None]
    return Fit(fitted=line[:, : len(years)], forecast=line[:, len(years) :])


if __name__ == "__main__":
    check_model(recent_trend)
    variant = {"model": recent_trend, "reconciliation": "bottom_up", "exposure": "cohort_survival"}
    forecast = gm.forecast(gm.sample_population(), variant)  # Simulated data.
    print(gm.value_annuity(gm.Annuity(), forecast, gm.Discount.flat(0.03, "annual"), age=65))

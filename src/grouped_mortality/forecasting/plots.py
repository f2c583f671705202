"""The plot of a forecast. It is imported only when plotting."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from grouped_mortality.blocks import quantiles
from grouped_mortality.forecasting.forecast import RATE_COVERAGE, RATE_LEVELS, Forecast
from grouped_mortality.population.plots import add_band, age_lines, rate_figure
from grouped_mortality.population.summary import caveats


def plot_forecast(forecast: Forecast, groups: Mapping[str, str] | None, ages: Sequence[int] | None) -> go.Figure:
    row, lines = forecast.hierarchy.locate(groups or {}), age_lines(forecast.ages, ages)
    bounds, past = _bounds(forecast, row), forecast.past
    notes = caveats(forecast.simulated, forecast.ungrouped)
    if past is not None:
        notes["Dotted"] = "fitted past rates" + ("" if forecast.shock is None else ", without passing shocks")
    if np.isfinite(bounds).any():
        notes["Shaded"] = f"{RATE_COVERAGE:.0%} intervals"
    figure = rate_figure(f"Forecast death rates: {forecast.hierarchy.series['series'][row]}", notes)
    for column, name, colour in lines:
        add_band(figure, forecast.years, bounds[..., column], name, colour)
        style = {"legendgroup": name, "mode": "lines", "line_color": colour}
        if past is not None:
            years, fitted = past["past_year"].values, past["rate"].values[row, :, column]
            figure.add_scatter(x=years, y=fitted, name=f"{name}: fitted", line_dash="dot", showlegend=False, **style)
        figure.add_scatter(x=forecast.years, y=forecast.rate[row, :, column], name=name, **style)
    return figure


def _bounds(forecast: Forecast, row: int) -> np.ndarray:
    """(2, year, age) One series' interval; NaN in the years that have no paths."""
    bounds = np.full((2, *forecast.rate.shape[1:]), np.nan)
    if forecast.draws_by_series:
        for step, rates in enumerate(forecast.paths(np.array([row]))):
            bounds[:, step] = quantiles(rates, RATE_LEVELS)[:, 0]
    else:
        for step, rates in enumerate(forecast.paths()):
            bounds[:, step] = forecast.band(step, rates)[:, row]
    return bounds

"""The plot of a population, and the parts that other results' plots share. It is imported only when plotting."""

from collections.abc import Mapping, Sequence
from html import escape
from textwrap import wrap

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from grouped_mortality.errors import InputError
from grouped_mortality.population.population import Population
from grouped_mortality.population.summary import caveats

NOTE_WIDTH = 95
"""In characters. The notes under a title then fit a figure of Plotly's default width."""


def plot_population(population: Population, groups: Mapping[str, str] | None, ages: Sequence[int] | None) -> go.Figure:
    hierarchy = population.hierarchy
    row = hierarchy.locate(groups or {})
    deaths, exposure = (
        hierarchy.aggregate(counts, slice(row, row + 1))[0] for counts in (population.deaths, population.exposure)
    )
    rate = np.divide(deaths, exposure, out=np.full(deaths.shape, np.nan), where=(exposure > 0) & (deaths > 0))
    title = f"Observed death rates: {hierarchy.series['series'][row]}"
    figure = rate_figure(title, caveats(population.simulated, population.ungrouped))
    for column, name, colour in age_lines(population.ages, ages):
        figure.add_scatter(x=population.years, y=rate[:, column], name=name, mode="lines+markers", line_color=colour)
    return figure.update_traces(marker_size=4)


def titled_figure(title: str, notes: Mapping[str, str]) -> go.Figure:
    """An empty figure with years along the bottom, and the labelled notes under its title."""
    lines = [line for label, text in notes.items() for line in wrap(f"{label}: {text}", NOTE_WIDTH)]
    below = "".join(f'<br><span style="font-size: 12px">{escape(line, quote=False)}</span>' for line in lines)
    heading = {"text": escape(title, quote=False) + below, "y": 1, "yanchor": "top", "pad": {"t": 30}, "x": 0.02}
    return go.Figure().update_layout(
        template="plotly_white",
        title=heading,
        margin={"t": 60 + 22 * len(lines)},
        height=440 + 22 * len(lines),
        xaxis_title="Year",
        showlegend=True,
    )


def rate_figure(title: str, notes: Mapping[str, str]) -> go.Figure:
    """The same for death rates, with a line for each age."""
    figure = titled_figure(title, notes).update_layout(legend={"title": "Age", "traceorder": "reversed"})
    return figure.update_yaxes(title="Deaths per person-year (log scale)", type="log", dtick="D2", tickformat="~g")


def age_lines(known: np.ndarray, chosen: Sequence[int] | None) -> list[tuple[int, str, str]]:
    """The position, name and colour of each age to draw. By default they are five, spread over the known ages."""
    ages = np.linspace(known[0], known[-1], 5).round() if chosen is None else np.atleast_1d(chosen)
    if not len(ages) or not np.isin(ages, known).all():
        raise InputError(
            f"The ages {ages.tolist()} cannot be plotted. Choose whole ages from {known[0]} to {known[-1]}."
        )
    ages = np.unique(ages.astype(int))
    colours = sample_colorscale("Viridis", np.linspace(0, 0.8, len(ages)).tolist())
    return [
        (int(age - known[0]), f"{age}+" if age == known[-1] else str(age), colour)
        for age, colour in zip(ages, colours, strict=True)
    ]


def add_band(figure: go.Figure, years: np.ndarray, bounds: np.ndarray, name: str, colour: str) -> None:
    """Shade between (2, year) bounds behind the line `name`, in the years that have them."""
    known = np.isfinite(bounds).all(axis=0)
    if known.any():
        years, (lower, upper) = years[known], bounds[:, known]
        figure.add_scatter(
            x=np.append(years, years[::-1]),
            y=np.append(lower, upper[::-1]),
            name=f"{name}: interval",
            legendgroup=name,
            showlegend=False,
            mode="none",
            fill="toself",
            fillcolor=colour,
            opacity=0.2,
            hoverinfo="skip",
        )

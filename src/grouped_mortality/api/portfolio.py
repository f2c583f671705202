"""The result of valuing a book of policies."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from grouped_mortality.actuarial import Discount
from grouped_mortality.api.basis import Basis, caveats_of
from grouped_mortality.population.summary import Summarised

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_PAYMENTS, _PRESENT_VALUES = "#006d6b", "#c2410c"


class _FourTables(NamedTuple):
    values: pd.DataFrame
    summary: pd.DataFrame
    paths: pd.DataFrame
    rejected: pd.DataFrame


class Portfolio(Summarised, _FourTables):
    """The tables that `value_portfolio` returns. It prints as a summary, and unpacks into the first four.

    Attributes:
        values: The value of each policy that could be priced.
        summary: The book's best estimate, tail measures and stresses.
        paths: The book's value on each sample path.
        rejected: Each policy that could not be priced, with the reason.
        cash_flows: Expected payments by calendar year, with their present values and 95% intervals.
        cash_flows_by_group: The same for each group of the first life.
        durations: Durations, convexity and the value of a basis point.
        capital: The value at risk over one year and over the run-off, and the mortality stress.
        experience: Actual over expected deaths, if the basis was given an experience.
        basis: The mortality basis of the valuation.
        discount: Its interest rates.
    """

    cash_flows: pd.DataFrame
    cash_flows_by_group: pd.DataFrame
    durations: pd.DataFrame
    capital: pd.DataFrame
    experience: pd.DataFrame | None
    basis: Basis
    discount: Discount

    def plot(self) -> "Figure":
        """A Plotly figure of the expected payments by calendar year, with their present values and 95% intervals.

        Examples:
            >>> forecast = gm.forecast(gm.sample_population(small=True))
            >>> policies = pd.DataFrame({"age": [65, 80], "benefit": [12000, 8000]})
            >>> book = gm.value_portfolio(policies, forecast, gm.Discount.flat(0.03, "annual"), book_paths=1000)
            >>> figure = book.plot()  # A notebook shows it. Elsewhere, call figure.show().
        """
        from grouped_mortality.population.plots import add_band, titled_figure

        flows, notes = self.cash_flows, self._scope()
        years, bounds = flows["year"].to_numpy(), flows[["lower", "upper"]].to_numpy(float).T
        if np.isfinite(bounds).any():
            notes["Shaded"] = "95% intervals, for trend risk alone"
        figure = titled_figure("Cash flows of the portfolio", notes)
        add_band(figure, years, bounds, "Expected payments", _PAYMENTS)
        for column, name, colour in (
            ("expected", "Expected payments", _PAYMENTS),
            ("present_value", "Their present value", _PRESENT_VALUES),
        ):
            figure.add_scatter(x=years, y=flows[column].to_numpy(), name=name, legendgroup=name, line_color=colour)
        return figure.update_yaxes(title="Amount in the year", rangemode="tozero")

    def _scope(self) -> dict[str, str]:
        return caveats_of(self.basis) | {"Scope": str(self.summary["scope"].iloc[0])}

    def _summary(self) -> tuple[str, dict[str, str]]:
        measures = self.summary.set_index(["measure", "risk"])
        risk = measures.loc["value_at_risk", "total"]
        tail = f"{risk['change']:,.2f} ({risk['relative_change']:.1%}) above it, at 99.5% over the run-off"
        rates = "the population's rates" if self.basis.assumptions.on_population else "your own basis (see .basis)"
        return "Portfolio", self._scope() | {
            "Valuation date": self.basis.valuation_date.isoformat(),
            "Mortality": f"{rates}, with any policy's own multiplier or age rating",
            "Interest": str(self.discount),
            "Best estimate": f"{measures['book_value']['best_estimate', 'none']:,.2f}",
            "Value at risk": f"not known. {risk['note']}" if risk["note"] else tail,
            "Tables": "values, summary, paths, rejected, cash_flows, cash_flows_by_group, durations, capital"
            + ("" if self.experience is None else ", experience"),
        }

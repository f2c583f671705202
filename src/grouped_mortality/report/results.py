"""What the report and the workbook are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from grouped_mortality.actuarial import Assumptions, Discount
from grouped_mortality.actuarial.basis.assumptions import nearest_month
from grouped_mortality.parameters.forecasting import BacktestSettings
from grouped_mortality.parameters.report import ReportSettings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.population import Population

SAMPLE_PORTFOLIO = "simulated sample"
"""What the column `portfolio` holds when no policies were given."""
OWN_BASIS = (
    "Your basis and valuation date apply to the portfolio. The grid of annuity prices, the life tables and the "
    "life expectancies stay on the population's rates, from the first forecast year."
)


def has_own_basis(assumptions: Assumptions, population: Population) -> bool:
    """Whether the portfolio's rates or date are not those of the grid of prices."""
    day = assumptions.valuation_date
    return not assumptions.on_population or (day is not None and nearest_month(day) != 12 * (population.years[-1] + 1))


class ShownSettings(NamedTuple):
    """The settings that the report shows or follows."""

    variants: Variants
    recommended: str
    baseline: str | None
    backtest: BacktestSettings
    report: ReportSettings


@dataclass(frozen=True, eq=False)
class Results:
    """Each field but `settings` has the name of its dataset in the catalog."""

    population: Population
    settings: ShownSettings
    discount: Discount
    assumptions: Assumptions
    mlflow_run_id: str
    data_quality: pd.DataFrame
    variants: pd.DataFrame
    model_fits: pd.DataFrame
    accuracy: pd.DataFrame
    price_accuracy: pd.DataFrame
    summary: pd.DataFrame
    gains: pd.DataFrame
    run_off_accuracy: pd.DataFrame
    shocks: pd.DataFrame
    annuity_prices: pd.DataFrame
    life_expectancy: pd.DataFrame
    portfolio_summary: pd.DataFrame
    portfolio_paths: pd.DataFrame
    mispricing: pd.DataFrame
    model_risk: pd.DataFrame
    basis: pd.DataFrame
    experience: pd.DataFrame
    cash_flows: pd.DataFrame
    cash_flows_by_group: pd.DataFrame
    durations: pd.DataFrame
    capital: pd.DataFrame
    rejected_policies: pd.DataFrame
    paper_tables: Mapping[str, pd.DataFrame]
    release_review: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def recommended(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table's rows for the recommended variant."""
        return table[table["variant"] == self.settings.recommended]

    @property
    def warnings(self) -> dict[str, str]:
        """What a reader must know before trusting a figure, by its subject. Only those that apply."""
        rejected = len(self.rejected_policies)
        total = rejected + int(self.portfolio_summary["priced"].iloc[0])
        unconverged = self.model_risk.loc[self.model_risk["unconverged"] > 0, "variant"].astype(str)
        cases = {
            "data": (
                self.population.simulated,
                "Simulated data. These figures say nothing about a real population. Do not price on them.",
            ),
            "ages": (self.population.ungrouped, self.population.age_groups.describe()),
            "unconverged": (
                len(unconverged) > 0,
                f"Some fits did not converge. Do not rely on {', '.join(unconverged)}: see model_fits.csv.",
            ),
            "portfolio": (
                self.portfolio_summary["portfolio"].iloc[0] == SAMPLE_PORTFOLIO,
                "The portfolio is a simulated sample. Set pricing.portfolio to value your own policies.",
            ),
            "rejected": (
                rejected > 0,
                f"Partial portfolio. {rejected:,} of {total:,} policies could not be priced and are in no total.",
            ),
            "unread": (
                "unknown columns" in (scope := self.portfolio_summary["scope"].iloc[0]),
                f"The portfolio is {scope}. If they have no bearing on a price, list them in pricing.ignore_columns.",
            ),
            "basis": (has_own_basis(self.assumptions, self.population), OWN_BASIS),
        }
        return {subject: text for subject, (applies, text) in cases.items() if applies}

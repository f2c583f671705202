"""The library in a few calls. Keyword settings have the names and shipped defaults of conf/base."""

import os
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Discount
from grouped_mortality.evaluation.backtest import backtest_summary
from grouped_mortality.forecasting.fitting import warn_of_choices
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.plan import Plan
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population import simulated
from grouped_mortality.population.population import Population
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.mortality.ingest import ingest
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.tables import read_table

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


class Portfolio(NamedTuple):
    """The tables that a run stores as policy_values, portfolio_summary, portfolio_paths and rejected_policies."""

    values: pd.DataFrame
    summary: pd.DataFrame
    paths: pd.DataFrame
    rejected: pd.DataFrame


def read_population(data: TableLike, /, **settings: Any) -> Population:
    """Deaths and exposures from a table or a folder of HMD-style files, with the `data` settings."""
    return ingest(data if isinstance(data, pd.DataFrame) else read_source(data), DataSettings.of(**settings))[0]


def sample_population() -> Population:
    """The simulated population that `kedro run` uses by default."""
    return simulated.simulate().population


def forecast(population: Population, variant: str | dict[str, Any] | None = None, **settings: Any) -> Forecast:
    """Forecast from the population's last year to the end of the life table.

    `variant` is a variant's name, or its choices; by default the recommended one.
    """
    chosen = _only(variant, settings)
    chosen.check_recommended()
    plan = Plan.to_last_age(population, chosen.chosen, 0, chosen.pricing.last_age)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    return Study.in_memory(plan, chosen, chosen.intervals.paths).forecast(chosen.recommended)


def backtest(population: Population, variant: str | dict[str, Any] | None = None, **settings: Any) -> pd.DataFrame:
    """A variant's errors and coverage on the held-out years, by level, as in a run's summary.csv."""
    chosen = _only(variant, settings)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    return backtest_summary(population, chosen)


def value_portfolio(policies: TableLike, forecast: Forecast, discount: Discount, **settings: Any) -> Portfolio:
    """Each policy's value and the book's distribution, with the `pricing` settings on reading policies."""
    if unused := sorted(settings.keys() - {"last_age", "bad_policies", "columns", "ignore_columns"}):
        raise TypeError(f"value_portfolio() takes last_age, bad_policies, columns and ignore_columns, not {unused[0]}.")
    table = policies if isinstance(policies, pd.DataFrame) else read_table(read_source(policies), expect=POLICY_HEADERS)
    checked = read_policies(table, forecast.hierarchy, forecast.ages, PricingSettings.of(**settings))
    book = actuarial.value_book(checked, forecast, discount, seed=forecast.seed)
    return Portfolio(actuarial.value_policies(checked, forecast, discount), book.summary, book.paths, checked.rejected)


def _only(variant: str | dict[str, Any] | None, settings: dict[str, Any]) -> Settings:
    if isinstance(variant, dict):
        settings, variant = settings | {"variants": {"custom": variant}}, "custom"
    name = variant or Settings.of(**settings).recommended
    return Settings.of(**settings | {"recommended": name, "select": [name]})

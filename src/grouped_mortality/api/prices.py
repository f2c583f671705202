"""The value of a book of policies."""

from typing import Any, NamedTuple

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Discount
from grouped_mortality.api.data import TableLike
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.tables import read_table


class Portfolio(NamedTuple):
    """The tables that a run stores as policy_values, portfolio_summary, portfolio_paths and rejected_policies."""

    values: pd.DataFrame
    summary: pd.DataFrame
    paths: pd.DataFrame
    rejected: pd.DataFrame


def value_portfolio(policies: TableLike, forecast: Forecast, discount: Discount, **settings: Any) -> Portfolio:
    """Each policy's value and the book's distribution, with the `pricing` settings on reading policies."""
    if unused := sorted(settings.keys() - {"last_age", "bad_policies", "columns", "ignore_columns"}):
        raise TypeError(f"value_portfolio() takes last_age, bad_policies, columns and ignore_columns, not {unused[0]}.")
    table = policies if isinstance(policies, pd.DataFrame) else read_table(read_source(policies), expect=POLICY_HEADERS)
    checked = read_policies(table, forecast.hierarchy, forecast.ages, PricingSettings.of(**settings))
    book = actuarial.value_book(checked, forecast, discount, seed=forecast.seed)
    return Portfolio(actuarial.value_policies(checked, forecast, discount), book.summary, book.paths, checked.rejected)

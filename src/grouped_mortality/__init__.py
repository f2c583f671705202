"""Coherent mortality forecasts for grouped populations, and annuity prices from them.

The names here and `timeseries.auto_arima` are the public interface. The rest may change between releases.
"""

from grouped_mortality.actuarial import Annuity, Discount
from grouped_mortality.api.basis import Basis, pricing_basis
from grouped_mortality.api.data import read_discount, read_population, sample_population
from grouped_mortality.api.forecasts import backtest, forecast
from grouped_mortality.api.prices import quote, value_annuity, value_portfolio
from grouped_mortality.errors import GroupedMortalityError, InputError
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.population.population import Population

__all__ = [
    "Annuity",
    "Basis",
    "Discount",
    "Forecast",
    "GroupedMortalityError",
    "InputError",
    "Population",
    "backtest",
    "forecast",
    "pricing_basis",
    "quote",
    "read_discount",
    "read_population",
    "sample_population",
    "value_annuity",
    "value_portfolio",
]

"""Coherent mortality forecasts for grouped populations, and annuity prices from them.

The names here and `timeseries.auto_arima` are the public interface. The rest may change between releases.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

_HOMES = {
    "actuarial": ("Annuity", "Discount"),
    "api.basis": ("Basis", "pricing_basis"),
    "api.data": ("read_discount", "read_population", "sample_population"),
    "api.forecasts": ("backtest", "forecast"),
    "api.prices": ("quote", "value_annuity", "value_portfolio"),
    "errors": ("GroupedMortalityError", "InputError"),
    "forecasting.forecast": ("Forecast",),
    "population.population": ("Population",),
}

if TYPE_CHECKING:
    from grouped_mortality.actuarial import Annuity, Discount
    from grouped_mortality.api.basis import Basis, pricing_basis
    from grouped_mortality.api.data import read_discount, read_population, sample_population
    from grouped_mortality.api.forecasts import backtest, forecast
    from grouped_mortality.api.prices import quote, value_annuity, value_portfolio
    from grouped_mortality.errors import GroupedMortalityError, InputError
    from grouped_mortality.forecasting.forecast import Forecast
    from grouped_mortality.population.population import Population
else:

    def __getattr__(name: str) -> object:
        """Import a name on its first use, so that `--help` and a refusal do not wait for the numerical libraries."""
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):  # Such as `timeseries`.
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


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

"""The paper's contract: one unit at the end of each year survived, for a fixed term."""

import numpy as np
import xarray as xr

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import Forecast, central_table


class RunningPrice:
    """a(x, T) = sum over t <= T of v(t) exp(-(m(x, 1) + ... + m(x + t - 1, t))), one year at a time.

    Args:
        ages: The ages of the rates. The last is the open group.
        entry_ages: The ages at which contracts start.
    """

    def __init__(self, ages: np.ndarray, entry_ages: np.ndarray, discount: Discount) -> None:
        self._start, self._open, self._discount = entry_ages - ages[0], len(ages) - 1, discount
        self._hazard = self._price = np.zeros(1, np.float32)  # Rates decide the precision.
        self.term = 0

    def add(self, rates: np.ndarray) -> np.ndarray:
        """Take the next year's (series, age, any) rates, and give the (series, entry age, any) prices so far.

        A contract that would reach into the open group has no price.
        """
        reached = self._start + self.term
        self.term += 1
        self._hazard = self._hazard + rates[:, np.minimum(reached, self._open)]
        self._price = self._price + float(self._discount.factors(self.term)) * np.exp(-self._hazard)
        self._price[:, reached >= self._open] = np.nan
        return self._price


def entry_ages(ages: np.ndarray, wanted: tuple[int, ...], term: int) -> np.ndarray:
    """Those of the wanted ages at which the modelled ages can price this term."""
    return np.array([age for age in wanted if ages[0] <= age <= ages[-1] - term], int)


def whole_life_prices(
    forecast: Forecast, series: np.ndarray, wanted: tuple[int, ...], discount: Discount, last_age: int
) -> xr.DataArray:
    """(series, age) Yearly in arrears, to the end of the closed table, at those of the wanted ages that it has."""
    table, ages = central_table(forecast, series, last_age), np.arange(forecast.ages[0], last_age + 1)
    entry = entry_ages(ages, wanted, 1)
    running, prices = RunningPrice(ages, entry, discount), np.zeros((len(table), len(entry)))
    for year in range(len(ages) - 1):
        prices = np.fmax(prices, running.add(table[..., year, None])[..., 0])  # NaN once a cohort has passed the end.
    return xr.DataArray(prices, {"age": entry}, ("series", "age"))

"""Contracts cut into blocks of few series, and the rates that their cohorts meet."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.contracts.annuity import years_needed


class Block:
    """Some contracts, and the cohorts (age, series) of their lives, from young to old.

    Attributes:
        rows: Where the contracts stand in the whole schedule.
        plan: Their SCHEDULE records.
        lives: (2, contract) The cohort of the first and of the second life.
        years_left: (cohort,) Years to the last age of the table.
        n_years: The forecast years that the contracts need.
    """

    def __init__(self, plan: np.ndarray, rows: np.ndarray, forecast: mortality.Forecast, last_age: int) -> None:
        self.rows, self.plan = rows, plan[rows]
        self.forecast, self.last_age = forecast, last_age
        n_series = forecast.hierarchy.n_series
        age = np.concatenate([self.plan["age"], self.plan["second_age"]]) - int(forecast.ages[0])
        series = np.concatenate([self.plan["series"], self.plan["second_series"]])
        cohorts, lives = np.unique(age.astype(np.int64) * n_series + series, return_inverse=True)
        self.lives = lives.reshape(2, -1)
        self._age = cohorts // n_series
        self._series, self._table = np.unique(cohorts % n_series, return_inverse=True)
        self.years_left = last_age - forecast.ages[0] - self._age
        self.n_years = int(years_needed(self.plan).max())

    def central_rates(self) -> np.ndarray:
        """(cohort, year) The central forecast along each cohort; infinite from the last age."""
        table = mortality.central_table(self.forecast, self._series, self.last_age)
        table[:, -1] = np.inf
        year = np.arange(self.n_years)
        return table[self._table[:, None], np.minimum(self._age[:, None] + year, table.shape[1] - 1), year]

    def path_rates(self) -> Iterator[np.ndarray]:
        """(cohort, path) The same on every path, year by year for as long as there are paths."""
        tables = mortality.path_tables(self.forecast, self._series, self.last_age)
        for year, table in enumerate(islice(tables, self.n_years)):
            table[:, -1] = np.inf
            yield table[self._table, np.minimum(self._age + year, table.shape[1] - 1)]

    def factors(self, discount: Discount) -> np.ndarray:
        """The discount factor of every month up to the last payment."""
        end = (self.plan["first"] + self.plan["count"] * self.plan["step"]).max()
        return discount.factors(np.arange(end + 1) / 12)


def blocks(
    plan: np.ndarray, forecast: mortality.Forecast, last_age: int, most_contracts: int | None = None
) -> Iterator[Block]:
    """Cover a schedule with blocks that fit in memory. Both lives of a contract lie in its block."""
    if not len(plan):
        return
    mortality.require_years(forecast, int(years_needed(plan).max()), "The longest contract")
    low = np.minimum(plan["series"], plan["second_series"])
    high = np.maximum(plan["series"], plan["second_series"])
    order = np.lexsort((plan["age"], high, low))
    low, high = low[order], high[order]
    new_pair = np.flatnonzero(np.diff(low, prepend=-1) | np.diff(high, prepend=-1))
    most_series = mortality.series_per_block(forecast, last_age)
    cuts: list[int] = []
    held: set[int] = set()
    for position in new_pair.tolist():
        pair = {low[position], high[position]}
        if len(held) + len(pair - held) > most_series:
            cuts.append(position)
            held.clear()
        held |= pair
    for rows in np.split(order, cuts):
        size = most_contracts or len(rows)
        for start in range(0, len(rows), size):
            yield Block(plan, rows[start : start + size], forecast, last_age)

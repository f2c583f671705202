"""Contracts cut into blocks of few series, and the rates that their cohorts meet."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.assumptions import CERTAIN_DEATH
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.annuity import years_needed

_RATINGS = 256
"""More than there can be different age ratings."""


class Block:
    """Some contracts, and the curves (series, age rating) of their lives.

    Attributes:
        rows: Where the contracts stand in the whole schedule.
        plan: Their SCHEDULE records.
        curves: (2, contract) The curve of the first and of the second life.
        series, ratings: (curve,)
        n_years: The calendar years that the contracts need.
    """

    def __init__(self, plan: np.ndarray, rows: np.ndarray, basis: Basis) -> None:
        self.rows, self.plan, self.basis = rows, plan[rows], basis
        keys = self.both("series").astype(np.int64) * _RATINGS + self.both("rating") + _RATINGS // 2
        keys, curves = np.unique(keys, return_inverse=True)
        self.curves, self.series, self.ratings = (
            curves.reshape(2, -1),
            keys // _RATINGS,
            keys % _RATINGS - _RATINGS // 2,
        )
        self.n_years = int(years_needed(self.plan, basis.month).max())

    @cached_property
    def rates(self) -> np.ndarray:
        """(curve, age, year) The basis, without any multiplier."""
        years = self.basis.year + np.arange(self.n_years)
        return np.ascontiguousarray(self.basis.rates(self.series, self.ratings, years))

    def both(self, field: str) -> np.ndarray:
        """A field of all first lives, and then of all second lives."""
        return np.concatenate([self.plan[field], self.plan[f"second_{field}"]])

    def factors(self, discount: Discount) -> np.ndarray:
        """The discount factor of every month up to the last payment."""
        end = (self.plan["first"] + self.plan["count"] * self.plan["step"]).max()
        return discount.factors(np.arange(end + 1) / 12)

    @cached_property
    def cohorts(self) -> "Cohorts":
        return Cohorts(self)


class Cohorts:
    """The lives of a block that share a month of birth, a curve and a multiplier, from young to old.

    In each calendar year a cohort meets one row of rates until its birthday, and another after it. A row follows
    one whole age through the years.

    Attributes:
        lives: (2, contract) The cohort of the first and of the second life.
        months_left: (cohort,) Until the last age of the table.
    """

    def __init__(self, block: Block) -> None:
        basis, self._block = block.basis, block
        multipliers, multiplier = np.unique(block.both("multiplier"), return_inverse=True)
        kinds = len(block.series) * len(multipliers)
        kind = block.curves.ravel() * len(multipliers) + multiplier
        keys, lives = np.unique(block.both("age").astype(np.int64) * kinds + kind, return_inverse=True)
        self.lives, self.months_left = lives.reshape(2, -1), 12 * basis.assumptions.last_age - keys // kinds
        whole, past_birthday = np.divmod(keys // kinds - basis.month, 12)  # On 1 January of the first year.
        ages = np.array([whole, whole + (past_birthday > 0)])
        rows, of_cohort = np.unique(ages * kinds + keys % kinds, return_inverse=True)
        self._table = np.column_stack([*of_cohort.reshape(2, -1), 12 - past_birthday])
        self._age, self._curve = rows // kinds, rows % kinds // len(multipliers)
        self._multiplier = multipliers[rows % len(multipliers)]
        self.n_rows = len(rows)

    def table(self, year: int) -> np.ndarray:
        """(cohort, 3) The rows before and after the birthday, and the months of this year that come before it."""
        gone = 0 if year else self._block.basis.month
        birthday = self._table[:, 2]
        return np.column_stack([self._table[:, :2], np.where(birthday == 12, 12, np.maximum(birthday - gone, 0))])

    def living(self, year: int) -> int:
        """How many of the rows are still below the last age."""
        return int(np.searchsorted(self._age + year, self._block.basis.assumptions.last_age))

    def rates(self, forecast: mortality.Forecast | None = None) -> Iterator[np.ndarray]:
        """(row, path + 1) Year by year, in one reused array: a forecast's paths, and last the central rates.

        It ends where the paths do, unless they reach the forecast's last year. Then each path keeps its ratio to
        the central rates. Years before the forecast are the same on all paths.
        """
        block, basis = self._block, self._block.basis
        rate = np.empty((self.n_rows, 1 + (forecast.n_paths if forecast else 0)), np.float32)
        series, of_curve = np.unique(block.series, return_inverse=True)
        if forecast is not None:
            closed = mortality.central_table(forecast, series, basis.assumptions.last_age)
            tables, drawn = mortality.path_tables(forecast, series, basis.assumptions.last_age), -1
        for year in range(block.n_years):
            living = self.living(year)
            curve, age = self._curve[:living], self._age[:living] + year
            central = block.rates[curve, np.maximum(age - basis.ages[0], 0), year] * self._multiplier[:living]
            rate[living:], rate[:living] = CERTAIN_DEATH, central[:, None]
            step = min(basis.year + year, int(basis.forecast.years[-1])) - int(basis.forecast.years[0])
            if forecast is not None and step >= 0:
                while drawn < step:
                    table, drawn = next(tables, None), drawn + 1
                    if table is None:
                        return
                cell = of_curve[curve], basis.model_ages(age, block.ratings[curve])
                model = closed[(*cell, step)]
                scale = np.divide(central, model, out=self._multiplier[:living].copy(), where=model > 0)
                np.multiply(table[cell], scale.astype(np.float32)[:, None], out=rate[:living, :-1])  # type: ignore[index]
            yield rate


def blocks(plan: np.ndarray, basis: Basis, most_contracts: int | None = None) -> Iterator[Block]:
    """Cover a schedule with blocks of few series. Both lives of a contract lie in its block."""
    if not len(plan):
        return
    low = np.minimum(plan["series"], plan["second_series"])
    high = np.maximum(plan["series"], plan["second_series"])
    order = np.lexsort((plan["age"], high, low))
    low, high = low[order], high[order]
    new_pair = np.flatnonzero(np.diff(low, prepend=-1) | np.diff(high, prepend=-1))
    most_series = mortality.series_per_block(basis.forecast, basis.assumptions.last_age)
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
            yield Block(plan, rows[start : start + size], basis)


def path_blocks(plan: np.ndarray, basis: Basis, most_contracts: int | None = None) -> Iterator[Block]:
    """The same, halved until each block's cohorts fit in memory on every path."""
    most = max(mortality.BLOCK_CELLS * 5 // 4 // max(basis.n_paths, 1), 500)
    for whole in blocks(plan, basis, most_contracts):
        waiting = [whole]
        while waiting:
            block = waiting.pop()
            if max(block.cohorts.n_rows, len(block.cohorts.months_left)) <= most:
                yield block
            else:
                waiting += [Block(plan, rows, basis) for rows in np.array_split(block.rows, 2)[::-1]]

"""Present values of a block of contracts: on the central forecast, on each path, and by simulated deaths."""

from typing import NamedTuple

import numpy as np

from grouped_mortality.actuarial import kernels
from grouped_mortality.actuarial.basis.assumptions import CERTAIN_DEATH
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.contracts.cohorts import Block

LEG = np.dtype(
    [
        ("scale", "f8"),
        ("contract", "i4"),
        ("target", "i4"),
        ("one", "i4"),
        ("other", "i4"),
        ("last", "i4"),
        ("closes", "i4"),
    ]
)
"""A contract's payments times `scale`, made up to month `last` while two cohorts both survive."""


class Expected(NamedTuple):
    """What the contracts of a block are expected to pay on the central forecast."""

    moments: np.ndarray
    """(2, contract) The mean and the variance of the present value of one unit."""
    flows: np.ndarray
    """(curve, in arrears, month) The payments of the benefits."""
    slopes: np.ndarray
    """(curve, age, year) The derivative of their value by the log of each of the block's rates."""


def expect(block: Block, discount: Discount, mortality: float = 1.0, benefit: np.ndarray | None = None) -> Expected:
    """With the rates times `mortality`. Without a `benefit` for each contract, only the moments are filled."""
    factor, rates, basis = block.factors(discount), block.rates * mortality, block.basis
    found = Expected(np.empty((2, len(block.plan))), np.zeros((len(rates), 2, len(factor))), np.zeros(rates.shape))
    amounts = np.empty(0) if benefit is None else benefit
    youngest, room = basis.assumptions.youngest, (np.ones((2, len(factor))), np.zeros((2, len(factor))))
    kernels.expect(block.plan, block.curves, rates, youngest, basis.month, factor, *room, found[0], amounts, *found[1:])
    return found._replace(slopes=np.where(rates < CERTAIN_DEATH / 1e3, found.slopes * rates, 0))


class PathValues:
    """Expected present values on every path, and last on the central forecast, built up a year at a time.

    Attributes:
        years: How many years have been added.
    """

    def __init__(self, block: Block, discount: Discount, legs: np.ndarray, shape: tuple[int, int]) -> None:
        """`shape` holds the numbers of targets, and of the years of payment that are told apart."""
        self._block, self._factor, self._legs = block, block.factors(discount), legs
        # The extra cohort never dies: it is the partner in a leg that hangs on one life.
        cohorts, width = block.cohorts, block.basis.n_paths + 1
        self._alive, self._monthly = (np.ones((size + 1, width)) for size in (len(cohorts.months_left), cohorts.n_rows))
        self._values, self.years = np.zeros((*shape, width)), 0

    def add_year(self, rate: np.ndarray) -> None:
        """Take in the next year's rates from `Cohorts.rates`."""
        living = self._block.cohorts.living(self.years)
        monthly = self._monthly[:living]
        np.exp(np.divide(rate[:living], -12, out=monthly, dtype=float), out=monthly)
        self._monthly[living:-1] = 0
        self._add()
        self.years += 1

    def finish(self) -> np.ndarray:
        """(target, year, path + 1) The values, with what falls due on the very day after the last year."""
        self._add()
        return self._values

    def _add(self) -> None:
        block, immortal = self._block, self._block.cohorts.n_rows
        cohorts = np.vstack([block.cohorts.table(self.years), [immortal, immortal, 12]])
        arrays = block.plan, self._legs, self._factor, cohorts, self._alive, self._monthly, self._values
        _, n_years, width = self._values.shape
        kernels.add_year(self.years, block.basis.month, *arrays, np.zeros((n_years, 13)), np.empty(width))


def split_legs(block: Block, benefit: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Split contracts into p, s q and -s p q, and put the legs that can be pooled next to each other."""
    plan, (first, second), months_left = block.plan, block.cohorts.lives, block.cohorts.months_left
    joint = np.flatnonzero(plan["share"] > 0)
    share = benefit[joint] * plan["share"][joint]
    contract = np.concatenate([np.arange(len(plan)), joint, joint])
    legs = np.zeros(len(contract), LEG)
    legs["contract"], legs["target"] = contract, target[contract]
    legs["scale"] = np.concatenate([benefit, share, -share])
    legs["one"] = np.concatenate([first, second[joint], np.maximum(first, second)[joint]])
    legs["other"] = len(months_left)
    legs["other"][len(plan) + len(joint) :] = np.minimum(first, second)[joint]
    legs["last"] = np.minimum(plan["last"][contract], np.maximum(months_left[legs["one"]], 0))
    legs = legs[np.lexsort((legs["other"], legs["one"], legs["target"]))]
    legs["closes"] = True
    legs["closes"][:-1] = (np.diff(legs["target"]) | np.diff(legs["one"]) | np.diff(legs["other"])) != 0
    return legs


class Lifetimes:
    """Simulated deaths of the lives of some contracts in a block, in (repeat, path) scenarios."""

    def __init__(self, block: Block, chosen: np.ndarray, shape: tuple[int, int], seed: np.random.SeedSequence) -> None:
        self._block, self._chosen = block, chosen
        joint = block.plan["share"][chosen] > 0
        self._cohorts = np.concatenate([block.cohorts.lives[0, chosen], block.cohorts.lives[1, chosen[joint]]])
        self._lives = np.tile(np.arange(len(chosen)), (2, 1))
        self._lives[1, joint] = np.arange(len(chosen), len(self._cohorts))
        size = (len(self._cohorts), *shape)
        self._hazard_left = np.random.default_rng(seed).standard_exponential(size, np.float32)
        self._lived, self._years = np.zeros(size, np.float32), 0

    def add_year(self, rate: np.ndarray) -> None:
        """Take in the next year's (row, path) rates, or (row, 1) rates that all paths share."""
        table = self._block.cohorts.table(self._years)[self._cohorts]
        months = 12 - (0 if self._years else self._block.basis.month)
        rows, of_life = np.unique(table[:, :2].T, return_inverse=True)
        force = np.empty((len(rows), self._lived.shape[2]), np.float32)
        force[:] = rate[rows]
        # A missing rate makes the path's expected value NaN, and with it the scenario.
        np.nan_to_num(force, copy=False)
        before = np.minimum(table[:, 2], months)
        for own, span in zip(of_life.reshape(2, -1), (before, months - before), strict=True):
            kernels.live_on(force, own, (span / 12).astype(np.float32), self._hazard_left, self._lived)
        self._years += 1

    def payouts(self, benefit: np.ndarray, discount: Discount) -> np.ndarray:
        """(repeat, path) The present value of what the contracts paid; `benefit` is the whole block's."""
        n_lives, repeats, n_paths = self._lived.shape
        total = np.zeros(repeats * n_paths)
        plan, lived = self._block.plan[self._chosen], self._lived.reshape(n_lives, len(total))
        kernels.add_payouts(plan, benefit[self._chosen], self._lives, lived, self._block.factors(discount), total)
        return total.reshape(repeats, n_paths)

"""Present values of a block of contracts: on the central forecast, on each path, and by simulated deaths."""

import numpy as np

from grouped_mortality.actuarial import kernels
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


def central_moments(block: Block, discount: Discount, mortality: float = 1.0) -> np.ndarray:
    """(2, contract) Mean and variance of the present value of one unit, with rates times `mortality`."""
    rate = block.central_rates() * mortality
    survival = np.ones((len(rate), 12 * block.n_years + 1))
    np.cumprod(np.exp(-rate / 12).repeat(12, axis=1), axis=1, out=survival[:, 1:])
    out = np.empty((2, len(block.plan)))
    kernels.moments(block.plan, block.lives, survival, block.factors(discount), out)
    return out


class PathValues:
    """Expected present values on every path, built up a year at a time.

    Attributes:
        values: (target, path) The sum of benefit times value over the contracts of each target.
        years: How many years have been added.
    """

    def __init__(
        self, block: Block, discount: Discount, benefit: np.ndarray, target: np.ndarray, n_targets: int
    ) -> None:
        self._block, self._factor = block, block.factors(discount)
        self._legs = _legs(block, benefit, target)
        # The extra cohort never dies: it is the partner in a leg that hangs on one life.
        shape = (len(block.years_left) + 1, block.forecast.n_paths)
        self._alive, self._monthly = np.ones(shape), np.ones(shape)
        self.values, self.years = np.zeros((n_targets, shape[1])), 0

    def add_year(self, rate: np.ndarray) -> None:
        """Take in the next year's (cohort, path) rates."""
        living = np.count_nonzero(self._block.years_left > self.years)
        monthly = self._monthly[:living]
        np.exp(np.divide(rate[:living], -12, out=monthly, dtype=float), out=monthly)
        self._monthly[living:-1] = 0
        kernels.add_year(
            self.years, self._block.plan, self._legs, self._factor, self._alive, self._monthly, self.values
        )
        self.years += 1


def _legs(block: Block, benefit: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Split contracts into p, s q and -s p q, and put the legs that can be pooled next to each other."""
    plan, (first, second) = block.plan, block.lives
    joint = np.flatnonzero(plan["share"] > 0)
    share = benefit[joint] * plan["share"][joint]
    contract = np.concatenate([np.arange(len(plan)), joint, joint])
    legs = np.zeros(len(contract), LEG)
    legs["contract"], legs["target"] = contract, target[contract]
    legs["scale"] = np.concatenate([benefit, share, -share])
    legs["one"] = np.concatenate([first, second[joint], np.maximum(first, second)[joint]])
    legs["other"] = len(block.years_left)
    legs["other"][len(plan) + len(joint) :] = np.minimum(first, second)[joint]
    legs["last"] = np.minimum(plan["last"][contract], 12 * block.years_left[legs["one"]])
    legs = legs[np.lexsort((legs["other"], legs["one"], legs["target"]))]
    legs["closes"] = True
    legs["closes"][:-1] = (np.diff(legs["target"]) | np.diff(legs["one"]) | np.diff(legs["other"])) != 0
    return legs


class Lifetimes:
    """Simulated deaths of the lives of some contracts in a block, in (repeat, path) scenarios."""

    def __init__(self, block: Block, chosen: np.ndarray, shape: tuple[int, int], seed: np.random.SeedSequence) -> None:
        self._block, self._chosen = block, chosen
        joint = block.plan["share"][chosen] > 0
        self._cohorts = np.concatenate([block.lives[0, chosen], block.lives[1, chosen[joint]]])
        self._lives = np.tile(np.arange(len(chosen)), (2, 1))
        self._lives[1, joint] = np.arange(len(chosen), len(self._cohorts))
        size = (len(self._cohorts), *shape)
        self._hazard_left = np.random.default_rng(seed).standard_exponential(size, np.float32)
        self._lived = np.zeros(size, np.float32)

    def add_year(self, rate: np.ndarray) -> None:
        """Take in the next year's (cohort, path) rates, or (cohort, 1) rates that all paths share."""
        cohorts, rows = np.unique(self._cohorts, return_inverse=True)
        force = np.empty((len(cohorts), self._lived.shape[2]), np.float32)
        force[:] = rate[cohorts]
        # A missing rate makes the path's expected value NaN, and with it the scenario.
        kernels.live_year(np.nan_to_num(force, posinf=np.inf), rows, self._hazard_left, self._lived)

    def payouts(self, benefit: np.ndarray, discount: Discount) -> np.ndarray:
        """(repeat, path) The present value of what the contracts paid; `benefit` is the whole block's."""
        n_lives, repeats, n_paths = self._lived.shape
        total = np.zeros(repeats * n_paths)
        plan, lived = self._block.plan[self._chosen], self._lived.reshape(n_lives, len(total))
        kernels.add_payouts(plan, benefit[self._chosen], self._lives, lived, self._block.factors(discount), total)
        return total.reshape(repeats, n_paths)

"""The 99.5% value at risk and expected shortfall of simulated values, with their sampling errors."""

from typing import NamedTuple

import numpy as np

ONE_IN = 200
"""The 99.5% point is passed in one scenario of this many."""


class Estimate(NamedTuple):
    value: float
    standard_error: float


def tail(values: np.ndarray) -> tuple[Estimate, Estimate]:
    """The least value that at most 0.5% of scenarios pass, and the mean of the worst 0.5%.

    `values` are by (repeat, path), and only different paths count as independent. The first error is that of the
    share of scenarios in the tail, times how fast the values rise with it, between twice and half that share.
    """
    values = np.atleast_2d(values)
    worst = np.sort(values, axis=None)[::-1]
    rank = worst.size // ONE_IN
    at_risk, root = worst[rank], np.sqrt(values.shape[1])
    rise = (worst[rank // 2] - worst[2 * rank]) / np.log((2 * rank + 1) / (rank // 2 + 1))
    excess = ONE_IN * np.maximum(values - at_risk, 0).mean(axis=0)
    share = ONE_IN * (values > at_risk).mean(axis=0)
    spread = share.std() / np.sqrt(share.mean() or 1)  # Ties can leave less than 0.5% beyond the value at risk.
    return Estimate(at_risk, rise * spread / root), Estimate(at_risk + excess.mean(), excess.std() / root)

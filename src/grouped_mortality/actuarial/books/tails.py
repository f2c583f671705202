"""The 99.5% value at risk and expected shortfall of simulated values, with their sampling errors."""

from typing import NamedTuple

import numpy as np

ONE_IN = 200
"""The 99.5% point is passed in one scenario of this many."""


class Estimate(NamedTuple):
    value: float
    standard_error: float


def tail(values: np.ndarray, weights: np.ndarray | None = None) -> tuple[Estimate, Estimate]:
    """The least value that at most 0.5% of scenarios pass, and the mean of the worst 0.5%.

    `values` are by (repeat, path), and only different paths count as independent. The (path,) `weights` add up to
    one. The first error is that of the share of scenarios in the tail, times how fast the values rise with it,
    between twice and half that share.
    """
    values = np.atleast_2d(values)
    weights = np.full(values.shape[1], 1 / values.shape[1]) if weights is None else weights
    order = np.argsort(-values, axis=None)
    passed = np.cumsum(weights[order % len(weights)]) / len(values)
    ranks = np.searchsorted(passed, np.array([0.5, 1, 2]) / ONE_IN + 1e-12, side="right")
    high, at_risk, low = values.ravel()[order[ranks]]
    rise = (high - low) / np.log(passed[ranks[2]] / passed[ranks[0]]) if high > low else 0.0

    def mean(by_scenario: np.ndarray) -> Estimate:
        by_path = ONE_IN * by_scenario.mean(axis=0)
        return Estimate(weights @ by_path, float(np.linalg.norm(weights * (by_path - weights @ by_path))))

    excess, share = mean(np.maximum(values - at_risk, 0)), mean(values > at_risk)
    spread = share.standard_error / np.sqrt(share.value or 1)  # Ties can leave less than 0.5% beyond the value at risk.
    return Estimate(at_risk, rise * spread), Estimate(at_risk + excess.value, excess.standard_error)

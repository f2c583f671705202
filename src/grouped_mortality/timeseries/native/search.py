"""Hyndman and Khandakar's (2008) stepwise search, for a series without seasons."""

import math

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled
from grouped_mortality.timeseries.native.estimation import Arma, estimate
from grouped_mortality.timeseries.native.lags import MAX_ORDER, ZEROS
from grouped_mortality.timeseries.native.unit_root import largest_gap, make_stationary, mean_of

SHORTEST_SEARCH = 4
"""On fewer points the AICc of a model with a mean is undefined, and the mean is the model."""
MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1), (0, 0))
"""Changes to (p, q) in the order in which they are tried. The last stands for toggling the constant."""


@compiled
def search(series: np.ndarray, d: int, n: int) -> Arma:
    """The model at which no neighbour has a lower AICc, for a series of n points differenced d times."""
    # Models with a constant see a centred copy, so that a large mean costs no digits.
    centre = mean_of(series)
    centred = np.empty(len(series))
    for t in range(len(series)):
        centred[t] = series[t] - centre
    limit, constant = min(MAX_ORDER, n // 3), d < 2
    first = min(limit, 1 if n < 10 else 2)
    starts = ((0, 0, constant), (first, first, constant), (1, 0, constant), (0, 1, constant), (0, 0, False))
    tried = np.zeros((MAX_ORDER + 1, MAX_ORDER + 1, 2), np.bool_)
    best = Arma(0, 0, constant, ZEROS, ZEROS, 0.0, math.nan, -math.inf, math.inf)
    move = -len(starts)
    while move < len(MOVES):
        if move < 0:
            p, q, with_constant = starts[move]
        else:
            p, q = best.p + MOVES[move][0], best.q + MOVES[move][1]
            with_constant = constant != (move == len(MOVES) - 1 and d < 2)
        move += 1
        if not (0 <= p <= limit and 0 <= q <= limit) or tried[p, q, int(with_constant)]:
            continue
        tried[p, q, int(with_constant)] = True
        fit = estimate(
            centred if with_constant else series, centre if with_constant else 0.0, p, q, with_constant
        )
        if n < SHORTEST_SEARCH:
            return fit
        if fit.aicc < best.aicc:
            best = fit
            if move > 0:
                move, constant = 0, with_constant
    return best


@compiled
def select(y: np.ndarray) -> tuple[int, Arma]:
    """The number of differences and the model of the differenced series, in the units of y."""
    scale = largest_gap(y, 0.0)
    scaled = np.zeros(len(y))
    for t in range(len(y) if scale > 0 else 0):
        scaled[t] = y[t] / scale
    series, d, flat = make_stationary(scaled)
    if flat:
        mean = scale * mean_of(series) if d < 2 else 0.0
        return d, Arma(0, 0, d < 2, ZEROS, ZEROS, mean, 0.0, math.inf, -math.inf)
    p, q, constant, ar, ma, mean, sigma, loglik, aicc = search(series, d, len(y))
    jacobian = len(series) * math.log(scale)
    return d, Arma(
        p, q, constant, ar, ma, scale * mean, scale * sigma, loglik - jacobian, aicc + 2 * jacobian
    )

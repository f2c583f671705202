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
GRID = 2.0**30


@compiled
def _standardise(series: np.ndarray, centre: float, spread: float) -> np.ndarray:
    """(series - centre) / spread, to nine decimals.

    Rounding makes the numbers the same in whatever units the series came. Otherwise a difference in the
    last bit can, now and then, send the optimiser to another local optimum.
    """
    standard = np.empty(len(series))
    for t in range(len(series)):
        standard[t] = np.rint((series[t] - centre) / spread * GRID) / GRID
    return standard


@compiled
def _search(raw: np.ndarray, centred: np.ndarray, d: int) -> Arma:
    """The model that no neighbour beats on AICc. Models with a constant see the centred series."""
    n = len(raw) + d
    limit, constant = min(MAX_ORDER, n // 3), d < 2
    first = min(limit, 1 if n < 10 else 2)
    starts = ((0, 0, constant), (first, first, constant), (1, 0, constant), (0, 1, constant), (0, 0, False))
    tried = np.zeros((MAX_ORDER + 1, MAX_ORDER + 1, 2), np.bool_)
    best = Arma(0, 0, constant, ZEROS, ZEROS, 0.0, math.nan, -math.inf, math.inf)
    move = -len(starts)  # It counts up through the starts and on through the moves.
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
        fit = estimate(centred if with_constant else raw, p, q, with_constant)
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
    size = largest_gap(y, 0.0)
    scaled = np.zeros(len(y))
    for t in range(len(y) if size > 0 else 0):
        scaled[t] = y[t] / size
    series, d, flat = make_stationary(scaled)
    centre = mean_of(series) if d < 2 else 0.0
    if flat:
        return d, Arma(0, 0, True, ZEROS, ZEROS, size * centre, 0.0, math.inf, -math.inf)
    spread = largest_gap(series, centre)
    fit = _search(_standardise(series, 0.0, spread), _standardise(series, centre, spread), d)
    mean = size * (centre + spread * fit.mean) if fit.constant else 0.0
    sigma, jacobian = size * spread * fit.sigma, len(series) * (math.log(size) + math.log(spread))
    loglik, aicc = fit.loglik - jacobian, fit.aicc + 2 * jacobian
    return d, Arma(fit.p, fit.q, fit.constant, fit.ar, fit.ma, mean, sigma, loglik, aicc)

"""Shocks and lasting steps in yearly series, found by their odds against the ordinary moves of `trend`.

    seen = ordinary moves + sampling noise + sum over breaks of size x pattern

Everything is Gaussian. With P the inverse covariance of `seen` and a size of prior variance s^2, the log
Bayes factor of a pattern x is (s^2 (x'P seen)^2 / (1 + s^2 x'P x) - log(1 + s^2 x'P x)) / 2.
docs/methods.md gives the reason for each constant.
"""

from collections import defaultdict
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label
from scipy.special import expit, logsumexp

from grouped_mortality.blocks import blocks
from grouped_mortality.models import trend

ORDINARY = np.array([0.015, 0.01, 0.005])
"""A nation's passing, lasting and trend moves in an ordinary year. The data decide what multiples of them apply."""
MULTIPLES = np.array(list(product(2 ** np.arange(-2, 2.1, 2 / 3), repeat=2)))
"""One for the passing moves, and one for the other two."""
SIZE = 0.12
"""The prior standard deviation of a break, in log rates."""
SHOCK_ODDS, STEP_ODDS, DIP_ODDS = 1 / 20, 1 / 100, 1 / 20_000
"""That a break starts in a given year, somewhere in a level of the hierarchy. A dip is a shock downwards."""
LONGEST_PEAK = 4
"""Years. An excess that stays up for longer is a lasting step."""
TAILS = {0: 0.5, 1: 0.3, 2: 0.15, 4: 0.05}
"""The half-lives with which a shock may have faded after its peak, and their prior probabilities."""
TAIL_END = 0.1
"""A shock is over when it has fallen to this share of its peak."""
UNEVENNESS = 0.5
"""The standard deviation of a shock's size between its years and ages, as a share of that size."""
LOCAL_UNEVENNESS = (0.1, 0.25, 0.5, 1.0)
"""The same between the series that it reaches. The likeliest is taken for each level."""
LEAST_PROBABILITY, LISTED_PROBABILITY = 0.1, 1 / 3
"""For a break to count at all, and to be reported."""
SAMPLED_SERIES = 24
_LINE = np.array([1.0, 0.03])
"""The prior standard deviations of a series' first level and of its drift."""
_UNKNOWN = 1e4
"""A variance that stands for a year without data."""


class Breaks(NamedTuple):
    """By (series, year). Sizes are in log rates."""

    shock: np.ndarray
    """The excess that passes. Each break counts in proportion to its probability, so no price jumps at a threshold."""
    step: np.ndarray
    """The sum of the lasting steps so far, weighted in the same way."""
    listed_shock: np.ndarray
    """The excess, if the shocks that are likely enough to be listed are real."""
    listed_step: np.ndarray
    shock_probability: np.ndarray
    """That the year lies in a shock of the series' own."""
    step_probability: np.ndarray
    """That a step starts in the year."""
    spread: np.ndarray
    """The standard deviation by which shocks, its own or inherited, may have moved the series in that year."""


class _Patterns(NamedTuple):
    values: np.ndarray
    """(year, pattern) Shocks, and then a step for each year."""
    share: np.ndarray
    """(pattern,) Its prior share of the shocks that start in its year; 0 for a step."""
    start: np.ndarray
    """(pattern,)"""


def find_breaks(seen: np.ndarray, noise: np.ndarray, inherited: np.ndarray) -> Breaks:
    """Search the (series, year) log ratios of one level, whose sampling variance is infinite in a year without data.

    `inherited` is the size of the shocks that are known from coarser levels, in which a series may depart further.
    """
    known = np.isfinite(noise)
    noise, inherited = np.where(known, noise, _UNKNOWN), inherited**2 * known
    first = _find_given(seen, seen, noise, inherited, known)
    if not (first.shock_probability.any() or first.step_probability.any()):
        return first
    # The breaks made the ordinary moves look larger than they are.
    return _find_given(seen - first.shock * (first.shock_probability > 0) - first.step, seen, noise, inherited, known)


def _find_given(
    calm: np.ndarray, seen: np.ndarray, noise: np.ndarray, inherited: np.ndarray, known: np.ndarray
) -> Breaks:
    """Learn the ordinary moves from `calm`, and then search `seen`."""
    sample = np.unique(np.linspace(0, len(seen) - 1, SAMPLED_SERIES).astype(int))

    def fit(moves: np.ndarray, unevenness: float) -> np.ndarray:
        variance = np.where(known, noise + unevenness**2 * inherited, np.inf)
        return trend.log_likelihoods(calm[sample], variance[sample], moves, _LINE, tolerant=True)

    moves = ORDINARY * MULTIPLES[:, [0, 1, 1]]
    moves = moves[[np.argmax(fit(moves, UNEVENNESS) - (np.log2(MULTIPLES) ** 2).sum(axis=1) / 2)]]
    doubt = max(LOCAL_UNEVENNESS, key=lambda unevenness: fit(moves, unevenness)[0]) ** 2 * inherited
    ordinary, eye = trend.covariance(seen.shape[1], moves[0], _LINE), np.eye(seen.shape[1])
    breaks = np.zeros((len(Breaks._fields), *seen.shape))
    for rows in blocks(0, len(seen), _patterns(len(eye)).values.size):
        covariance = ordinary + (noise + doubt)[rows, None] * eye
        precision = np.linalg.inv(covariance)
        unfound = Breaks(*breaks[:, rows])
        unfound.shock[:] = unfound.listed_shock[:] = doubt[rows] * (precision @ seen[rows, :, None])[..., 0]
        unfound.spread[:] = np.sqrt(doubt[rows])
        odds = _log_odds(seen[rows], precision, known[rows], len(seen))[0]
        for place in np.flatnonzero(expit(logsumexp(odds, axis=1)) > LEAST_PROBABILITY):
            row = rows.start + place
            breaks[:, row] = _search(seen[row], covariance[place], doubt[row], known[row], len(seen))
    return Breaks(*breaks)


def _search(seen: np.ndarray, covariance: np.ndarray, doubt: np.ndarray, known: np.ndarray, n_series: int) -> Breaks:
    """Admit the likeliest break of one series that is left, again and again."""
    patterns, precision = _patterns(len(seen)), np.linalg.inv(covariance)
    passing, lasting = np.zeros((2, *covariance.shape))
    shock_probability, step_probability, no_step = np.zeros((3, len(seen)))
    weighted = listed = estimate = np.array([doubt * (precision @ seen), no_step])
    peaks, untried, probability = np.zeros(len(seen), bool), np.ones(len(patterns.start), bool), 1.0
    while True:
        odds, sizes = (values[0] for values in _log_odds(seen[None], precision[None], known[None], n_series))
        odds = np.where(untried, odds, -np.inf)
        best = int(odds.argmax())
        pattern, is_step, untried[best] = patterns.values[:, best], not patterns.share[best], False
        if np.isfinite(odds[best]) and not is_step and _longest_run(peaks | (pattern == 1)) > LONGEST_PEAK:
            continue
        # Patterns that start in the same year are accounts of one event.
        probability = min(probability, expit(logsumexp(odds[patterns.start == patterns.start[best]])))
        if probability <= LEAST_PROBABILITY:
            spread = np.maximum(np.sqrt(doubt), UNEVENNESS * np.abs(weighted[0]) * (shock_probability > 0))
            return Breaks._make((*weighted, *listed, shock_probability, step_probability, spread))
        if is_step:
            lasting += SIZE**2 * np.outer(pattern, pattern)
            step_probability[patterns.start[best]] = probability
        else:
            peaks |= pattern == 1
            pattern = pattern * known
            passing += SIZE**2 * np.outer(pattern, pattern) + np.diag((UNEVENNESS * sizes[best] * pattern) ** 2)
            shock_probability = np.maximum(shock_probability, probability * (pattern > 0))
        precision = np.linalg.inv(covariance + passing + lasting)
        weights = precision @ seen
        before, estimate = estimate, np.array([passing @ weights + doubt * weights, lasting @ weights])
        weighted = weighted + probability * (estimate - before)
        listed = estimate if probability >= LISTED_PROBABILITY else listed


def _longest_run(flags: np.ndarray) -> int:
    return int(np.bincount(label(flags)[0])[1:].max())


def _log_odds(
    seen: np.ndarray, precision: np.ndarray, known: np.ndarray, n_series: int
) -> tuple[np.ndarray, np.ndarray]:
    """(series, pattern) The posterior log odds of each break, and its expected size."""
    values, share, start = _patterns(seen.shape[1])
    weighted = precision @ values
    information = 1 + SIZE**2 * np.einsum("syp,yp->sp", weighted, values)
    score = (seen[:, None] @ weighted)[:, 0]
    size = SIZE**2 * score / information
    prior = np.where(share > 0, 2 * share * np.where(size > 0, SHOCK_ODDS, DIP_ODDS), STEP_ODDS) / n_series
    odds = (size * score - np.log(information)) / 2 + np.log(prior)
    # A step needs years on both sides of it: more than any shock's peak could account for.
    before = (np.cumsum(known, axis=1) - known)[:, start]
    after = known.sum(axis=1, keepdims=True) - before
    possible = known[:, start] & ((share > 0) | (np.minimum(before, after) > LONGEST_PEAK))
    return np.where(possible, odds, -np.inf), size


@cache
def _patterns(years: int) -> _Patterns:
    """Near the end of the data, shocks that would differ only later are one pattern, with the shares of them all."""
    time, shares = np.arange(years), defaultdict[tuple[float, ...], float](float)
    for start, length, half_life in product(range(years), range(1, LONGEST_PEAK + 1), TAILS):
        since = np.maximum(time - (start + length - 1), 0)
        shape = (time >= start) * (0.5 ** (since / half_life) if half_life else since == 0)
        shares[tuple(np.where(shape > TAIL_END, shape, 0.0))] += TAILS[half_life] / LONGEST_PEAK
    values = np.hstack([np.array(list(shares)).T, np.tri(years)])
    return _Patterns(values, np.append(list(shares.values()), np.zeros(years)), (values > 0).argmax(axis=0))

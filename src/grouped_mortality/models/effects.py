"""How the series of one level differ from what the coarser levels expect of them.

A series' effect on the log rate is a few smooth age shapes, whose coefficients move as in `trend`, plus a
fixed profile by single age. How much each moves is learnt from all series of the level together, so the
Kalman gain is the credibility that one series' own deaths deserve.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from grouped_mortality.blocks import blocks
from grouped_mortality.models import trend

FULL_WEIGHT_DEATHS = 400.0
"""Past this many deaths in a cell, a smooth shape's misfit (about 5%) outweighs the sampling noise."""
CANDIDATES = np.array(list(product(*(top / 2.2 ** np.arange(7) for top in (0.1, 0.05, 0.02)))))
"""The sizes of the three moves that are thought possible, each as likely as any other."""
DRAWS = 10
"""How many candidates are kept, in proportion to their likelihood."""
SAMPLED_SERIES = 48
"""The candidates' likelihood is taken over at most this many series."""
PROFILE_MEMORY = 0.9
"""The weight of a year in the fixed profile, relative to the year after it."""


@dataclass(frozen=True, eq=False)
class Effects:
    """What carries the effects into the future."""

    shapes: np.ndarray
    """(shape, age)"""
    state: np.ndarray
    """(series, shape, 3) The last level, slope and drift of their coefficients."""
    covariance: np.ndarray
    """(series, shape, 3, 3) The uncertainty of that state."""
    moves: np.ndarray
    """(shape, draw, 3) Equally likely sizes of the three moves."""
    seen: np.ndarray
    """(series, shape, year) The coefficients that each year's deaths alone would give."""
    noise: np.ndarray
    """Their variances; infinite in a year without data."""

    def forecast(self, horizon: int) -> np.ndarray:
        """The expected effect by (series, year, age). Without a drift it tends to a limit."""
        steps = np.arange(1, horizon + 1)
        carried = np.array([np.ones(horizon), (1 - trend.DAMPING**steps) / (1 - trend.DAMPING), steps])
        return (self.state @ carried).transpose(0, 2, 1) @ self.shapes


class Past(NamedTuple):
    """The parts of the fitted log rates."""

    effect: np.ndarray
    """(series, year, shape) The coefficients of the shapes."""
    shock: np.ndarray
    """(series, year, shape)"""
    profile: np.ndarray
    """(series, age)"""


def fit_effects(
    deaths: np.ndarray, expected: np.ndarray, n_shapes: int, drift: float, shock_variance: np.ndarray
) -> tuple[Effects, Past]:
    """Fit deaths ~ Poisson(expected exp(effect + shock)) on (series, year, age) counts, one shape after another.

    Args:
        drift: The prior standard deviation of a trend that lasts for ever.
        shock_variance: (series, year) Of each shape's coefficient in a shock; zero in an ordinary year.
    """
    shapes = _age_shapes(deaths.mean(axis=(0, 1)), n_shapes)
    size = (len(deaths), len(shapes))
    signal, state, covariance = (
        np.zeros((*size, deaths.shape[1])),
        np.zeros((*size, 3)),
        np.zeros((*size, 3, 3)),
    )
    moves, priors = np.zeros((len(shapes), DRAWS, 3)), np.zeros((len(shapes), 2))
    fitted, shock = expected.copy(), np.zeros(signal.shape)
    all_seen, all_noise = np.zeros((2, *signal.shape))
    parts = blocks(0, len(deaths), 8 * deaths[0].size)  # Several arrays of a part are in the cache at once.
    for sweep in range(12):
        largest = 0.0
        for k, shape in enumerate(shapes):
            step, sampling = np.hstack([_scoring_step(deaths[rows], fitted[rows], shape) for rows in parts])
            seen, noise = signal[:, k] + shock[:, k] + step, sampling + shock_variance
            all_seen[:, k], all_noise[:, k] = seen, noise
            if sweep in (0, 2):  # Once to get near, and once more where the linearisation holds.
                priors[k] = _spread(seen, noise) if len(deaths) > 1 else 1.0, drift
                moves[k] = likely_moves(seen, noise, priors[k])
            smooth, state[:, k], covariance[:, k] = trend.estimate(seen, noise, moves[k], priors[k])
            change = np.clip(smooth - signal[:, k], -0.5, 0.5)
            shock_change = np.clip((seen - smooth) * shock_variance / noise - shock[:, k], -0.5, 0.5)
            signal[:, k] += change
            shock[:, k] += shock_change
            for rows in parts:
                fitted[rows] *= np.exp((change[rows] + shock_change[rows])[..., None] * shape)
            largest = max(largest, np.abs(change).max())
        if sweep >= 2 and largest < 0.003:
            break
    effects = Effects(shapes, state, covariance, moves, all_seen, all_noise)
    return effects, Past(signal.transpose(0, 2, 1), shock.transpose(0, 2, 1), _profile(deaths, fitted))


def age_weights(deaths: np.ndarray) -> np.ndarray:
    """The weights under which the shapes are orthonormal, from the mean deaths of a cell by age."""
    weight = (deaths + 1e-9) / (deaths + FULL_WEIGHT_DEATHS)
    return np.maximum(weight / weight.sum(), 1e-6)


def _age_shapes(deaths: np.ndarray, count: int) -> np.ndarray:
    """Orthonormal polynomials on an age scale that runs slowly where deaths are few, so they stay flat there."""
    weight = age_weights(deaths)
    scale = 2 * (np.cumsum(weight) - weight / 2) - 1
    root = np.sqrt(weight)[:, None]
    informed = int(np.ceil(1 / (weight**2).sum() - 1e-6))
    polynomials = np.polynomial.legendre.legvander(scale, min(count, informed) - 1)
    return (np.linalg.qr(polynomials * root)[0] / root).T


def _scoring_step(deaths: np.ndarray, fitted: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each (series, year) alone would move a shape's coefficient, and the variance of that."""
    damping = FULL_WEIGHT_DEATHS / (FULL_WEIGHT_DEATHS + fitted)
    weight = fitted * damping
    information = weight @ shape**2
    known = information > 1e-9
    information[~known] = 1.0
    step = ((deaths - fitted) * damping) @ shape / information
    return np.where(known, step, 0.0), np.where(known, (weight * damping) @ shape**2 / information**2, np.inf)


def _spread(seen: np.ndarray, noise: np.ndarray) -> float:
    """The standard deviation between series of their mean coefficient, less sampling noise."""
    precision = 1 / (noise + 1e-4)
    total = precision.sum(axis=1) + 1e-9
    means = (seen * precision).sum(axis=1) / total
    variance = 0.01
    for _ in range(20):
        weight = 1 / (variance + 1 / total) ** 2
        variance = max((weight * (means**2 - 1 / total)).sum() / weight.sum(), 1e-5)
    return float(np.sqrt(variance))


def likely_moves(seen: np.ndarray, noise: np.ndarray, prior: np.ndarray) -> np.ndarray:
    sampled = np.unique(np.linspace(0, len(seen) - 1, SAMPLED_SERIES).astype(int))
    log_likelihood = trend.log_likelihoods(seen[sampled], noise[sampled], CANDIDATES, prior)
    log_likelihood *= max(1 - 1 / len(seen), 1 / len(seen))  # Departures from a common mean: one is implied.
    return draw_moves(log_likelihood)


def draw_moves(log_likelihood: np.ndarray) -> np.ndarray:
    """(draw, 3) Equally likely candidates, given the log likelihood of each."""
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    # Spread the draws over what matters most: the variance that a candidate gives a ten-year forecast.
    order = np.argsort(CANDIDATES**2 @ np.array([1, 10, 70]))
    cumulative = np.cumsum(likelihood[order]) / likelihood.sum()
    return CANDIDATES[order[np.searchsorted(cumulative, (np.arange(DRAWS) + 0.5) / DRAWS)]]


def _profile(deaths: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """The log of recent actual over fitted deaths by (series, age), shrunk by Buhlmann's credibility."""
    recency = PROFILE_MEMORY ** np.arange(deaths.shape[1])[::-1]
    expected = recency @ fitted + 1e-12
    excess, noise = recency @ (deaths - fitted) / expected, (recency**2 @ fitted + 1e-12) / expected**2
    between = max(np.average(excess**2 - noise, weights=1 / (noise + 1e-3) ** 2), 0.0)
    return np.log1p(np.maximum(excess * between / (between + noise), -0.99))

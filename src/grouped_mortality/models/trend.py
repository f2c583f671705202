"""A structural model of one coefficient through time, by the Kalman filter.

    seen(t)      = level(t) + passing move + sampling noise of known variance
    level(t + 1) = level(t) + drift + slope(t) + lasting move
    slope(t + 1) = DAMPING slope(t) + move of the trend

The state is (level, slope, drift). `moves` holds three standard deviations: of the passing move, of the
lasting move, and of the slope in the long run. `prior` holds two: of the first level, and of the drift.
"""

import numpy as np

from grouped_mortality.parallel.compiling import kernel, part

DAMPING = 0.9
"""A change of trend halves in about seven years, and in all moves the level by ten times its size."""


def covariance(years: int, moves: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """(year, year) Of what is seen, without its sampling noise."""
    time, eye = np.arange(years), np.eye(years)
    before = np.tri(years, k=-1)
    yearly = moves[2] ** 2 * DAMPING ** np.abs(time[:, None] - time) + moves[1] ** 2 * eye
    return prior[0] ** 2 + prior[1] ** 2 * np.outer(time, time) + before @ yearly @ before.T + moves[0] ** 2 * eye


def log_likelihoods(
    seen: np.ndarray, noise: np.ndarray, candidates: np.ndarray, prior: np.ndarray, *, tolerant: bool = False
) -> np.ndarray:
    """The log likelihood of (node, year) values under each row of candidate moves, summed over nodes.

    If `tolerant`, one-step errors are judged by Student's t, so that an outlier does not make all years look wild.
    It has 4 degrees of freedom and a squared scale of 0.7, the one that fits standard normal errors best.
    """
    totals = np.zeros(len(candidates))
    _add_log_likelihoods(*_plain(seen, noise, candidates, prior), *_scratch(seen), tolerant, totals)
    return totals


def estimate(
    seen: np.ndarray, noise: np.ndarray, candidates: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each node, averaged over equally likely moves: what was seen less its sampling noise
    (node, year), and the mean (node, 3) and covariance (node, 3, 3) of the last year's state.
    """
    signal, means, squares = np.zeros(seen.shape), np.zeros((len(seen), 3)), np.zeros((len(seen), 3, 3))
    _add_estimates(*_plain(seen, noise, candidates, prior), *_scratch(seen), signal, means, squares)
    return signal, means, squares - means[:, :, None] * means[:, None]


def _plain(*arrays: np.ndarray) -> list[np.ndarray]:
    """Numba would compile a kernel again for each layout of its arrays."""
    return [np.require(array, float, ["C", "W"]) for array in arrays]


def _scratch(seen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the filter's steps, and for the mean and the covariance of its last state."""
    return np.empty((seen.shape[1], 5)), np.empty(3), np.empty((3, 3))


@kernel
def _add_log_likelihoods(
    seen: np.ndarray,
    noise: np.ndarray,
    candidates: np.ndarray,
    prior: np.ndarray,
    steps: np.ndarray,
    state: np.ndarray,
    covariance: np.ndarray,
    tolerant: bool,
    totals: np.ndarray,
) -> None:
    for row in range(len(candidates)):
        for node in range(len(seen)):
            _filter(seen[node], noise[node], candidates[row], prior, steps, state, covariance)
            determinant = 1.0
            for year in range(len(steps)):
                surprise, precision = steps[year, 0], steps[year, 1]
                if precision > 0 and tolerant:
                    totals[row] += 0.5 * np.log(precision) - 2.5 * np.log1p(surprise**2 * precision / 2.8)
                elif precision > 0:
                    totals[row] -= 0.5 * surprise**2 * precision
                    determinant *= precision
                if not 1e-100 < determinant < 1e100:
                    totals[row] += 0.5 * np.log(determinant)
                    determinant = 1.0
            totals[row] += 0.5 * np.log(determinant)


@kernel
def _add_estimates(
    seen: np.ndarray,
    noise: np.ndarray,
    candidates: np.ndarray,
    prior: np.ndarray,
    steps: np.ndarray,
    state: np.ndarray,
    covariance: np.ndarray,
    signal: np.ndarray,
    means: np.ndarray,
    squares: np.ndarray,
) -> None:
    share = 1 / len(candidates)
    for node in range(len(seen)):
        for row in range(len(candidates)):
            _filter(seen[node], noise[node], candidates[row], prior, steps, state, covariance)
            _add_signal(signal[node], share, steps, candidates[row], prior)
            for i in range(3):
                means[node, i] += share * state[i]
                for j in range(3):
                    squares[node, i, j] += share * (covariance[i, j] + state[i] * state[j])


@part
def _filter(
    seen: np.ndarray,
    noise: np.ndarray,
    moves: np.ndarray,
    prior: np.ndarray,
    steps: np.ndarray,
    state: np.ndarray,
    covariance: np.ndarray,
) -> None:
    """Fill `steps` with each year's surprise, its precision and the gain; infinite noise skips a year."""
    level = slope = drift = ls = ld = sd = 0.0
    ll, ss, dd = prior[0] ** 2, moves[2] ** 2, prior[1] ** 2
    for year in range(len(seen)):
        if year:
            level, slope = level + slope + drift, DAMPING * slope
            ll += ss + dd + 2 * (ls + ld + sd) + moves[1] ** 2
            ls, ld = DAMPING * (ls + ss + sd), ld + sd + dd
            ss, sd = DAMPING**2 * ss + (1 - DAMPING**2) * moves[2] ** 2, DAMPING * sd
        surprise, precision = seen[year] - level, 1 / (ll + moves[0] ** 2 + noise[year])
        to_level, to_slope, to_drift = ll * precision, ls * precision, ld * precision
        steps[year, 0], steps[year, 1] = surprise, precision
        steps[year, 2], steps[year, 3], steps[year, 4] = to_level, to_slope, to_drift
        level, slope, drift = (
            level + to_level * surprise,
            slope + to_slope * surprise,
            drift + to_drift * surprise,
        )
        ss, sd, dd = ss - to_slope * ls, sd - to_slope * ld, dd - to_drift * ld
        ll, ls, ld = ll * (1 - to_level), ls * (1 - to_level), ld * (1 - to_level)
    state[0], state[1], state[2] = level, slope, drift
    covariance[0, 0], covariance[1, 1], covariance[2, 2] = ll, ss, dd
    covariance[0, 1] = covariance[1, 0] = ls
    covariance[0, 2] = covariance[2, 0] = ld
    covariance[1, 2] = covariance[2, 1] = sd


@part
def _add_signal(signal: np.ndarray, share: float, steps: np.ndarray, moves: np.ndarray, prior: np.ndarray) -> None:
    """The fast state smoother (Durbin and Koopman): weights run backwards, then the state forwards.

    Each year's weights overwrite its `steps`.
    """
    on_level = on_slope = on_drift = 0.0
    for year in range(len(steps) - 1, -1, -1):
        on_slope, on_drift = on_level + DAMPING * on_slope, on_level + on_drift
        surprise, precision = steps[year, 0], steps[year, 1]
        to_level, to_slope, to_drift = steps[year, 2], steps[year, 3], steps[year, 4]
        own = surprise * precision - to_level * on_level - to_slope * on_slope - to_drift * on_drift
        on_level += own
        steps[year, 0], steps[year, 1], steps[year, 2] = own, on_level, on_slope
    level, slope, drift = prior[0] ** 2 * on_level, moves[2] ** 2 * on_slope, prior[1] ** 2 * on_drift
    for year in range(len(steps)):
        if year:
            level += slope + drift + moves[1] ** 2 * steps[year, 1]
            slope = DAMPING * slope + (1 - DAMPING**2) * moves[2] ** 2 * steps[year, 2]
        signal[year] += share * (level + moves[0] ** 2 * steps[year, 0])

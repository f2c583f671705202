"""Period and cohort indices through time: their forecasts, and what generates their sample paths."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

MOST_PERSISTENCE = 0.98
"""An autoregression's coefficient is kept within this, so that it has a limit."""


@dataclass(frozen=True, eq=False, repr=False)
class Indices:
    """How a model's forecast may err: log rates move by the sum over its indices of loading times error.

    An index's error at step s is the sum over j <= s of response(s - j) times a normal innovation. Innovations have
    the covariance of `residuals`, among all indices and all series, and share the error of their estimated mean.

    Attributes:
        loadings: (series, index, age) The effect of each index on the log rates.
        response: (series, index, step) What is left of an innovation of 1; all ones for a random walk. It needs
            `unseen` steps more than the horizon.
        residuals: (series, index, past) The past innovations.
        unseen: How many steps had passed at the origin since the last one that was fitted.
        by_cohort: Whether a step is a year of birth, and not a calendar year.

    Examples:
        One random walk moves all 41 ages of one series alike, over a horizon of 10 years.

        >>> changes = np.array([[[0.01, -0.02, 0.0, 0.01]]])
        >>> Indices(loadings=np.ones((1, 1, 41)), response=np.ones((1, 1, 10)), residuals=changes)
        Indices(by year, loadings (1, 1, 41), response (1, 1, 10), residuals (1, 1, 4))
    """

    loadings: np.ndarray
    response: np.ndarray
    residuals: np.ndarray
    unseen: int = 0
    by_cohort: bool = False

    def __repr__(self) -> str:
        shapes = ", ".join(f"{name} {np.shape(getattr(self, name))}" for name in ("loadings", "response", "residuals"))
        return f"Indices(by {'cohort' if self.by_cohort else 'year'}, {shapes})"


class Extension(NamedTuple):
    """Arrays whose last dimension is time."""

    values: np.ndarray
    """The given ones, and then their forecast."""
    response: np.ndarray
    residuals: np.ndarray


def random_walk(values: np.ndarray, steps: int) -> Extension:
    """k(t) = k(t - 1) + drift + e(t), along the last dimension."""
    changes = np.diff(values)
    drift = changes.mean(axis=-1, keepdims=True)
    ahead = values[..., -1:] + drift * np.arange(1, steps + 1)
    return Extension(np.concatenate([values, ahead], axis=-1), np.ones(ahead.shape), changes - drift)


def autoregression(values: np.ndarray, steps: int) -> Extension:
    """k(t) = c + phi k(t - 1) + e(t), by least squares along the last dimension."""
    before, after = values[..., :-1], values[..., 1:]
    centred = before - before.mean(axis=-1, keepdims=True)
    phi = (centred * after).sum(axis=-1, keepdims=True) / ((centred**2).sum(axis=-1, keepdims=True) + 1e-12)
    phi = np.clip(phi, -MOST_PERSISTENCE, MOST_PERSISTENCE)
    constant, response = (after - phi * before).mean(axis=-1, keepdims=True), phi ** np.arange(steps)
    ahead = phi * response * values[..., -1:] + constant * response.cumsum(axis=-1)
    return Extension(np.concatenate([values, ahead], axis=-1), response, after - phi * before - constant)


def integrated_autoregression(values: np.ndarray, steps: int) -> Extension:
    """ARIMA(1, 1, 0) with drift: the changes follow `autoregression`."""
    changes, response, residuals = autoregression(np.diff(values), steps)
    return Extension(
        np.concatenate([values[..., :1], changes], axis=-1).cumsum(axis=-1), response.cumsum(-1), residuals
    )


def without_gaps(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Values at some whole times, along the last dimension, with straight lines across the times between."""
    every = np.arange(times[0], times[-1] + 1)
    return values @ np.array([np.interp(every, times, unit) for unit in np.eye(len(times))])

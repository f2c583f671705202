"""The penalised composite link model (Rizzi, Gampe and Eilers, 2015), for many curves at once.

    a group's count ~ Poisson(sum over its ages x of offset(x) exp(f(x)))

f is a cubic spline with a knot every five years of age, and a penalty keeps it smooth.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

from grouped_mortality.blocks import blocks
from grouped_mortality.population.age_groups import group_sums

KNOT_SPACING = 5
MOST_STEPS = 30
LARGEST_COUNT = 1e5
"""No group weighs more than one with this count, beyond which a spline's misfit outweighs chance."""


class Prior(NamedTuple):
    """Standard deviations of the first and of the second differences of the spline's coefficients."""

    slope: float
    bend: float


class Anchor(NamedTuple):
    """What is known of f at one age."""

    position: int
    value: float
    spread: float


def smooth_curves(
    counts: np.ndarray, starts: np.ndarray, offset: np.ndarray, prior: Prior, anchor: Anchor | None = None
) -> np.ndarray:
    """f by (curve, age). A group's count stands at its first age, and a group that is NaN has no weight."""
    n_ages = counts.shape[1]
    knots = KNOT_SPACING * np.arange(-3, (n_ages - 1) // KNOT_SPACING + 5)
    basis = BSpline.design_matrix(np.arange(n_ages), knots, 3).toarray()
    eye = np.eye(basis.shape[1])
    first, second = np.diff(eye, 1, axis=0) / prior.slope, np.diff(eye, 2, axis=0) / prior.bend
    penalty, pull = first.T @ first + second.T @ second + 1e-3 * eye, np.zeros(len(eye))
    if anchor:
        penalty += np.outer(basis[anchor.position], basis[anchor.position]) / anchor.spread**2
        pull = basis[anchor.position] * anchor.value / anchor.spread**2
    curves = np.empty(counts.shape)
    patterns = pd.Series(list(map(bytes, np.packbits(starts, axis=1))))
    for rows in patterns.groupby(patterns).indices.values():
        firsts = np.union1d(0, np.flatnonzero(starts[rows[0]]))
        for part in blocks(0, len(rows), basis.size):
            own = rows[part]
            curves[own] = _fit(counts[own][:, firsts], firsts, offset[own], basis, penalty, pull)
    return curves


def shared_out(counts: np.ndarray, starts: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """Each group's count, divided among its ages in proportion to a pattern."""
    return group_sums(counts, starts) * (pattern / group_sums(pattern, starts))


def _fit(
    counts: np.ndarray, firsts: np.ndarray, offset: np.ndarray, basis: np.ndarray, penalty: np.ndarray, pull: np.ndarray
) -> np.ndarray:
    """By Fisher scoring. Each curve stops when it has converged, so that it owes nothing to the others."""
    n_ages, n_terms = basis.shape
    composition = np.searchsorted(firsts, np.arange(n_ages), "right")[:, None] - 1 == np.arange(len(firsts))
    by_group = (composition[..., None] * basis[:, None]).reshape(n_ages, -1)
    seen = np.isfinite(counts) & (offset @ composition > 0)
    counts = np.where(seen, counts, 0)
    level = np.log((counts.sum(axis=1) + 0.5) / ((offset @ composition * seen).sum(axis=1) + 0.5))
    coefficients, active = np.repeat(level[:, None], n_terms, axis=1), np.arange(len(counts))
    for _ in range(MOST_STEPS):
        single = offset[active] * np.exp(coefficients[active] @ basis.T)
        expected = single @ composition + 1e-300
        gradient = (single @ by_group).reshape(len(active), -1, n_terms) / expected[..., None]
        weight = seen[active] * expected / (1 + expected / LARGEST_COUNT)
        weighted = gradient.transpose(0, 2, 1) * weight[:, None]
        miss = np.minimum(counts[active] / expected, 1e6)[..., None] - 1
        score = (weighted @ miss)[..., 0] - coefficients[active] @ penalty + pull
        step = np.linalg.solve(weighted @ gradient + penalty, score[..., None])[..., 0]
        size = np.abs(step).max(axis=1)
        coefficients[active] += step / np.maximum(size, 1)[:, None]
        if not len(active := active[size > 0.01]):
            break
    return np.clip(coefficients @ basis.T, -50, 50)

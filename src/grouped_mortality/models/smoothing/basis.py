"""The cubic B-spline basis over age, and its roughness penalty."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from grouped_mortality.models.smoothing.banded import WIDTH

MOST_COEFFICIENTS = 30
AGE_POWER = 0.4
"""Splines run over age ** 0.4, which gives the steep fall after birth room to bend."""


class Basis(NamedTuple):
    """At the i-th age the spline is values[i] . c[start[i] : start[i] + 4]."""

    start: np.ndarray
    values: np.ndarray
    penalty: np.ndarray
    """The integral of the squared second derivative as a band matrix, scaled to a mean diagonal of one."""
    first_rising: int
    """From this coefficient on, none may exceed the next."""


def spline_basis(ages: np.ndarray, monotone_from: int) -> Basis:
    """A basis with knots evenly spread over the ages, one of them at `monotone_from`."""
    size = int(np.clip(3 * len(ages) // 4, WIDTH, MOST_COEFFICIENTS))
    breaks = np.linspace(ages[0], max(ages[-1], ages[0] + 1), size - 2)
    pivot = int(np.abs(breaks - monotone_from).argmin())
    if 0 < pivot < len(breaks) - 1:
        breaks[pivot] = monotone_from
    rising = int(np.searchsorted(breaks, monotone_from, side="right")) - 1
    breaks **= AGE_POWER
    knots = np.r_[[breaks[0]] * 3, breaks, [breaks[-1]] * 3]
    design = BSpline.design_matrix(np.clip(ages**AGE_POWER, breaks[0], breaks[-1]), knots, 3)

    # The second derivative is piecewise linear, so two Gauss points a piece integrate its square exactly.
    half = np.diff(breaks)[:, None] / 2
    points = breaks[:-1, None] + half * (1 + np.array([-1, 1]) / np.sqrt(3))
    bend = BSpline(knots, np.eye(size), 3)(points.ravel(), nu=2) * np.sqrt(half).repeat(2)[:, None]
    penalty = bend.T @ bend
    band = np.column_stack([np.pad(np.diagonal(penalty, d), (0, d)) for d in range(WIDTH)])
    return Basis(
        design.indices[::WIDTH].astype(np.int64),
        design.data.reshape(-1, WIDTH),
        band / band[:, 0].mean(),
        max(rising, 0) if monotone_from < ages[-1] else size - 1,
    )

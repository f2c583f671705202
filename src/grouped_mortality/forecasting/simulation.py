"""Whole paths of the underlying rates, from the way each level of the hierarchy has moved in the past.

A path multiplies each bottom series' point forecast by exp(sum over levels of an error), where the error
of a series at any level is shared by all that lie within it. Each error follows the model in
`models.trend` from an uncertain state, so it is dependent across years, and smooth across ages.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.index_paths import has_indices, index_paths
from grouped_mortality.forecasting.noise import fill_normal
from grouped_mortality.models.pooled import Structure
from grouped_mortality.models.trend import DAMPING
from grouped_mortality.models.views import share_left
from grouped_mortality.parallel import one_blas_thread
from grouped_mortality.population.hierarchy import Hierarchy

SERIES_PER_STREAM = 16
"""Series that share a random stream. A few series' paths can then be drawn without drawing all others."""
HALF_LIFE_SPREAD = 1.0
"""The standard deviation of the log of a path's own half-life: one path in six has more than e times the view."""


class Shock(NamedTuple):
    """A shock that is under way at the origin."""

    excess: np.ndarray
    """(series, age) In log rates."""
    half_life: float

    def surprises(self, years: int, n_paths: int, seed: tuple[int, ...]) -> np.ndarray:
        """(path,) How much more of it is left after some years than the point forecast holds."""
        own = np.exp(HALF_LIFE_SPREAD * np.random.default_rng((*seed, 0, 0, 1)).standard_normal(n_paths))
        return (share_left(self.half_life, years / own) - share_left(self.half_life, years)).astype(np.float32)


def describe_dynamics(structure: Structure) -> xr.Dataset:
    """What generates the paths, as arrays to store."""
    arrays: dict[str, tuple[tuple[str, ...], np.ndarray]] = {"roughness": ((), np.array(structure.roughness))}
    for level, term in enumerate(structure.terms):
        effects, series, shape = term.effects, f"series_{level}", f"shape_{level}"
        variances, axes = np.linalg.eigh(effects.covariance)
        # The symmetric root is unique, so paths do not hang on the signs that LAPACK happens to choose.
        root = (axes * np.sqrt(np.maximum(variances, 0))[..., None, :]) @ axes.swapaxes(-1, -2)
        arrays |= {
            f"shapes_{level}": ((shape, "age"), effects.shapes),
            f"state_root_{level}": ((series, shape, "state", "state_shock"), root),
            f"shocks_{level}": ((shape, "draw", "shock"), effects.moves),
            f"members_{level}": (("bottom",), term.members),
        }
    return xr.Dataset(arrays).astype(np.float32)


def bottom_paths(
    hierarchy: Hierarchy,
    dynamics: xr.Dataset,
    point: np.ndarray,
    shock: Shock | None,
    bottom: np.ndarray,
    n_paths: int,
    seed: tuple[int, ...],
) -> Iterator[Iterator[tuple[slice, np.ndarray]]]:
    """For each year of the (series, year, age) forecast: blocks of `bottom` with their (bottom, age, path) rates."""
    if has_indices(dynamics):
        return index_paths(dynamics, point[hierarchy.bottom], bottom, n_paths, seed)
    members = [row[bottom] for row in _members(hierarchy, dynamics)]
    levels = range(len(members))
    own_stream = len(hierarchy.levels)  # Of the roughness. The terms of a young band take the streams after it.
    streams = [
        _level_errors(dynamics, level, members[level], n_paths, (*seed, level + (level >= own_stream)))
        for level in levels
    ]
    shapes = np.vstack([dynamics[f"shapes_{level}"].values for level in levels]).T
    roughness, rng = dynamics["roughness"].values, np.random.default_rng((*seed, own_stream))
    excess = None if shock is None else shock.excess[hierarchy.bottom][bottom, :, None].astype(np.float32)

    def year_in_blocks(year: int) -> Iterator[tuple[slice, np.ndarray]]:
        centre = point[hierarchy.bottom, year][bottom].astype(np.float32)
        errors = [next(stream) for stream in streams]
        rough = roughness * rng.standard_normal((len(shapes), n_paths), np.float32)
        for rows in blocks(0, len(bottom), rough.size):
            with one_blas_thread():
                rates = shapes @ np.hstack([values[place[rows]] for values, place in errors])
            rates += rough
            if shock is not None and excess is not None and excess[rows].any():
                rates += excess[rows] * shock.surprises(year + 1, n_paths, seed)
            np.exp(rates, out=rates)
            rates *= centre[rows, :, None]
            yield rows, rates

    return map(year_in_blocks, range(point.shape[1]))


def _members(hierarchy: Hierarchy, dynamics: xr.Dataset) -> list[np.ndarray]:
    """For each term, the series that every bottom series lies within. Format 1 stored none: terms were levels."""
    count = sum(str(name).startswith("members_") for name in dynamics)
    stored = [dynamics[f"members_{term}"].values.astype(int) for term in range(count)]
    return stored or [row - row.min() for row in hierarchy.membership]


def _level_errors(
    dynamics: xr.Dataset, level: int, members: np.ndarray, n_paths: int, seed: tuple[int, ...]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Year after year: (series, shape, path) errors of a level's coefficients, and each member's row in them."""
    roots, shocks = dynamics[f"state_root_{level}"].values, dynamics[f"shocks_{level}"].values
    stream_of = np.arange(len(roots)) // SERIES_PER_STREAM
    drawn = np.flatnonzero(np.isin(stream_of, stream_of[members]))
    place = np.searchsorted(drawn, members)
    rngs = [np.random.default_rng((*seed, stream)) for stream in np.unique(stream_of[drawn])]
    normals = np.empty((len(drawn), len(shocks), 3, n_paths), np.float32)

    def draw() -> np.ndarray:
        for index, rng in enumerate(rngs):
            fill_normal(rng, normals[index * SERIES_PER_STREAM : (index + 1) * SERIES_PER_STREAM])
        return normals

    # Each path has its own sizes of moves, so the paths also show how little is known of those.
    sizes = shocks[:, np.arange(n_paths) % shocks.shape[1]].transpose(0, 2, 1).copy()
    sizes[:, 2] *= np.sqrt(1 - DAMPING**2)
    position, slope, drift = (roots[drawn] @ draw()).transpose(2, 0, 1, 3).copy()
    while True:
        passing, lasting, turning = np.multiply(draw(), sizes, out=normals).transpose(2, 0, 1, 3)
        position += slope + drift + lasting
        slope = DAMPING * slope + turning
        yield position + passing, place

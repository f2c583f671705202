"""Errors of the log rates, from the way each level of the hierarchy has moved in the past.

The error of a series at any level is shared by all that lie within it. Each follows the model in `models.trend`
from an uncertain state, so it is dependent across years, and smooth across ages.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.noise import keys_of, normals, places_of
from grouped_mortality.models.pooled import Structure
from grouped_mortality.models.trend import DAMPING
from grouped_mortality.models.views import share_left
from grouped_mortality.population.hierarchy import Hierarchy

HALF_LIFE_SPREAD = 1.0
"""The standard deviation of the log of a path's own half-life: one path in six has more than e times the view."""
SMALLEST_SHOCK = 0.002
"""How fast a smaller excess fades makes no difference to a path."""
LEADING_DRAWS = 3000
"""Of all the rows of draws, so many decide nearly the whole of a book's change."""
_TERMS, _ROUGHNESS, _HALF_LIFE = range(3)


class Shock(NamedTuple):
    """A shock that is under way at the origin."""

    excess: np.ndarray
    """(series, age) In log rates."""
    half_life: float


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


@dataclass(frozen=True, eq=False)
class LevelErrors:
    """For some bottom series. Each has one coefficient for every age shape of every term."""

    shapes: np.ndarray
    """(age, coefficient)"""
    keys: np.ndarray
    """(bottom, coefficient) Series that share a coefficient have the same key for it."""
    roots: np.ndarray
    """(bottom, coefficient, state, 3) Of the covariance of its first state."""
    sizes: np.ndarray
    """(coefficient, move, path) Each path has its own, so the paths also show how little is known of them."""
    roughness: np.float32
    shock: Shock | None
    """By (bottom, age)."""
    key: np.ndarray
    paths: np.ndarray
    """Their rising numbers."""

    @classmethod
    def of(
        cls, hierarchy: Hierarchy, dynamics: xr.Dataset, shock: Shock | None, paths: np.ndarray, key: np.ndarray
    ) -> Self:
        """For all bottom series."""
        members = _members(hierarchy, dynamics)

        def of_terms(name: str) -> list[np.ndarray]:
            return [dynamics[f"{name}_{term}"].values for term in range(len(members))]

        shapes, moves = of_terms("shapes"), np.vstack(of_terms("shocks"))
        sizes = moves[:, paths % moves.shape[1]].transpose(0, 2, 1).copy()
        sizes[:, 2] *= np.sqrt(1 - DAMPING**2)
        keys = [
            keys_of(key, _TERMS, term, own[:, None], np.arange(len(shapes[term]))) for term, own in enumerate(members)
        ]
        roots = np.hstack([root[own] for root, own in zip(of_terms("state_root"), members, strict=True)])
        if shock is not None:
            excess = shock.excess[hierarchy.bottom].astype(np.float32)
            shock = shock._replace(excess=excess * (np.abs(excess).max(axis=1, keepdims=True) > SMALLEST_SHOCK))
        roughness = np.float32(dynamics["roughness"].item())
        return cls(np.vstack(shapes).T.copy(), np.hstack(keys), roots, sizes, roughness, shock, key, paths)

    def of_series(self, rows: np.ndarray) -> Self:
        shock = self.shock and self.shock._replace(excess=self.shock.excess[rows])
        return replace(self, keys=self.keys[rows], roots=self.roots[rows], shock=shock)

    def ratios(self, n_years: int, outs: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Year by year, fill the next of `outs` with the (bottom, age, path) ratios of paths to the point forecast."""
        keys, first, place = np.unique(self.keys, return_index=True, return_inverse=True)
        sizes, place = self.sizes[first % self.keys.shape[1]].transpose(1, 0, 2).copy(), place.reshape(self.keys.shape)
        moves, years = _places_of_moves(keys, n_years), np.arange(n_years + 1)[:, None]
        rough = places_of(keys_of(self.key, _ROUGHNESS, years, np.arange(len(self.shapes))))
        state = self.roots.reshape(-1, 3, 3)[first] @ normals(moves[0].T, self.paths)
        position, slope, drift = state.transpose(1, 0, 2).copy()
        own_half_life = np.exp(HALF_LIFE_SPREAD * normals(places_of(keys_of(self.key, _HALF_LIFE)), self.paths)[0])
        shapes, shock = self.shapes, self.shock if self.shock is not None and self.shock.excess.any() else None
        if shock is not None:  # Its excess is one more shape, whose coefficient is how far a path's fading lags.
            shapes = np.dstack([np.broadcast_to(shapes, (len(place), *shapes.shape)), shock.excess])
            place = np.column_stack([place, np.full(len(place), len(keys))])
        coefficients = np.empty((len(keys) + 1, len(self.paths)), np.float32)
        for year, out in zip(range(1, n_years + 1), outs, strict=False):
            drawn = normals(moves[year], self.paths)
            passing, lasting, turning = np.multiply(drawn, sizes, out=drawn)
            lasting += slope
            lasting += drift
            position += lasting
            np.add(passing, position, out=coefficients[:-1])
            slope *= np.float32(DAMPING)
            slope += turning
            if shock is not None:
                lag = share_left(shock.half_life, year / own_half_life) - share_left(shock.half_life, year)
                coefficients[-1] = np.where(np.abs(lag) > 1e-6, lag, 0)  # Smaller numbers are slow to work with.
            np.matmul(shapes, coefficients[place], out=out)
            out += self.roughness * normals(rough[year], self.paths)
            yield np.exp(out, out=out)

    def first_order(self, slopes: np.ndarray) -> np.ndarray:
        """(path,) Roughly the change in a value whose derivatives by the (bottom, year, age) log rates are `slopes`.

        The errors are linear in the draws, so the steps of `ratios` are taken backwards to give each draw a weight,
        and no rate is worked out. Roughness, a shock's fading and all but the `LEADING_DRAWS` are left out.
        """
        keys, first, place = np.unique(self.keys, return_index=True, return_inverse=True)
        n_years = slopes.shape[1]
        weights = np.zeros((n_years + 1, 3, len(keys)))
        position, slope, drift = np.zeros((3, len(keys)))
        for year in range(n_years, 0, -1):
            passing = np.bincount(place.ravel(), (slopes[:, year - 1] @ self.shapes).ravel())
            position = position + passing
            weights[year] = passing, position, slope
            slope, drift = position + DAMPING * slope, drift + position
        weights[0] = np.einsum("ik,kij->jk", [position, slope, drift], self.roots.reshape(-1, 3, 3)[first])
        coefficient, reach = first % self.keys.shape[1], np.abs(weights)
        reach[1:] *= self.sizes.mean(axis=2)[coefficient].T
        leading = np.argsort(-reach, axis=None, kind="stable")[:LEADING_DRAWS]
        places, change = _places_of_moves(keys, n_years), np.zeros(len(self.paths))
        for rows in blocks(0, len(leading), len(self.paths)):
            years, move, key = draws = np.unravel_index(leading[rows], weights.shape)
            sizes = np.where(years[:, None] > 0, self.sizes[coefficient[key], move], 1)
            change += weights[draws].astype(np.float32) @ (normals(places[draws], self.paths) * sizes)
        return change


def _places_of_moves(keys: np.ndarray, n_years: int) -> np.ndarray:
    """(year, move, key) Year 0 has the draws of the first state."""
    return places_of(keys_of(keys, np.arange(n_years + 1)[:, None, None], np.arange(3)[:, None]))


def _members(hierarchy: Hierarchy, dynamics: xr.Dataset) -> list[np.ndarray]:
    """For each term, the series that every bottom series lies within. Format 1 stored none: terms were levels."""
    count = sum(str(name).startswith("members_") for name in dynamics)
    stored = [dynamics[f"members_{term}"].values.astype(int) for term in range(count)]
    return stored or [row - row.min() for row in hierarchy.membership]

"""Whole paths of the underlying rates, for a model that states the dynamics of its own indices.

An innovation of every index of every series is the same random mixture of their past residuals. So paths have
the residuals' covariance among all series, however many there are, and errors do not cancel in an aggregate.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.noise import keys_of, normal_rows, places_of
from grouped_mortality.models.indices import Indices


def describe_indices(dynamics: Sequence[Indices], bottom: slice, n_ages: int) -> xr.Dataset:
    """What generates the bottom series' paths, as arrays to store."""
    arrays: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}
    for group, own in enumerate(dynamics):
        dims, count = ("bottom", f"index_{group}"), own.residuals.shape[2]
        arrays |= {
            f"loadings_{group}": ((*dims, "age"), own.loadings[bottom]),
            f"response_{group}": ((*dims, f"step_{group}"), own.response[bottom]),
            f"residuals_{group}": ((*dims, f"past_{group}"), own.residuals[bottom] / np.sqrt(max(count - 1, 1))),
            f"first_step_{group}": (("age",), own.unseen - own.by_cohort * np.arange(n_ages)),
        }
    return xr.Dataset(arrays).astype(np.float32)


def has_indices(dynamics: xr.Dataset) -> bool:
    return "loadings_0" in dynamics


@dataclass(frozen=True, eq=False)
class IndexErrors:
    """For some bottom series."""

    groups: list["_Group"]

    @classmethod
    def of(cls, dynamics: xr.Dataset, n_paths: int, key: np.ndarray) -> Self:
        """For all bottom series."""
        count = sum(str(name).startswith("loadings_") for name in dynamics)
        return cls([_Group.of(dynamics, group, n_paths, keys_of(key, group)) for group in range(count)])

    def of_series(self, rows: np.ndarray) -> Self:
        return replace(self, groups=[group.of_series(rows) for group in self.groups])

    def ratios(self, n_years: int, outs: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Year by year, fill the next of `outs` with the (bottom, age, path) ratios of paths to the point forecast."""
        for year, out in zip(range(n_years), outs, strict=False):
            for rows in blocks(0, len(out), out[0].size):
                np.minimum(sum(group.errors(rows, year) for group in self.groups), 40, out=out[rows])
            yield np.exp(out, out=out)


class _Group(NamedTuple):
    """One `Indices`, with the weights that each path gives to the past residuals at each step."""

    loadings: np.ndarray
    response: np.ndarray
    residuals: np.ndarray
    first_step: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, dynamics: xr.Dataset, group: int, n_paths: int, key: np.ndarray) -> Self:
        loadings, response, residuals, first_step = (dynamics[f"{name}_{group}"].values for name in cls._fields[:4])
        past = residuals.shape[2]
        keys = keys_of(key, np.arange(1 + response.shape[2])[:, None], np.arange(past))
        normals = normal_rows(n_paths)[places_of(keys)]
        weights = normals[1:] + normals[0] / np.float32(np.sqrt(past))  # With the error of the estimated mean.
        return cls(loadings, response, residuals, first_step, weights)

    def of_series(self, rows: np.ndarray) -> Self:
        return self._replace(loadings=self.loadings[rows], response=self.response[rows], residuals=self.residuals[rows])

    def errors(self, series: slice, year: int) -> np.ndarray:
        """(series, age, path) Of the log rates in a forecast year. A cohort that was fitted has none."""
        steps = self.first_step.astype(int) + year
        weights, residuals = self.weights[: steps[0] + 1], self.residuals[series]
        loadings, n_paths = self.loadings[series].swapaxes(1, 2), weights.shape[2]
        if steps[0] == steps[-1]:
            mixture = self.response[series, :, steps[0] :: -1, None] * residuals[:, :, None]
            errors = mixture.reshape(-1, weights[..., 0].size) @ weights.reshape(-1, n_paths)
            return loadings @ errors.reshape(len(loadings), -1, n_paths)
        innovations = residuals.reshape(-1, residuals.shape[2]) @ weights
        innovations = innovations.swapaxes(0, 1).reshape(len(loadings), -1, n_paths)
        since = steps[:, None] - np.arange(len(weights))
        response = (self.response[series][..., np.maximum(since, 0)] * (since >= 0)).swapaxes(1, 2)
        return (loadings[..., None] * response).reshape(len(loadings), len(steps), -1) @ innovations

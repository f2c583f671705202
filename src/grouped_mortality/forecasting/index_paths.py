"""Whole paths of the underlying rates, for a model that states the dynamics of its own indices.

An innovation of every index of every series is the same random mixture of their past residuals. So paths have
the residuals' covariance among all series, however many there are, and errors do not cancel in an aggregate.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.bootstrap import HIGHEST_OUTCOME
from grouped_mortality.models.indices import Indices
from grouped_mortality.parallel import one_blas_thread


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


def index_paths(
    dynamics: xr.Dataset, point: np.ndarray, bottom: np.ndarray, n_paths: int, seed: tuple[int, ...]
) -> Iterator[Iterator[tuple[slice, np.ndarray]]]:
    """For each year of the (bottom, year, age) forecast: blocks of `bottom` with their (bottom, age, path) rates."""
    count = sum(str(name).startswith("loadings_") for name in dynamics)
    groups = [_Group(dynamics, group, n_paths, (*seed, group)) for group in range(count)]

    def year_in_blocks(year: int) -> Iterator[tuple[slice, np.ndarray]]:
        for rows in blocks(0, len(bottom), point.shape[2] * n_paths):
            with one_blas_thread():
                errors = np.sum([group.errors(bottom[rows], year) for group in groups], axis=0)
            rates = np.exp(np.minimum(errors, 40)) * point[bottom[rows], year, :, None].astype(np.float32)
            yield rows, np.minimum(rates, HIGHEST_OUTCOME, out=rates)

    return map(year_in_blocks, range(point.shape[1]))


class _Group:
    """One `Indices`, with the weights that each path gives to the past residuals at each step."""

    def __init__(self, dynamics: xr.Dataset, group: int, n_paths: int, seed: tuple[int, ...]) -> None:
        self.loadings, self.response, self.residuals, self.first_step = (
            dynamics[f"{name}_{group}"].values for name in ("loadings", "response", "residuals", "first_step")
        )
        past = self.residuals.shape[2]
        normals = np.random.default_rng(seed).standard_normal((1 + self.response.shape[2], past, n_paths), np.float32)
        self.weights = normals[1:] + normals[0] / np.float32(np.sqrt(past))  # With the error of the estimated mean.

    def errors(self, series: np.ndarray, year: int) -> np.ndarray:
        """(series, age, path) Of the log rates in a forecast year. A cohort that was fitted has none."""
        steps = self.first_step.astype(int) + year
        weights, residuals = self.weights[: steps[0] + 1], self.residuals[series]
        loadings, n_paths = self.loadings[series].swapaxes(1, 2), weights.shape[2]
        if steps[0] == steps[-1]:
            mixture = self.response[series, :, steps[0] :: -1, None] * residuals[:, :, None]
            errors = mixture.reshape(-1, weights[..., 0].size) @ weights.reshape(-1, n_paths)
            return loadings @ errors.reshape(len(series), -1, n_paths)
        innovations = residuals.reshape(-1, residuals.shape[2]) @ weights
        innovations = innovations.swapaxes(0, 1).reshape(len(series), -1, n_paths)
        since = steps[:, None] - np.arange(len(weights))
        response = (self.response[series][..., np.maximum(since, 0)] * (since >= 0)).swapaxes(1, 2)
        return (loadings[..., None] * response).reshape(len(series), len(steps), -1) @ innovations

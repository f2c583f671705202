"""The paper's intervals: whole curves of in-sample errors, resampled afresh for each series and horizon."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks, quantiles
from grouped_mortality.models.components import Components
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reconciliation.reconcilers import Reconciler

FEWEST_ERRORS = 5
"""A horizon at which a series has fewer error curves has no interval."""
HIGHEST_OUTCOME = 6.0
"""Even a cell with one life in it seldom shows a higher rate. A trend fitted to two noisy years can err by far more."""


class Bootstrap:
    """Sample paths from a stored fit, reconciled if a reconciler and exposures are given."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        fit: xr.Dataset,
        reconciler: Reconciler | None,
        exposure: np.ndarray | None,
        entrant_draws: np.ndarray | None,
        band: tuple[float, bool],
    ) -> None:
        """`band` is the coverage of the intervals, and whether it is that of whole curves."""
        self._band, self._widenings = band, dict[int, np.ndarray]()
        self.hierarchy, self.reconciler = hierarchy, reconciler
        self.exposure, self.entrant_draws = exposure, entrant_draws
        self.components, self.point = Components.from_dataset(fit), np.exp(fit["log_rate"].values)
        self.prefix_forecasts = fit["prefix_forecast"].values
        self.observed = np.where(fit["kept"].values[:, None], fit["observed"].values, np.nan)

    def errors(self, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Observed less forecast log rates at horizon step + 1, by (series, curve, age), and their numbers.

        Each series' curves come first, and NaN after them.
        """
        prefixes = self.prefix_forecasts.shape[1] - step
        with np.errstate(invalid="ignore"):
            forecast = self.components.log_rates(self.prefix_forecasts[:, :prefixes, step])
        errors = (self.observed[:, step + 1 :] - forecast).astype(np.float32)
        missing = np.isnan(errors[..., 0])
        order = np.argsort(missing, axis=1, kind="stable")
        return errors[np.arange(len(errors))[:, None], order], (~missing).sum(axis=1)

    def paths(self, n_paths: int, seed: tuple[int, ...]) -> Iterator[np.ndarray]:
        """(series, age, path) rates for each year, until a series has too few errors."""
        rng = np.random.default_rng(seed)
        for step in range(min(self.prefix_forecasts.shape[2], self.point.shape[1])):
            errors, counts = self.errors(step)
            if counts.min() < FEWEST_ERRORS:
                return
            with np.errstate(over="ignore"):
                curves = np.minimum(
                    self.point[:, step, None].astype(np.float32) * np.exp(errors[:, : counts.max()]), HIGHEST_OUTCOME
                )
            curves = np.nan_to_num(curves, copy=False).swapaxes(1, 2)
            drawn = rng.integers(counts[:, None], size=(len(counts), n_paths)).astype(np.int16)
            rates, numbers = (
                np.empty((*curves.shape[:2], n_paths), np.float32),
                np.arange(curves.shape[2], dtype=np.int16),
            )
            for rows in blocks(
                0, len(rates), 4 * len(numbers) * n_paths
            ):  # A product with ones is quicker than a gather.
                np.matmul(curves[rows], (drawn[rows, None] == numbers[:, None]).astype(np.float32), out=rates[rows])
            if step not in self._widenings:
                self._widenings[step] = self._widen(errors, counts)
            self._reconcile(rates, step)
            yield rates

    def widening(self, step: int) -> np.ndarray:
        """(series,) The paper's factor psi: how far the errors' quantiles must be stretched about their
        middle to hold the band's share of the errors, counted by point or by whole curve.
        """
        return self._widenings[step] if step in self._widenings else self._widen(*self.errors(step))

    def _widen(self, errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
        (coverage, simultaneous), errors = self._band, errors[:, : counts.max()]
        by_age = np.sort(errors.transpose(0, 2, 1))
        lower, upper = (_quantile(by_age, tail, counts)[:, None] for tail in ((1 - coverage) / 2, (1 + coverage) / 2))
        stretch = np.abs(2 * errors - lower - upper) / np.maximum(upper - lower, 1e-12)
        if simultaneous:
            return _quantile(np.sort(stretch.max(axis=2)), coverage, counts)
        if counts.min() < counts.max():
            return _quantile(np.sort(stretch.reshape(len(stretch), -1)), coverage, counts * errors.shape[2])
        rank = np.ceil(stretch[0].size * coverage - 1e-9) - 1
        return quantiles(stretch.reshape(len(stretch), -1), [rank / (stretch[0].size - 1)])[0]

    def _reconcile(self, rates: np.ndarray, step: int) -> None:
        if self.reconciler is None or self.exposure is None:
            return
        n_series, n_ages, n_paths = rates.shape
        entered = 0 if self.entrant_draws is None else min(step + 1, n_ages)
        for ages in (*blocks(0, entered, n_series * n_paths), *blocks(entered, n_ages, n_series * n_paths)):
            exposure = self.exposure[:, step, ages, None]
            if self.entrant_draws is not None and ages.start < entered:
                exposure = exposure * self.entrant_draws[:, step - np.arange(ages.start, ages.stop)]
            rates[:, ages] = self.reconciler(rates[:, ages], exposure, self.point[:, step, ages], ages)


def _quantile(ordered: np.ndarray, level: float, counts: np.ndarray) -> np.ndarray:
    """Invert the empirical distribution of (series, ..., value), where a series has `counts` values before NaN."""
    return ordered[np.arange(len(ordered)), ..., np.ceil(counts * level - 1e-9).astype(int) - 1]

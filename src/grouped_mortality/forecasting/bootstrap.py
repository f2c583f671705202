"""The paper's intervals: whole curves of in-sample errors, resampled afresh for each series and horizon."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks, quantiles
from grouped_mortality.models.components import Components
from grouped_mortality.parallel.compiling import kernel
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reconciliation.reconcilers import Reconciler

FEWEST_ERRORS = 5
"""A horizon at which a series has fewer error curves has no interval."""
HIGHEST_OUTCOME = 6.0
"""Even a cell with one life in it seldom shows a higher rate. A trend fitted to two noisy years can err by far more."""


def widening_name(simultaneous: bool) -> str:
    return "curve_widening" if simultaneous else "point_widening"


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
        self._band, self._widenings = band, fit.get(widening_name(band[1]))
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
        """(series, age, path) rates for each year in one reused array, until a series has too few errors."""
        rng, (n_series, n_years, n_ages) = np.random.default_rng(seed), self.point.shape
        rates = np.empty((n_series, n_ages, n_paths), np.float32)
        for step in range(min(self.prefix_forecasts.shape[2], n_years)):
            errors, counts = self.errors(step)
            if counts.min() < FEWEST_ERRORS:
                return
            with np.errstate(over="ignore"):
                curves = np.exp(errors[:, : counts.max()].swapaxes(1, 2), order="C")
                curves *= self.point[:, step, :, None].astype(np.float32)
            np.minimum(curves, HIGHEST_OUTCOME, out=curves)
            drawn = (rng.random((n_series, n_paths)) * counts[:, None]).astype(np.uint32)
            if self.reconciler is None:
                _gather(curves, 0, drawn, rates)
            else:
                for ages, exposure in self._exposures(step, n_series * n_paths):
                    base = np.empty((n_series, ages.stop - ages.start, n_paths), np.float32)
                    _gather(curves, ages.start, drawn, base)
                    rates[:, ages] = self.reconciler(base, exposure, self.point[:, step, ages], ages)
            yield rates

    def widening(self, step: int) -> np.ndarray:
        """(series,) The paper's factor psi: how far the errors' quantiles must be stretched about their
        middle to hold the band's share of the errors, counted by point or by whole curve.
        """
        return self._widen(*self.errors(step)) if self._widenings is None else self._widenings.values[:, step]

    def widenings(self) -> xr.DataArray:
        """Those of every step that has paths. Stored with a fit, they serve all its variants. Format 1 has none."""
        found = np.full((len(self.point), self.prefix_forecasts.shape[2]), np.nan, np.float32)
        for step in range(found.shape[1]):
            errors, counts = self.errors(step)
            if counts.min() < FEWEST_ERRORS:
                break
            found[:, step] = self._widen(errors, counts)
        return xr.DataArray(found, dims=("series", "step"))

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

    def _exposures(self, step: int, values_each: int) -> Iterator[tuple[slice, np.ndarray]]:
        """Blocks of ages, with their (bottom, age, draw) exposures. Only cohorts that enter later have draws."""
        assert self.exposure is not None
        n_ages = self.exposure.shape[2]
        entered = 0 if self.entrant_draws is None else min(step + 1, n_ages)
        for ages in (*blocks(0, entered, values_each), *blocks(entered, n_ages, values_each)):
            exposure = self.exposure[:, step, ages, None]
            if self.entrant_draws is not None and ages.start < entered:
                exposure = exposure * self.entrant_draws[:, step - np.arange(ages.start, ages.stop)]
            yield ages, exposure


@kernel
def _gather(curves: np.ndarray, first_age: int, drawn: np.ndarray, out: np.ndarray) -> None:
    """Fill (series, age, path) `out` from (series, age, curve) values, by the (series, path) `drawn` curves."""
    for series in range(len(out)):
        for age in range(out.shape[1]):
            values, row, own = curves[series, first_age + age], out[series, age], drawn[series]
            for path in range(len(row)):
                row[path] = values[own[path]]


def _quantile(ordered: np.ndarray, level: float, counts: np.ndarray) -> np.ndarray:
    """Invert the empirical distribution of (series, ..., value), where a series has `counts` values before NaN."""
    return ordered[np.arange(len(ordered)), ..., np.ceil(counts * level - 1e-9).astype(int) - 1]

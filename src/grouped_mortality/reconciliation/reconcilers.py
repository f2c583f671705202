"""The reconcilers by name. Each is S (S'W^-1 S)^-1 S'W^-1 y on the rate scale, for its own W."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reconciliation.covariance import Covariance, error_variances, shrunk_covariance
from grouped_mortality.reconciliation.projection import project
from grouped_mortality.reconciliation.summing import average_rates


@dataclass(frozen=True, eq=False)
class Reconciler:
    """Makes one forecast year's rates add up, whether point forecasts or sample paths."""

    hierarchy: Hierarchy
    weighs: bool
    """False when the bottom series are taken as they are."""
    covariance: Covariance | None = None
    """Of relative errors. None gives every series' rate the same weight."""

    def __call__(
        self, base: np.ndarray, exposure: np.ndarray, point: np.ndarray, ages: slice = slice(None)
    ) -> np.ndarray:
        """Coherent, non-negative (series, age, column) rates.

        Args:
            base: (series, age, column) Base forecasts.
            exposure: (bottom, age, draw) The columns are divided evenly among the draws.
            point: (series, age) The base point forecast, which turns relative errors into errors of rates.
            ages: Which of the covariance's ages these are.
        """
        hierarchy, draws = self.hierarchy, exposure.shape[2]
        weights = exposure.reshape(hierarchy.n_bottom, -1)
        variance = np.ones(point.shape)
        if self.covariance is not None:
            variance = self.covariance.diagonal[:, ages] * point**2
            if self.covariance.factors is not None:
                factors = self.covariance.factors[:, ages] * point[..., None]
                base = base - self._common_errors(base, exposure.mean(axis=2), variance, factors)
        cells = base.reshape(hierarchy.n_series, weights.shape[1], -1)
        bottom = cells[hierarchy.bottom]
        if self.weighs:
            bottom = project(hierarchy, weights, variance.repeat(draws, axis=1), cells)
            np.maximum(bottom, 0, out=bottom)  # Summing up afterwards keeps the result coherent.
        return average_rates(hierarchy, weights, bottom).reshape(base.shape)

    def _common_errors(
        self, base: np.ndarray, exposure: np.ndarray, variance: np.ndarray, factors: np.ndarray
    ) -> np.ndarray:
        """With W = D + U U', least squares under W is least squares under D of y - U z.

        z = (I + R'D^-1 R)^-1 R'D^-1 y, where R is the part of U that is not coherent.
        """
        hierarchy = self.hierarchy
        coherent = average_rates(hierarchy, exposure, project(hierarchy, exposure, variance, factors))
        rest = (factors - coherent).transpose(1, 0, 2)
        weighted = (rest / variance.T[..., None]).transpose(0, 2, 1)
        sizes = np.linalg.solve(np.eye(rest.shape[2]) + weighted @ rest, weighted @ base.transpose(1, 0, 2))
        return (factors.transpose(1, 0, 2) @ sizes).transpose(1, 0, 2).astype(base.dtype)


RECONCILERS: dict[str, Callable[[Hierarchy, Any], Reconciler]] = {
    "bottom_up": lambda hierarchy, errors: Reconciler(hierarchy, weighs=False),
    "ols": lambda hierarchy, errors: Reconciler(hierarchy, weighs=True),
    "wls": lambda hierarchy, errors: Reconciler(hierarchy, True, error_variances(errors)),
    "mint_shrink": lambda hierarchy, errors: Reconciler(hierarchy, True, shrunk_covariance(errors)),
}
"""Each is built from the hierarchy and the (series, year, age) relative one-step errors before the origin."""
WEIGHED_BY_ERRORS = ("wls", "mint_shrink")
"""The others need no errors, and none are stored for them."""


def reconcile(
    method: str, hierarchy: Hierarchy, base: np.ndarray, exposure: np.ndarray, errors: np.ndarray | None
) -> np.ndarray:
    """Coherent (series, year, age) point forecasts, from base ones and (bottom, year, age) exposures."""
    reconciler, rate = RECONCILERS[method](hierarchy, errors), np.empty(base.shape)
    for year in range(base.shape[1]):
        rate[:, year] = reconciler(base[:, year, :, None], exposure[:, year, :, None], base[:, year])[..., 0]
    return rate

"""Whole paths of the rates: each bottom series' point forecast times its errors, and their weighted sums."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from grouped_mortality.forecasting.bootstrap import HIGHEST_OUTCOME
from grouped_mortality.forecasting.index_paths import IndexErrors
from grouped_mortality.forecasting.level_errors import LevelErrors
from grouped_mortality.forecasting.noise import keys_of, observe, places_of


@dataclass(frozen=True, eq=False)
class Simulation:
    """All that is needed to draw some bottom series' paths, and small enough to send to a worker."""

    errors: LevelErrors | IndexErrors
    n_paths: int
    keys: np.ndarray
    """(bottom,) Of the chance of deaths."""
    point: np.ndarray
    """(bottom, year, age)"""
    lives: np.ndarray | None
    """(bottom, year, age) The population in which deaths are counted. None leaves the underlying rates."""
    tilt: np.ndarray | None
    """(age, path) What the open group of ungrouped ages may hide."""

    def of_series(self, rows: np.ndarray) -> Self:
        lives = None if self.lives is None else self.lives[rows]
        return replace(
            self, errors=self.errors.of_series(rows), keys=self.keys[rows], point=self.point[rows], lives=lives
        )

    def years(self, outs: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Year by year, fill the next of `outs` with (bottom, age, path) rates."""
        _, n_years, n_ages = self.point.shape
        point = self.point.astype(np.float32)[..., None]
        if self.lives is not None:
            places = places_of(keys_of(self.keys[:, None], np.arange(n_years)[:, None, None], np.arange(n_ages)))
        for year, rates in enumerate(self.errors.ratios(n_years, outs)):
            rates *= point[:, year]
            if isinstance(self.errors, IndexErrors):
                np.minimum(rates, HIGHEST_OUTCOME, out=rates)
            if self.tilt is not None:
                rates *= self.tilt
            if self.lives is not None:
                observe(rates, self.lives[:, year], places[year])
            yield rates

"""The columns of a life table from its rates, and their 95% bounds over sample paths.

The force of mortality m is constant within a year of age, so q = 1 - exp(-m), and a life that starts the year lives
q / m of it on average. Nobody lives beyond the last age. Rates are by (series, age, ...) and end at that age.
"""

from collections.abc import Sequence

import numpy as np

from grouped_mortality.actuarial.basis.closing import close_table
from grouped_mortality.actuarial.basis.mortality import interval
from grouped_mortality.parallel.compiling import kernel


def dying(rate: np.ndarray) -> np.ndarray:
    probability = -np.expm1(-rate)
    probability[:, -1] = 1
    return probability


def survivors(rate: np.ndarray) -> np.ndarray:
    """Of one life at the first age."""
    hazard = np.zeros(rate.shape, rate.dtype)
    for age in range(1, rate.shape[1]):  # Quicker than numpy's running sum along any axis but the last.
        np.subtract(hazard[:, age - 1], rate[:, age - 1], out=hazard[:, age])
    return np.exp(hazard, out=hazard)


def expectancy(rate: np.ndarray) -> np.ndarray:
    """e(x) = q / m + (1 - q) e(x + 1)."""
    years = np.empty(rate.shape, rate.dtype)
    if rate.dtype == np.float32:
        _expectancy_of_paths(np.ascontiguousarray(rate), years)
        return years
    years[:, -1], lived = 0, np.divide(-np.expm1(-rate), rate, out=np.ones(rate.shape), where=rate > 0)
    for age in reversed(range(rate.shape[1] - 1)):
        years[:, age] = lived[:, age] + np.exp(-rate[:, age]) * years[:, age + 1]
    return years


COLUMNS = {"death_probability": dying, "survivors": survivors, "expectancy": expectancy}


class LifeBounds:
    """Takes some series' paths year by year. A bound is NaN where it needs a year that the paths do not reach.

    Args:
        ages: Those of the forecast.
        cohort_ages: Of the cohorts to follow, and of the expectations of life.
    """

    def __init__(
        self, shape: tuple[int, int, int], ages: np.ndarray, cohort_ages: Sequence[int], last_age: int
    ) -> None:
        """`shape` is the numbers of series, of forecast years and of paths."""
        count, n_years, n_paths = shape
        self._ages, self._last_age, self._rows, self._year = ages, last_age, np.array(cohort_ages) - ages[0], 0
        self._cohorts = [np.full((count, last_age - age + 1, n_paths), np.nan, np.float32) for age in cohort_ages]
        self._first_year = _bounds(np.empty((count, last_age - ages[0] + 1, 0)))
        self._expectancy = np.full((count, 2, n_years, len(cohort_ages)), np.nan, np.float32)

    def add(self, rates: np.ndarray) -> None:
        table, year, youngest = close_table(rates, self._ages, self._last_age), self._year, self._rows[0]
        if not year:
            self._first_year = _bounds(table)
        self._expectancy[:, :, year] = interval(expectancy(table[:, youngest:])[:, self._rows - youngest]).swapaxes(
            0, 1
        )
        for met in self._cohorts:
            if year < met.shape[1]:
                met[:, year] = table[:, year - met.shape[1]]
        self._year += 1

    def arrays(self) -> dict[str, np.ndarray]:
        """By the dimensions in `DIMS`. The cohorts' tables stand one after another."""
        cohorts = np.concatenate([_bounds(met) for met in self._cohorts], axis=3)
        return {"period_table": self._first_year, "cohort_tables": cohorts, "period_expectancy": self._expectancy}


DIMS = {
    "period_table": ("series", "column", "bound", "table_age"),
    "cohort_tables": ("series", "column", "bound", "cohort_and_age"),
    "period_expectancy": ("series", "bound", "year", "cohort"),
}


def _bounds(paths: np.ndarray) -> np.ndarray:
    """(series, column, bound, age)"""
    return np.array([interval(column(paths)) for column in COLUMNS.values()], np.float32).transpose(2, 0, 1, 3)


@kernel(allocates=True, error_model="numpy", fastmath={"contract"})
def _expectancy_of_paths(rate: np.ndarray, years: np.ndarray) -> None:
    """In single precision. A year is taken as eight parts, for each of which a short series gives q / m."""
    real, n_paths = np.float32, rate.shape[2]
    one, older = real(1), np.empty(n_paths, np.float32)
    for series in range(len(rate)):
        for path in range(n_paths):
            older[path] = years[series, -1, path] = 0
        for age in range(rate.shape[1] - 2, -1, -1):
            force, here = rate[series, age], years[series, age]
            for path in range(n_paths):
                x = (real(8) if force[path] > 8 else force[path]) * real(1 / 8)
                lived = one - x * (
                    real(1 / 2) - x * (real(1 / 6) - x * (real(1 / 24) - x * (real(1 / 120) - x * real(1 / 720))))
                )
                alive = one - x * lived
                for _ in range(3):
                    lived *= (one + alive) * real(1 / 2)
                    alive *= alive
                here[path] = older[path] = lived + alive * older[path]

"""Period and cohort life tables, life expectancies and death probabilities, a block of series at a time.

The force of mortality m is constant within a year of age, so q = 1 - exp(-m), and a life that starts the
year lives q / m of it on average. Nobody lives beyond the last age. Intervals hold 95% of the paths, and
are NaN where they would need a year that the paths do not reach. `last_age` None is the default of
`pricing.last_age`, and `only` picks rows of the hierarchy's series.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.mortality import Forecast, interval
from grouped_mortality.actuarial.kernels import survival_to_expectancy
from grouped_mortality.errors import InputError


def period_life_tables(
    forecast: Forecast, year: int | None = None, *, last_age: int | None = None, only: np.ndarray | None = None
) -> Iterator[pd.DataFrame]:
    """Life tables from the rates of one year, by default the first.

    Columns: ``level``, ``series``, ``year``, ``age``, ``rate``, and ``death_probability``, ``survivors`` (of
    one life at the first age) and ``expectancy`` (complete), each with a ``_lower`` and an ``_upper``.
    """
    last_age = mortality.table_end(forecast.ages, last_age)
    year = int(forecast.years[0]) if year is None else year
    if year not in forecast.years:
        raise InputError(f"{year} is not forecast. Choose from {forecast.years[0]} to {forecast.years[-1]}.")
    step, age = int(year - forecast.years[0]), np.arange(forecast.ages[0], last_age + 1)
    for series in _series_blocks(forecast, only, last_age):
        rate = mortality.central_table(forecast, series, last_age)[:, :, step]
        paths = next(islice(mortality.path_tables(forecast, series, last_age), step, None), None)
        paths = np.empty((*rate.shape, 0)) if paths is None else paths
        yield _by_series([_tidy(forecast, series, {"year": year, "age": age, **_life_table(rate, paths)})])


def cohort_life_tables(
    forecast: Forecast, ages: Sequence[int], *, last_age: int | None = None, only: np.ndarray | None = None
) -> Iterator[pd.DataFrame]:
    """Life tables that follow those aged `ages` in the first forecast year.

    Columns: ``cohort_age``, and those of `period_life_tables`. Ages outside the closed table are skipped.
    """
    last_age = mortality.table_end(forecast.ages, last_age)
    ages = _cohort_ages(forecast, ages, last_age)
    for series in _series_blocks(forecast, only, last_age, len(ages)):
        central = mortality.central_table(forecast, series, last_age)
        cohorts = _CohortPaths(forecast, series, ages, last_age)
        for year, table in enumerate(islice(mortality.path_tables(forecast, series, last_age), cohorts.n_years)):
            cohorts.add_year(year, table)
        tables = []
        for age, paths in zip(ages, cohorts.rates, strict=True):
            step = np.arange(last_age - age + 1)
            labels = {"cohort_age": age, "year": forecast.years[step], "age": age + step}
            rate = central[:, age - forecast.ages[0] + step, step]
            tables.append(_tidy(forecast, series, labels | _life_table(rate, paths)))
        yield _by_series(tables)


def life_expectancies(
    forecast: Forecast, ages: Sequence[int], *, last_age: int | None = None, only: np.ndarray | None = None
) -> Iterator[pd.DataFrame]:
    """Complete expectations of life at `ages`: by period in every forecast year, and by cohort in the first.

    Columns: ``level``, ``series``, ``kind`` (period or cohort), ``year``, ``age``, ``expectancy``,
    ``lower``, ``upper``. Ages outside the closed table are skipped.
    """
    last_age = mortality.table_end(forecast.ages, last_age)
    ages = _cohort_ages(forecast, ages, last_age)
    rows = np.array(ages) - forecast.ages[0]
    for series in _series_blocks(forecast, only, last_age, len(ages)):
        central = mortality.central_table(forecast, series, last_age)
        cohorts = _CohortPaths(forecast, series, ages, last_age)
        period = np.full((3, len(series), len(forecast.years), len(ages)), np.nan)
        period[0] = _expectancy(central)[:, rows].transpose(0, 2, 1)
        for year, table in enumerate(mortality.path_tables(forecast, series, last_age)):
            period[1:, :, year] = interval(_expectancy(table[:, rows[0] :])[:, rows - rows[0]])
            cohorts.add_year(year, table)
        cohort = np.empty((3, len(series), 1, len(ages)))
        for column, (row, paths) in enumerate(zip(rows, cohorts.rates, strict=True)):
            cohort[0, :, 0, column] = _expectancy(central[:, row:].diagonal(axis1=1, axis2=2))[:, 0]
            cohort[1:, :, 0, column] = interval(_expectancy(paths)[:, 0])
        tables = []
        for kind, values in (("period", period), ("cohort", cohort)):
            years = forecast.years[: values.shape[2]]
            labels = {"kind": kind, "year": years.repeat(len(ages)), "age": np.tile(ages, len(years))}
            columns = zip(("expectancy", "lower", "upper"), values.reshape(3, len(series), -1), strict=True)
            tables.append(_tidy(forecast, series, labels | dict(columns)))
        yield _by_series(tables)


def death_probabilities(
    forecast: Forecast, *, last_age: int | None = None, only: np.ndarray | None = None
) -> Iterator[pd.DataFrame]:
    """One-year death probabilities: ``level``, ``series``, ``age``, then a column named for each year."""
    last_age = mortality.table_end(forecast.ages, last_age)
    for series in _series_blocks(forecast, only, last_age):
        dying = _dying(mortality.central_table(forecast, series, last_age))
        by_year = {str(year): dying[:, :, step] for step, year in enumerate(forecast.years)}
        age = np.arange(forecast.ages[0], last_age + 1)
        yield _by_series([_tidy(forecast, series, {"age": age, **by_year})])


class _CohortPaths:
    """For each cohort, the (series, age, path) rates that it meets; NaN until their year is added."""

    def __init__(self, forecast: Forecast, series: np.ndarray, ages: Sequence[int], last_age: int) -> None:
        shapes = [(len(series), last_age - age + 1, forecast.n_paths) for age in ages]
        self.rates = [np.full(shape, np.nan, np.float32) for shape in shapes]
        self.n_years = last_age - min(ages)

    def add_year(self, year: int, table: np.ndarray) -> None:
        for rate in self.rates:
            if year < rate.shape[1]:
                rate[:, year] = table[:, year - rate.shape[1]]


def _dying(rate: np.ndarray) -> np.ndarray:
    """Death probabilities from (series, age, ...) rates that end at the last age."""
    dying = -np.expm1(-rate)
    dying[:, -1] = 1
    return dying


def _expectancy(rate: np.ndarray) -> np.ndarray:
    """e(x) = q / m + (1 - q) e(x + 1), from (series, age, ...) rates that end at the last age."""
    tables = np.ascontiguousarray(np.atleast_3d(rate))
    expectancy = np.negative(tables)
    survival_to_expectancy(tables, np.exp(expectancy, out=expectancy))
    return expectancy.reshape(rate.shape)


def _survivors(rate: np.ndarray) -> np.ndarray:
    survivors = np.ones(rate.shape, rate.dtype)
    survivors[:, 1:] = np.exp(-rate[:, :-1].cumsum(1))
    return survivors


def _life_table(rate: np.ndarray, paths: np.ndarray) -> dict[str, np.ndarray]:
    """(series, age) columns from (series, age) central rates and (series, age, path) paths."""
    columns = {"rate": rate}
    for name, column in (
        ("death_probability", _dying),
        ("survivors", _survivors),
        ("expectancy", _expectancy),
    ):
        columns[name] = column(rate)
        columns[f"{name}_lower"], columns[f"{name}_upper"] = interval(column(paths))
    return columns


def _cohort_ages(forecast: Forecast, ages: Sequence[int], last_age: int) -> list[int]:
    covered = [age for age in range(forecast.ages[0], last_age + 1) if age in ages]
    if not covered:
        raise InputError(
            f"None of the ages {list(ages)} lies in the table, which runs from {forecast.ages[0]} to "
            f"{last_age}. Change pricing.ages."
        )
    mortality.require_years(forecast, last_age - covered[0] + 1, f"The cohort aged {covered[0]}")
    return covered


def _series_blocks(forecast: Forecast, only: np.ndarray | None, last_age: int, n_cohorts: int = 1) -> list[np.ndarray]:
    """Rows of the hierarchy's series. Each cohort that is followed holds up to a table's worth of paths."""
    size = max(mortality.series_per_block(forecast, last_age) * 4 // max(n_cohorts, 4), 1)
    series = np.arange(forecast.hierarchy.n_series) if only is None else only
    return np.split(series, range(size, len(series), size))


def _tidy(forecast: Forecast, series: np.ndarray, columns: dict) -> pd.DataFrame:
    """A table, indexed by the hierarchy's rows, of columns that broadcast to (series, len(age))."""
    shape = (len(series), len(columns["age"]))
    names = forecast.hierarchy.series.iloc[series.repeat(shape[1])]
    values = {name: np.broadcast_to(column, shape).ravel() for name, column in columns.items()}
    return pd.concat([names, pd.DataFrame(values, index=names.index)], axis=1)


def _by_series(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_index(kind="stable", ignore_index=True)

"""Period and cohort life tables, life expectancies and death probabilities, a block of series at a time.

`bounds` holds the arrays of `LifeBounds` for every series. `last_age` None is the default of `pricing.last_age`.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.life_columns import COLUMNS, dying, expectancy
from grouped_mortality.actuarial.basis.mortality import Forecast
from grouped_mortality.errors import InputError
from grouped_mortality.parallel import overlapped

Bounds = Mapping[str, np.ndarray]
SERIES_PER_BLOCK = 200


def period_life_tables(forecast: Forecast, bounds: Bounds, *, last_age: int | None = None) -> Iterator[pd.DataFrame]:
    """Life tables from the rates of the first forecast year.

    Columns: ``level``, ``series``, ``year``, ``age``, ``rate``, and ``death_probability``, ``survivors`` (of
    one life at the first age) and ``expectancy`` (complete), each with a ``_lower`` and an ``_upper``.
    """
    for series, central in _blocks(forecast, last_age, years=1):
        labels = {"year": forecast.years[0], "age": forecast.ages[0] + np.arange(central.shape[1])}
        yield _by_series(
            [_tidy(forecast, series, labels | _life_table(central[..., 0], bounds["period_table"][series]))]
        )


def cohort_life_tables(
    forecast: Forecast, ages: Sequence[int], bounds: Bounds, *, last_age: int | None = None
) -> Iterator[pd.DataFrame]:
    """Life tables that follow those aged `ages` in the first forecast year.

    Columns: ``cohort_age``, and those of `period_life_tables`. Ages outside the closed table are skipped.
    """
    ages = cohort_ages(forecast, ages, last_age)
    for series, central in _blocks(forecast, last_age):
        tables = []
        for age, rate, own in _cohorts(forecast, ages, central, bounds["cohort_tables"][series]):
            step = np.arange(rate.shape[1])
            labels = {"cohort_age": age, "year": forecast.years[step], "age": age + step}
            tables.append(_tidy(forecast, series, labels | _life_table(rate, own)))
        yield _by_series(tables)


def life_expectancies(
    forecast: Forecast, ages: Sequence[int], bounds: Bounds, *, last_age: int | None = None
) -> Iterator[pd.DataFrame]:
    """Complete expectations of life at `ages`: by period in every forecast year, and by cohort in the first.

    Columns: ``level``, ``series``, ``kind`` (period or cohort), ``year``, ``age``, ``expectancy``,
    ``lower``, ``upper``. Ages outside the closed table are skipped.
    """
    ages, column = cohort_ages(forecast, ages, last_age), list(COLUMNS).index("expectancy")
    for series, central in _blocks(forecast, last_age):
        period = expectancy(central)[:, np.array(ages) - forecast.ages[0]].transpose(0, 2, 1)
        period = np.array([period, *bounds["period_expectancy"][series].swapaxes(0, 1)])
        cohorts = _cohorts(forecast, ages, central, bounds["cohort_tables"][series])
        cohort = np.stack(
            [[expectancy(rate)[:, :1], *own[:, column, :, :1].swapaxes(0, 1)] for _, rate, own in cohorts], -1
        )
        tables = []
        for kind, values in (("period", period), ("cohort", cohort)):
            years = forecast.years[: values.shape[2]]
            labels = {"kind": kind, "year": years.repeat(len(ages)), "age": np.tile(ages, len(years))}
            columns = zip(("expectancy", "lower", "upper"), values.reshape(3, len(series), -1), strict=True)
            tables.append(_tidy(forecast, series, labels | dict(columns)))
        yield _by_series(tables)


def death_probabilities(forecast: Forecast, *, last_age: int | None = None) -> Iterator[pd.DataFrame]:
    """One-year death probabilities: ``level``, ``series``, ``age``, then a column named for each year."""
    for series, central in _blocks(forecast, last_age):
        by_year = dict(zip(map(str, forecast.years), np.moveaxis(dying(central), 2, 0), strict=True))
        yield _by_series([_tidy(forecast, series, {"age": forecast.ages[0] + np.arange(central.shape[1]), **by_year})])


def cohort_ages(forecast: Forecast, ages: Sequence[int], last_age: int | None) -> list[int]:
    """Those of some ages that the closed table has."""
    last_age = mortality.table_end(forecast.ages, last_age)
    covered = [age for age in range(forecast.ages[0], last_age + 1) if age in ages]
    if not covered:
        raise InputError(
            f"None of the ages {list(ages)} lies in the table, which runs from {forecast.ages[0]} to "
            f"{last_age}. Change pricing.ages."
        )
    mortality.require_years(forecast, last_age - covered[0] + 1, f"The cohort aged {covered[0]}")
    return covered


def _blocks(
    forecast: Forecast, last_age: int | None, years: int | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows of the hierarchy's series, with their closed (series, age, year) central forecast."""
    last_age, count = mortality.table_end(forecast.ages, last_age), forecast.hierarchy.n_series
    parts = np.split(np.arange(count), range(SERIES_PER_BLOCK, count, SERIES_PER_BLOCK))
    tasks = ((forecast, series, last_age, years) for series in parts)
    return zip(parts, overlapped(mortality.central_table, tasks), strict=True)


def _cohorts(
    forecast: Forecast, ages: list[int], central: np.ndarray, bounds: np.ndarray
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each cohort's age, the (series, age) rates that it meets, and its part of the bounds."""
    for age in ages:
        rate = central[:, age - forecast.ages[0] :].diagonal(axis1=1, axis2=2)
        yield age, rate, bounds[..., : rate.shape[1]]
        bounds = bounds[..., rate.shape[1] :]


def _life_table(rate: np.ndarray, bounds: np.ndarray) -> dict[str, np.ndarray]:
    """(series, age) columns from (series, age) central rates and (series, column, bound, age) bounds."""
    columns = {"rate": rate}
    for (name, column), (lower, upper) in zip(COLUMNS.items(), bounds.transpose(1, 2, 0, 3).astype(float), strict=True):
        columns |= {name: column(rate), f"{name}_lower": lower, f"{name}_upper": upper}
    return columns


def _tidy(forecast: Forecast, series: np.ndarray, columns: dict) -> pd.DataFrame:
    """A table, indexed by the hierarchy's rows, of columns that broadcast to (series, len(age))."""
    shape = (len(series), len(columns["age"]))
    names = forecast.hierarchy.series.iloc[series.repeat(shape[1])]
    values = {name: np.broadcast_to(column, shape).ravel() for name, column in columns.items()}
    return pd.concat([names, pd.DataFrame(values, index=names.index)], axis=1)


def _by_series(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_index(kind="stable", ignore_index=True)

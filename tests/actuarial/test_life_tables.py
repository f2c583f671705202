from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.integrate import quad

from grouped_mortality.actuarial import (
    Annuity,
    cohort_life_tables,
    death_probabilities,
    life_expectancies,
    period_life_tables,
    value_annuity,
)
from grouped_mortality.actuarial.basis import life_tables
from grouped_mortality.actuarial.basis.life_columns import LifeBounds
from grouped_mortality.errors import InputError
from tests.actuarial.fakes import HIERARCHY, THREE_PERCENT, fake_forecast, survival

FORECAST = fake_forecast(5)
WEST = HIERARCHY.locate({"region": "West"})


def bounds(forecast, ages):
    life = LifeBounds((HIERARCHY.n_series, len(forecast.years), forecast.n_paths), forecast.ages, ages, 120)
    for rates in forecast.paths() if forecast.n_paths else ():
        life.add(rates)
    return life.arrays()


def table_of(tabulate, forecast, ages=(65, 110)):
    return pd.concat(tabulate(forecast, ages, bounds(forecast, ages)), ignore_index=True)


TABLES = {
    "period": lambda forecast: pd.concat(period_life_tables(forecast, bounds(forecast, [65])), ignore_index=True),
    "cohort": lambda forecast: table_of(cohort_life_tables, forecast),
    "expectancy": lambda forecast: table_of(life_expectancies, forecast),
}


def test_a_cohort_table_follows_the_diagonal_and_integrates_survival():
    table = TABLES["cohort"](FORECAST).query("series == 'West' and cohort_age == 65")
    assert table["age"].tolist() == list(range(65, 121))
    assert table["year"].tolist() == list(range(2021, 2077))
    alive = np.array([survival(FORECAST, WEST, 65, years) for years in range(57)])
    assert_allclose(table["survivors"], alive[:-1], 1e-10)
    assert_allclose(table["death_probability"], 1 - alive[1:] / alive[:-1], 1e-10)
    lived = [quad(lambda t: survival(FORECAST, WEST, 65, t), year, year + 1)[0] for year in range(56)]
    assert_allclose(table["expectancy"], np.cumsum(lived[::-1])[::-1] / alive[:-1], 1e-10)


def test_a_period_table_is_the_cohort_table_of_a_year_that_repeats():
    frozen = replace(FORECAST, logit=FORECAST.logit[:, [0] * 61])
    columns = ["level", "series", "age", "rate", "death_probability", "survivors", "expectancy"]
    assert_frame_equal(TABLES["period"](FORECAST)[columns], table_of(cohort_life_tables, frozen, [60])[columns])


@pytest.mark.parametrize("kind", ["period", "cohort"])
def test_life_expectancies_are_those_of_the_life_tables(kind):
    table = TABLES[kind](FORECAST).query("age in (65, 110) and year == 2021")
    found = table.merge(TABLES["expectancy"](FORECAST).query("kind == @kind"), on=["level", "series", "year", "age"])
    assert len(found) == 2 * HIERARCHY.n_series
    assert_allclose(
        found[["expectancy_x", "expectancy_lower", "expectancy_upper"]],
        found[["expectancy_y", "lower", "upper"]],
        1e-5,
    )


@pytest.mark.parametrize("kind", TABLES)
def test_intervals_are_quantiles_of_the_tables_of_each_path(kind):
    table, on_paths = TABLES[kind](FORECAST), [TABLES[kind](FORECAST.on_path(path)) for path in range(5)]
    for column in {"death_probability", "survivors", "expectancy"} & set(table):
        prefix = "" if kind == "expectancy" else f"{column}_"
        wanted = np.quantile([each[column] for each in on_paths], [0.025, 0.975], axis=0)
        assert_allclose(table[[f"{prefix}lower", f"{prefix}upper"]].T, wanted, 5e-5)
        assert on_paths[0][f"{prefix}lower"].isna().all()


def test_intervals_are_missing_where_the_paths_end_too_soon():
    short = fake_forecast(5, path_years=10)
    table = TABLES["expectancy"](short)
    reached = np.where(table["kind"] == "period", table["year"] <= 2030, table["age"] == 110)
    assert (table["lower"].notna() == reached).all()
    assert table["expectancy"].notna().all()
    cohort = TABLES["cohort"](short).query("cohort_age == 65 and age < 120")
    assert (cohort["survivors_upper"].notna() == (cohort["age"] <= 75)).all()
    assert cohort["expectancy_upper"].isna().all()


@pytest.mark.parametrize("kind", TABLES)
def test_tables_do_not_depend_on_the_blocks(kind, monkeypatch):
    whole = TABLES[kind](FORECAST)
    monkeypatch.setattr(life_tables, "SERIES_PER_BLOCK", 2)
    assert len(list(death_probabilities(FORECAST))) > 1
    assert_frame_equal(TABLES[kind](FORECAST), whole, check_exact=True)


def test_a_rate_of_zero_adds_a_whole_year():
    logit = FORECAST.logit.copy()
    logit[:, :, 0] = -700
    expectancy = TABLES["period"](replace(FORECAST, logit=logit))["expectancy"]
    assert expectancy[0] == pytest.approx(1 + expectancy[1])


def test_the_exported_probabilities_reproduce_a_price():
    export = pd.concat(death_probabilities(FORECAST)).query("series == 'West'").set_index("age")
    alive = np.cumprod([1 - export.loc[70 + year, str(2021 + year)] for year in range(51)])
    found = value_annuity(Annuity(), FORECAST, THREE_PERCENT, age=70, groups={"region": "West"})
    assert alive @ np.exp(-0.03 * np.arange(1, 52)) == pytest.approx(found.value, abs=1e-10)
    assert alive[-1] == 0


def test_ages_outside_the_forecast_are_skipped_or_refused():
    assert life_tables.cohort_ages(FORECAST, [40, 70], None) == [70]
    with pytest.raises(InputError, match="None of the ages"):
        life_tables.cohort_ages(FORECAST, [40], None)
    with pytest.raises(InputError, match="needs 56 forecast years"):
        life_tables.cohort_ages(fake_forecast(years=30), [65], None)

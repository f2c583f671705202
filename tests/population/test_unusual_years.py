import numpy as np
import pytest

import grouped_mortality as gm
from grouped_mortality.reading.mortality.ingest import ingest
from tests.kedro_runs import as_table
from tests.populations import small


def ingested(factor, rows):
    table = as_table(small())
    population, quality = ingest(table.assign(deaths=table["deaths"] * np.where(table.eval(rows), factor, 1)))
    return population, quality.set_index("check")


@pytest.mark.parametrize("since", [2014, 2012])
def test_years_of_zeros_in_a_large_area_are_taken_as_missing_and_leave_its_price_alone(since):
    population, quality = ingested(0, f"prefecture == 'Borg' and year >= {since}")
    assert quality.loc["unreported_years", "count"] == 2 * (2015 - since)
    assert "Borg/male 2014" in quality.loc["unreported_years", "detail"]
    clean, found = (
        gm.value_annuity(
            gm.Annuity(), gm.forecast(data), gm.Discount.flat(0.03, "annual"), age=65, groups={"prefecture": "Borg"}
        )
        for data in (small(), population)
    )
    assert found.value == pytest.approx(clean.value, rel=0.02)


@pytest.mark.parametrize(("factor", "year", "count"), [(1, 2014, 0), (1.3, 2014, 6), (0.7, 1990, 6)])
def test_a_shock_is_counted_and_its_neighbours_are_not(factor, year, count):
    odd = ingested(factor, f"year == {year}")[1].loc["odd_years"]
    assert odd["count"] == count
    assert not count or ("check that they are real" in odd["detail"] and str(year) in odd["detail"])

"""Odd cells are accepted, and each is counted."""

import numpy as np
import pytest

from grouped_mortality.reading.mortality.ingest import ingest, quality_of
from grouped_mortality.reading.mortality.telling import describe
from tests.reading.files import assert_holds, changed, clean, read, settings
from tests.shared import SHARED, needs_shared

CLEAN = clean()


def counts(quality):
    return quality["count"].drop("files_read").loc[lambda count: count > 0].to_dict()


def test_a_clean_file_has_nothing_to_count(tmp_path):
    assert counts(read(tmp_path / "a.csv", CLEAN)[1]) == {}


def test_odd_cells_are_kept_and_counted(tmp_path):
    frame = CLEAN.astype({"deaths": float})
    frame.loc[frame.eval("area == 'West' and sex == 'male' and age == 61"), "deaths"] = 0
    frame.loc[:4, ["deaths", "exposure"]] = [[0, 0], [2, 0], [3, 2], [5, 2], [10.25, 900]]
    population, quality = read(tmp_path / "a.csv", frame)
    assert_holds(population, frame)
    assert counts(quality) == {
        "no_exposure": 2,
        "no_deaths": 6,
        "deaths_without_exposure": 1,
        "rate_above_1": 2,
        "rate_above_2": 1,
        "fractional_deaths": 1,
        "age_without_deaths": 6,
    }
    assert quality.loc["no_deaths", "share"] == 6 / 216


@pytest.mark.parametrize("mark", [".", "", "NA"])
def test_a_missing_cell_has_neither_deaths_nor_exposure(tmp_path, mark):
    frame = changed(changed(CLEAN, 3, deaths=mark), 10, exposure=mark).drop(index=50)
    population, quality = read(tmp_path / "a.csv", frame)
    expected = CLEAN.copy()
    expected.loc[[1, 8, 50], ["deaths", "exposure"]] = 0
    assert_holds(population, expected)
    assert counts(quality) == {"missing_cells": 3, "no_exposure": 3}
    assert "East/female, age 61, year 2000" in quality.loc["missing_cells", "detail"]


def test_an_age_missing_from_the_open_group_takes_its_exposure_with_it(tmp_path):
    population, quality = read(tmp_path / "a.csv", changed(CLEAN, 7, deaths="."), open_age=63)
    assert population.exposure[0, 0, -1] == pytest.approx(CLEAN["exposure"][3:5].sum())
    assert counts(quality) == {"missing_in_open_group": 1, "pooled_ages": 72}


def test_rows_outside_the_chosen_years_and_ages_are_counted(tmp_path):
    population, quality = read(tmp_path / "a.csv", CLEAN, first_year=2001, last_year=2004, first_age=62)
    assert_holds(population, CLEAN.query("2001 <= year <= 2004 and age >= 62"))
    assert counts(quality) == {"outside_years": 72, "outside_ages": 48}


def test_the_description_says_what_was_understood():
    frame = CLEAN.query("area != 'West' or year > 2000").rename(columns={"exposure": "Population"})
    regions = {"Left": ["West"], "Right": ["East", "North"]}
    text = describe(*ingest(frame, settings(hierarchy={"regions": regions}, simulated=True)))
    for phrase in (
        "(simulated)",
        "taken to be of mid-year",
        "Years: 2001-2005",
        "Ages: 60 to 65+",
        "area (3, within region): West, East, North",
        "Series: 18",
        "West/female starts in 2001",
    ):
        assert phrase in text


def test_a_population_from_no_file_has_the_same_checks():
    population, quality = ingest(changed(CLEAN, 7, deaths=0), settings())
    alone = quality_of(population)
    assert list(alone["check"]) == list(quality["check"])
    assert counts(alone.set_index("check")) == {"no_deaths": 1, "odd_years": 1}
    assert np.isfinite(alone["share"]).all()
    assert "1 cell (0.46%): with exposure but no deaths" in describe(population, alone)


@needs_shared
def test_the_australian_states_have_their_known_odd_cells():
    population, quality = read(SHARED / "data/australia_states.csv", open_age=100, first_year=1981)
    assert population.hierarchy.n_series == 27
    assert list(quality["count"][["no_exposure", "no_deaths", "rate_above_1"]]) == [53, 518, 135]

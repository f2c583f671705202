"""Which columns are groups, how they nest, and which rows are totals."""

import numpy as np
import pandas as pd
import pytest

from tests.reading.files import assert_holds, changed, clean, read, refusal, with_total

HOMES = {"A": "Coast", "B": "Coast", "C": "Coast", "D": "Hills", "E": "Hills", "F": "Island"}
FLAT = clean(list(HOMES))
NESTED = pd.concat([FLAT["area"].map(HOMES).rename("region"), FLAT], axis=1)
REGIONS = {"Island": ["F"], "Hills": ["E", "D"], "Coast": ["A", "B", "C"]}


def test_nesting_is_detected_with_a_region_of_one_area(tmp_path):
    population, _ = read(tmp_path / "a.csv", NESTED.rename(columns=str.title))
    assert population.hierarchy.nesting == {"area": ["region"]}
    assert list(population.hierarchy.levels) == [
        "total",
        "sex",
        "region",
        "area",
        "region x sex",
        "area x sex",
    ]
    assert_holds(population, NESTED)


def test_only_the_nearest_parent_is_listed(tmp_path):
    frame = NESTED.assign(land=np.where(NESTED["region"] == "Island", "Offshore", "Mainland"))
    assert read(tmp_path / "a.csv", frame)[0].hierarchy.nesting == {"area": ["region"], "region": ["land"]}


EXTRA = {
    "rate": FLAT["deaths"] / FLAT["exposure"],
    "crude": (FLAT["deaths"] / FLAT["exposure"]).round(2),
    "lives": FLAT["exposure"].round().astype(int),
    "code": FLAT["area"].map(lambda area: f"{ord(area):03}"),
    "country": "Simulated",
    "cohort": FLAT["year"] - FLAT["age"],
    "open interval": FLAT["age"] == 65,
    "status": np.where(FLAT["year"] == 2005, "provisional", "final"),
    "note": np.where(FLAT.index == 7, "checked", ""),
    "income": FLAT.groupby(["area", "year"]).ngroup() + 1000,
    "key": FLAT["area"] + "-" + FLAT["sex"],
    "row id": "r" + FLAT.index.astype(str),
}


@pytest.mark.parametrize("column", EXTRA)
def test_a_column_that_is_no_group_is_left_out_and_reported(tmp_path, column):
    frame = FLAT.copy()
    frame.insert(0, column, EXTRA[column])
    population, quality = read(tmp_path / "a.csv", frame)
    assert population.hierarchy.groups == ("area", "sex")
    assert_holds(population, FLAT)
    assert column in quality.loc["ignored_columns", "detail"]


def test_a_file_of_one_sex_still_says_which(tmp_path):
    assert read(tmp_path / "a.csv", FLAT[FLAT["sex"] == "male"])[0].hierarchy.groups == ("area", "sex")


def test_codes_sort_as_numbers(tmp_path):
    keys = read(tmp_path / "a.csv", clean(["10", "9", "100"]))[0].hierarchy.keys
    assert list(keys["area"].unique()) == ["9", "10", "100"]


@pytest.mark.parametrize("moved", ["year > 2002", "sex == 'male'", "year == 2001 and age == 62"])
def test_an_area_in_two_regions_is_refused(tmp_path, moved):
    frame = NESTED.copy()
    frame.loc[frame.eval(f"area == 'B' and {moved}"), "region"] = "Hills"
    assert "area 'B' is in region 'Coast' and also in 'Hills'" in refusal(tmp_path / "a.csv", frame)


def test_an_area_with_full_data_in_two_regions_passes_only_as_a_stated_crossing(tmp_path):
    frame = pd.concat([NESTED, NESTED[NESTED["area"] == "B"].assign(region="Hills")])
    assert "rows 74 and 434: area 'B' is in region" in refusal(tmp_path / "a.csv", frame)
    population, quality = read(tmp_path / "a.csv", hierarchy={"nesting": {"area": []}})
    assert "region x area x sex" in population.hierarchy.levels
    assert quality.loc["absent_series", "count"] == 2 * (3 * 6 - 7)


def test_groups_that_cross_are_not_nested(tmp_path):
    frame = pd.concat([FLAT.assign(plan="gold"), clean(list("ZABCDE")).query("area != 'Z'").assign(plan="basic")])
    assert read(tmp_path / "a.csv", frame)[0].hierarchy.nesting == {}
    assert "also in" in refusal(tmp_path / "a.csv", hierarchy={"nesting": {"area": "plan"}})


def test_stated_groups_overrule_detection(tmp_path):
    hierarchy = read(tmp_path / "a.csv", NESTED, hierarchy={"groups": ["Area", "sex"]})[0].hierarchy
    assert hierarchy.groups == ("area", "sex")


def test_stated_regions_add_a_group_and_set_the_order(tmp_path):
    population, _ = read(tmp_path / "a.csv", FLAT, hierarchy={"regions": REGIONS})
    assert population.hierarchy.groups == ("region", "area", "sex")
    assert population.hierarchy.nesting == {"area": ["region"]}
    assert_holds(population, pd.concat(NESTED[NESTED["area"] == area] for area in "FEDABC"))


@pytest.mark.parametrize(
    ("frame", "stated", "phrase"),
    [
        (FLAT, {"regions": REGIONS | {"Island": []}}, "row 362: area 'F' is not in data.hierarchy.regions"),
        (FLAT, {"regions": REGIONS | {"Island": ["F", "G"]}}, "no data for area 'G'"),
        (NESTED.replace("Island", "Hills"), {"regions": REGIONS}, "puts it in 'Island'"),
        (FLAT, {"regions": REGIONS, "area": "state"}, "data.hierarchy.area"),
        (FLAT, {"names": {"A": "B"}}, "two areas are both called 'B'"),
    ],
)
def test_data_that_differs_from_the_stated_hierarchy_is_refused(tmp_path, frame, stated, phrase):
    assert phrase in refusal(tmp_path / "a.csv", frame, hierarchy=stated)


TOTALS = {
    "both sexes": with_total(NESTED, sex="Both sexes"),
    "all areas": with_total(NESTED, region="Total", area="Total"),
    "subtotals": with_total(NESTED, area="All"),
    "crossed totals": with_total(with_total(NESTED, area="合計"), sex="計"),
    "a country by name": with_total(NESTED, region="Utopia", area="Utopia"),
    "a country without a region": with_total(NESTED, region="", area="Utopia"),
    "a region among its areas": with_total(NESTED, area="Coast").query("area != 'Coast' or region == 'Coast'"),
    "a pivot table": with_total(NESTED, area="").assign(
        region=lambda rows: rows["region"].mask(rows["area"] == "", rows["region"] + " Total")
    ),
}


@pytest.mark.parametrize("form", TOTALS)
def test_totals_are_never_counted_twice(tmp_path, form):
    population, quality = read(tmp_path / "a.csv", TOTALS[form])
    assert population.hierarchy.groups == ("region", "area", "sex")
    assert_holds(population, NESTED)
    assert quality.loc["total_cells", "count"] == len(TOTALS[form]) - len(NESTED)
    assert quality.loc["total_mismatch", "count"] == 0


def test_totals_over_ages_are_set_aside(tmp_path):
    population, quality = read(tmp_path / "a.csv", with_total(FLAT, age="All ages"))
    assert_holds(population, FLAT)
    assert quality.loc["age_totals", "count"] == 6 * 2 * 6


def test_a_total_that_differs_from_its_parts_is_counted(tmp_path):
    population, quality = read(tmp_path / "a.csv", changed(with_total(FLAT, sex="total"), 500, deaths=1))
    assert_holds(population, FLAT)
    assert quality.loc["total_mismatch", "count"] == 1


def test_an_area_that_is_almost_the_sum_of_the_others_needs_a_setting(tmp_path):
    frame = with_total(FLAT, area="Utopia")
    frame.loc[frame["area"] == "Utopia", "exposure"] *= 1.005
    assert "'Utopia' is almost the sum of the others" in refusal(tmp_path / "a.csv", frame)
    assert_holds(read(tmp_path / "a.csv", hierarchy={"totals": "Utopia"})[0], FLAT)
    assert read(tmp_path / "a.csv", hierarchy={"totals": []})[0].hierarchy.n_bottom == 14


def test_a_total_without_parts_beside_it_is_the_data(tmp_path):
    frame = with_total(FLAT, sex="Total").query("sex == 'Total'")
    population, _ = read(tmp_path / "a.csv", frame)
    assert population.hierarchy.groups == ("area",)
    assert_holds(population, frame)

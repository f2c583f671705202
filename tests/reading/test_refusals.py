"""A broken or ambiguous file is refused with its name, the rows, the cause and the cure."""

import gzip

import numpy as np
import pandas as pd
import pytest

from tests.reading.files import assert_holds, changed, clean, read, refusal, with_total

CLEAN = clean()
CSV = CLEAN.to_csv(index=False)
RATES = CLEAN.assign(rate=CLEAN["deaths"] / CLEAN["exposure"]).drop(columns="deaths")

BROKEN = {
    "login page": ("\n<!DOCTYPE html><html><body>Log in</body></html>", "web page", "log in"),
    "xml": ('<?xml version="1.0"?><Table><Row/></Table>', "is an XML file"),
    "xtbml": ('<?xml version="1.0"?>\n<XTbML></XTbML>', "XTbML", "pricing.base_table"),
    "json": ('{"class": "dataset"}', "is a JSON file"),
    "spss": (b"$FL2@(#) SPSS DATA FILE", "is an SPSS file"),
    "a group too wide": (
        clean(ages=[45, 65]).replace({"age": {45: "45-64", 65: "65+"}}),
        "too wide",
        "first_age to 65",
    ),
    "months": (changed(CLEAN, 4, age="6 months"), "'6 months' is not an age", "data.age_labels"),
    "empty": ("", "is empty"),
    "only a mark": (b"\xef\xbb\xbf\r\n", "is empty"),
    "only a header": (CSV.splitlines()[0], "no rows of data"),
    "cut in a row": (CSV[:-15], "row 217", "cells where the table has 6", "truncated"),
    "cut in the last year": (CLEAN[:-2], "row 215", "stops at age 63 of 2005", "truncated"),
    "cut at a year's end": (CLEAN[:-12], "West/male ends in 2003", "truncated", "data.last_year"),
    "cut gzip": (gzip.compress(CSV.encode())[:-20], "truncated"),
    "cut parquet": (CLEAN.to_parquet()[:-20], "truncated"),
    "cut zip": (b"PK\x03\x04" + bytes(50), "truncated"),
    "cut in a letter": ("area,year\n東京".encode()[:-1], "row 2", "truncated"),
    "old excel": (b"\xd0\xcf\x11\xe0" + bytes(50), "damaged", "password"),
    "unknown encoding": (clean(["Москва", "Тверь"]).to_csv().encode("cp1251"), "row 2", "data.encoding"),
    "two encodings": (clean(["Québec"]).to_csv().encode().replace("é".encode(), b"\xe9", 1), "not wholly"),
    "zero byte": (CSV.replace("North", "North\0", 1), "row 74", "zero byte"),
    "open quote": (CSV.replace("North", '"North', 1), "row 74", "quotation mark"),
    "unquoted comma": (CSV.replace("North", "North, far", 1), "row 74", "7 cells", "quotes"),
    "missing column": (CLEAN.drop(columns="exposure"), "no column 'exposure'", "data.columns.exposure"),
    "probabilities for rates": (RATES.rename(columns={"rate": "qx"}), "no column 'deaths'"),
    "repeated header": (CSV.replace("area", "age"), "two columns are called 'age'"),
    "two synonyms": (CLEAN.rename(columns={"deaths": "Dx"}).assign(death=1), "both 'Dx' and 'death'"),
    "duplicate": (
        pd.concat([CLEAN, CLEAN[7:8]]),
        "rows 9 and 218: East/female, age 61, year 2001 appears twice",
    ),
    "group left out": (CLEAN.drop(columns="area"), "appears 3 times", "add the column"),
    "negative deaths": (changed(CLEAN, 12, deaths=-3), "row 12", "deaths -3 is negative"),
    "negative exposure": (changed(CLEAN, 13, exposure=-0.5), "row 13", "exposure -0.5 is negative"),
    "text for a number": (changed(CLEAN, 14, deaths="few"), "row 14", "deaths 'few' is not a number", "data.marks"),
    "infinity": (changed(CLEAN, 15, exposure="inf"), "row 15", "not a number"),
    "one decimal comma": (changed(CLEAN, 16, exposure="123,5"), "row 16", "'123,5'", "decimal"),
    "a group beside its ages": (CLEAN.replace({"age": {61: "61-64"}}), "rows 3, 9, 15 and 33 more", "count twice"),
    "half an age": (changed(CLEAN, 4, age=62.5), "row 4", "'62.5' is not an age"),
    "code for unknown age": (changed(CLEAN, 4, age=999), "row 4", "'999' is not an age"),
    "an age missing throughout": (CLEAN[CLEAN["age"] != 62], "no rows for age 62"),
    "ages stop early": (CLEAN[CLEAN["age"] < 64], "no rows for age 64-65", "data.open_age"),
    "open group too young": (changed(CLEAN, 6, age="64+").drop(index=5), "row 6", "64+", "data.open_age to 64"),
    "open group beside its ages": (clean(ages=range(60, 68)).replace({"age": {65: "65+"}}), "count twice"),
    "grouped years": (CLEAN.replace({"year": {2000: "1995-1999"}}), "'1995-1999' is a group of years"),
    "no year": (changed(CLEAN, 8, year=""), "row 8", "is not a year"),
    "gap in the years": (CLEAN[CLEAN["year"] != 2002], "gap in the years", "2002"),
    "gap in one area": (
        CLEAN.query("year != 2002 or area != 'North'"),
        "row 74",
        "North/female",
        "gap",
        "2002",
    ),
    "unknown sex": (CLEAN.replace({"male": "1"}), "rows 38", "sex '1'", "data.sex_labels"),
    "empty label": (changed(CLEAN, 20, area=""), "row 20", "area is empty"),
    "misspelt label": (changed(CLEAN, 20, area="east"), "row 20", "east/female", "misspelt"),
    "many missing cells": (CLEAN.drop(index=range(1, 36, 3)), "East/female lacks 33%", "data.max_missing"),
    "swapped columns": (CLEAN.rename(columns={"deaths": "exposure", "exposure": "deaths"}), "swapped"),
    "rates per thousand": (RATES.assign(rate=RATES["rate"] * 1000), "per 1,000"),
    "rates per hundred": (RATES.assign(rate=np.where(RATES["age"] == 65, 2, 0.5)), "age 65", "per 100"),
    "no deaths": (CLEAN.assign(deaths=0), "no deaths at all"),
    "no exposure": (
        CLEAN.assign(exposure=CLEAN["exposure"] * (CLEAN["area"] != "West")),
        "West/female",
        "no exposure",
    ),
    "total without a part": (
        with_total(CLEAN, area="Total").query("area != 'West'"),
        "Total/female",
        "add up to",
    ),
    "area with only totals": (
        with_total(CLEAN, sex="total").query("area != 'West' or sex == 'total'"),
        "West/total",
    ),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_file_is_refused_in_plain_words(tmp_path, fault):
    content, *phrases = BROKEN[fault]
    message = refusal(tmp_path / "deaths.csv", content)
    for phrase in phrases:
        assert phrase in message


def test_rows_are_numbered_as_the_file_has_them(tmp_path):
    frame = changed(CLEAN, 12, deaths="many")
    text = "A title\n\n" + frame.to_csv(index=False).replace("\n", "\n\n  \n", 1)
    assert "row 16:" in refusal(tmp_path / "a.csv", text)
    frame.to_excel(tmp_path / "a.xlsx", startrow=4, index=False)
    assert "row 16:" in refusal(tmp_path / "a.xlsx")


@pytest.mark.parametrize("order", [["year", "age"], ["age", "year"]])
def test_a_cut_outside_the_chosen_years_is_noticed(tmp_path, order):
    frame = CLEAN.sort_values(["area", "sex", *order])[: 4 * 36 - 1]
    assert "truncated" in refusal(tmp_path / "a.csv", frame, last_year=2003)


def test_an_area_may_end_early_after_the_chosen_years(tmp_path):
    assert_holds(read(tmp_path / "a.csv", CLEAN[:-12], last_year=2003)[0], CLEAN[CLEAN["year"] <= 2003])


def test_a_year_of_border_change_is_refused_only_inside_the_chosen_range(tmp_path):
    twice = CLEAN[CLEAN["year"] == 2001]
    frame = pd.concat([CLEAN.replace({"year": {2001: "2001-"}}), twice.assign(year="2001+")])
    assert "year 2001- and 2001+ appears twice" in refusal(tmp_path / "a.csv", frame)
    assert_holds(read(tmp_path / "a.csv", first_year=2002)[0], CLEAN[CLEAN["year"] > 2001])


def test_marks_that_could_be_thousands_or_decimals_need_a_setting(tmp_path):
    frame = CLEAN.assign(deaths=CLEAN["deaths"] // 10, exposure=CLEAN["exposure"].round())
    text = frame.assign(exposure=frame["exposure"] / 1000).to_csv(index=False, sep=";", float_format="%.3f")
    assert "data.decimal" in refusal(tmp_path / "a.csv", text)
    assert_holds(read(tmp_path / "a.csv", decimal="comma")[0], frame)


def test_two_sheets_of_data_need_a_setting(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        CLEAN.assign(deaths=1).to_excel(book, sheet_name="Old")
        CLEAN.to_excel(book, sheet_name="Revised")
    assert "data.sheet" in refusal(tmp_path / "a.xlsx")
    assert "Did you mean 'Revised'?" in refusal(tmp_path / "a.xlsx", sheet="revised")
    assert_holds(read(tmp_path / "a.xlsx", sheet="Revised")[0], CLEAN)


@pytest.mark.parametrize(
    ("values", "phrase"),
    [
        ({"first_year": 1990}, "covers 2000-2005, and data.first_year is 1990"),
        ({"last_year": 2020}, "covers 2000-2005, and data.last_year is 2020"),
        ({"first_age": 55}, "no rows for age 55-59"),
        ({"columns": {"exposure": "exposur"}}, "Did you mean 'exposure'?"),
        ({"hierarchy": {"groups": ["aera"]}}, "Did you mean 'area'?"),
        ({"hierarchy": {"nesting": {"area": ["state"]}}}, "no group 'state'"),
        ({"hierarchy": {"totals": ["Wets"]}}, "Did you mean 'West'?"),
        ({"decimal": "comma"}, "does not fit the stated decimal mark"),
    ],
)
def test_a_setting_that_the_file_cannot_meet_is_refused(tmp_path, values, phrase):
    assert phrase in refusal(tmp_path / "a.csv", CSV, **values)


def test_a_refusal_lists_all_the_faults_that_it_can_see(tmp_path):
    frame = changed(changed(changed(CLEAN, 5, deaths="few"), 9, exposure=-1), 12, age="old")
    faults = refusal(tmp_path / "a.csv", pd.concat([frame, frame[20:21]]).query("year != 2004")).splitlines()
    for phrase in ("'few' is not a number", "is negative", "'old' is not an age", "appears twice", "gap in the years"):
        assert sum(phrase in fault for fault in faults) == 1

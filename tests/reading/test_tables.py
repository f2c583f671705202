"""The table reader on its own, as policies and yield curves use it."""

import datetime

import numpy as np
import pandas as pd
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import Table, normalise_sex, read_table


def column(cells, delimiter=";", **options):
    rows = [f'{number}{delimiter}"{cell}"' for number, cell in enumerate(cells)]
    return read_table(Source("a.csv", "\n".join([f"id{delimiter}amount", *rows]).encode()), **options)


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1,234", "0.5"], ";", [1234, 0.5]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["0,123", "1,234"], ";", [0.123, 1.234]),
        (["12,000", "500"], ",", [12000, 500]),
        (["1.234", "500"], ",", [1.234, 500]),
        (["1 234,5", "−2", "+3", "1,5E-3"], ";", [1234.5, -2, 3, 0.0015]),
        (["12,34,567.5"], ",", [1234567.5]),
        ([".", "", "#N/A", "7"], ";", [np.nan, np.nan, np.nan, 7]),
    ],
)
def test_numbers_as_people_write_them(cells, delimiter, expected):
    np.testing.assert_array_equal(column(cells, delimiter).numbers("amount"), expected)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1,234", "500"], ";"),
        (["1.234", "500"], "\t"),
        (["1,234", "1.5", "2,5"], ";"),
        (["12.000"] * 30 + ["12.5"], ";"),
        (["12,000"] * 3 + ["12,5"], ","),
    ],
)
def test_an_unsettled_decimal_mark_is_never_guessed(cells, delimiter):
    values, faults = column(cells, delimiter).try_numbers("amount")
    assert np.isnan(values[0])
    assert "ambiguous" in faults[0]


def test_a_column_of_two_notations_has_no_right_one():
    values, _ = column(["1.5", "2,5"]).try_numbers("amount")
    assert np.isnan(values).any()


def test_bad_cells_can_be_reported_instead_of_refused():
    table = column(["1", "two", "", "1,23,4", "1e999", "6"], ",")
    values, faults = table.try_numbers("amount")
    np.testing.assert_array_equal(values, [1, np.nan, np.nan, np.nan, np.nan, 6])
    assert list(table.rows[faults.index]) == [3, 5, 6]
    with pytest.raises(InputError, match="rows 3, 5 and 6: amount 'two' is not a number"):
        table.numbers("amount")


def test_a_unit_beside_a_number_can_be_stripped():
    np.testing.assert_array_equal(column(["3,5 %", "4%"]).numbers("amount", strip="%$"), [3.5, 4])


def test_stored_numbers_have_no_decimal_mark_to_doubt():
    table = Table.from_frame(pd.DataFrame({"mixed": [1.234, "2,5", None]}), decimal=",")
    np.testing.assert_array_equal(table.numbers("mixed")[:2], [1.234, 2.5])


def test_dates_and_whole_numbers_are_the_same_text_in_every_format(tmp_path):
    frame = pd.DataFrame({"id": [7.0, 12345678901234.0, None], "born": [datetime.datetime(1950, 2, 1)] * 3})
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    sources = [Source("a", (tmp_path / "a.xlsx").read_bytes()), Source("a", frame.to_parquet())]
    for table in (Table.from_frame(frame), *map(read_table, sources)):
        assert list(table.text("id")) == ["7", "12345678901234", ""]
        assert list(table.text("born")) == ["1950-02-01"] * 3


def test_the_header_is_found_below_a_title_without_hints():
    table = read_table(Source("a.csv", b"Curve, at year end\n\nTerm (years);Spot_Rate\n1;0,02\n2;0,025\n"))
    assert table.find("rate", "spot rate") == "Spot_Rate"
    assert table.find("forward") is None
    assert table.text("Term (years)").to_dict() == {4: "1", 5: "2"}


def test_an_open_quote_in_the_last_column_swallows_no_rows():
    with pytest.raises(InputError, match="row 3: a quotation mark is not closed"):
        read_table(Source("a.csv", b'id,name\n1,A\n2,"B\n3,C\n4,D\n'))


def test_sex_labels():
    labels = [" F ", "Women", "女", "M", "男性", "Both sexes", "1", "", "unknown"]
    assert list(map(normalise_sex, labels)) == ["female"] * 3 + ["male"] * 2 + ["total"] + [None] * 3

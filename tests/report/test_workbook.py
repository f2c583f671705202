import io
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest

from grouped_mortality.report import workbook
from tests.report.runs import AREAS, stored


@pytest.fixture(scope="module")
def book(awkward):
    return openpyxl.load_workbook(awkward / "results.xlsx")


def as_frame(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header)


def test_prices_are_the_stored_ones(awkward, book):
    prices = stored(awkward, "annuity_prices.csv", variant="robust_bottom_up")
    pd.testing.assert_frame_equal(as_frame(book["Prices"]), prices.reset_index(drop=True), rtol=1e-12)


def test_names_stay_text_and_nothing_is_a_formula(book):
    assert set(as_frame(book["Prices"]).query("level == 'area'")["series"]) == set(AREAS)
    assert list(as_frame(book["Rejected policies"])["id"]) == ["=2+2"]
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_the_first_sheet_warns_of_a_partial_book_and_lists_the_others(book):
    first_column = [row[0] for row in book["About"].values]
    assert first_column[0].startswith("Partial portfolio. 1 of 3")
    assert first_column[first_column.index("Sheet") + 1 :] == book.sheetnames[1:]
    assert "Release gates" in book.sheetnames


def test_a_table_that_is_cut_says_so(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 5)
    sheet = workbook.Sheet("Prices", "", "annuity_prices.csv", pd.DataFrame({"price": range(7)}))
    monkeypatch.setattr(workbook, "_sheets", lambda results: [sheet])
    results = SimpleNamespace(
        population=SimpleNamespace(simulated=True, marks={"simulated": True}, source="", years=[2000], fingerprint=""),
        settings=SimpleNamespace(recommended=""),
        warnings={},
        mlflow_run_id="",
    )
    cut = openpyxl.load_workbook(io.BytesIO(workbook.render_workbook(results)))
    assert list(as_frame(cut["Prices"])["price"]) == [0, 1, 2, 3, 4]
    assert list(cut["About"].values)[-1][2:] == ("ONLY THE FIRST 5 of 7", "annuity_prices.csv")

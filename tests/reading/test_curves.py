"""Yield curves in the layouts of EIOPA, the Bank of England and the US Treasury. The rates are made up."""

import datetime

import numpy as np
import pandas as pd
import pytest

import grouped_mortality as gm

TERMS, RATES = (0.5, 1, 2, 5, 10), (0.01, 0.012, 0.02, 0.025, 0.035)
PERCENT = [100 * rate for rate in RATES]
TREASURY = 'Date,"6 Mo","1 Yr","2 Yr","5 Yr","7 Yr","10 Yr"\n01/02/2024,1,1.2,2,2.5,,3.5\n12/29/2023,4,4,4,4,4,4\n'


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return path


def text(tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    return tmp_path / "a.csv"


def assert_is_the_curve(discount):
    np.testing.assert_allclose([discount.terms, discount.rates], [TERMS, RATES])


def test_eiopa(tmp_path, caplog):
    rows = [
        [],
        [None, "Main menu", "Euro", "Other"],
        [None, None, "EUR_31", "OTH_31"],
        [None, "LLP", 20, 20],
        [None, "UFR", 3.3, 3.3],
    ]
    rows += [[None, term, rate, 0.05] for term, rate in zip(TERMS, RATES, strict=True)]
    path = workbook(tmp_path / "a.xlsx", Menu=[["About"]], RFR_spot_no_VA=rows, RFR_spot_with_VA=rows)
    with pytest.raises(gm.InputError, match=r"pricing\.curve\.sheet"):
        gm.read_discount(path)
    with pytest.raises(gm.InputError, match=r"'Euro', 'Other' could each be the curve"):
        gm.read_discount(path, sheet="RFR_spot_no_VA")
    assert_is_the_curve(gm.read_discount(path, sheet="RFR_spot_no_VA", column="euro", compounding="annual"))
    assert not caplog.text
    gm.read_discount(path, sheet="RFR_spot_no_VA", column="Euro")
    assert "annually" in caplog.text


def test_the_bank_of_england(tmp_path):
    days = [
        [datetime.datetime(2024, 12, 30), *[4.0] * 5],
        [datetime.datetime(2024, 12, 31), *PERCENT],
        [datetime.datetime(2025, 1, 1)],
    ]
    rows = [
        [None, "A spot curve"],
        [],
        ["Maturity"],
        ["months:", *(12 * term for term in TERMS)],
        ["years:", *TERMS],
        [],
        *days,
    ]
    path = workbook(tmp_path / "a.xlsx", **{"2. fwd curve": rows, "4. spot curve": rows})
    for date in ("latest", "2024-12-31", datetime.date(2024, 12, 31)):
        assert_is_the_curve(gm.read_discount(path, date=date))
    for settings, phrase in (
        ({}, "curves for 2 days"),
        ({"date": "2020-01-01"}, "no one curve"),
        ({"sheet": "2. fwd curve"}, "forward rates"),
    ):
        with pytest.raises(gm.InputError, match=phrase):
            gm.read_discount(path, **settings)


def test_a_treasury_s_par_yields_are_named_and_can_be_turned_into_spot_rates(tmp_path, caplog):
    assert_is_the_curve(gm.read_discount(text(tmp_path, TREASURY), date="2024-01-02"))
    assert "par yields" in caplog.text
    assert_is_the_curve(gm.read_discount(pd.read_csv(tmp_path / "a.csv").iloc[:1, ::-1]))
    discount = gm.read_discount(tmp_path / "a.csv", date="latest", kind="par", compounding="annual")
    for term, coupon in zip(TERMS, RATES, strict=True):
        factors = discount.factors(np.arange(0.5, term + 0.1, 0.5))
        assert coupon / 2 * factors.sum() + factors[-1] == pytest.approx(1, abs=1e-12)
    with pytest.raises(gm.InputError, match="holds par yields"):
        gm.read_discount(text(tmp_path, "term,par yield\n1,0.01\n2,0.02\n"))


@pytest.mark.parametrize(
    ("header", "scale", "settings"),
    [
        ("year,zero_spot", (1, 1), {}),
        ("Months,Yield", (12, 100), {}),
        ("term,rate", (1, 1e4), {"unit": "basis_points"}),
    ],
)
def test_terms_down_a_column_in_any_unit(tmp_path, header, scale, settings):
    rows = "".join(f"\n{term * scale[0]:g},{rate * scale[1]:g}" for term, rate in zip(TERMS, RATES, strict=True))
    assert_is_the_curve(gm.read_discount(text(tmp_path, header + rows + "\nSource: made up\n"), **settings))


def test_low_percentages_are_not_read_as_fractions(tmp_path):
    path = text(tmp_path, "maturity,yield\n1,-0.11\n5,-0.09\n10,0.04\n")
    with pytest.raises(gm.InputError, match=r"pricing\.curve\.unit"):
        gm.read_discount(path)
    assert gm.read_discount(path, unit="percent").rates == pytest.approx((-0.0011, -0.0009, 0.0004))

"""No policy is priced as another contract: usual headers are understood, and doubtful ones are asked about."""

from datetime import date

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import grouped_mortality as gm
from grouped_mortality.actuarial import Assumptions
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.reading.policies import read_policies
from tests.actuarial.fakes import AGES, HIERARCHY
from tests.shared import SHARED, needs_shared

TODAY = Assumptions(20, 120, date(2020, 12, 31))


def read(cells, **settings):
    """Policies of 6,000 a year at 65, unless the cells say otherwise. A column of None is left out."""
    columns = {name: own for name, own in ({"age": 65, "benefit": 6000} | cells).items() if own is not None}
    table = pd.DataFrame(columns, range(max(len(own) if isinstance(own, list) else 1 for own in columns.values())))
    return read_policies(table, HIERARCHY, AGES, PricingSettings.of(**settings), TODAY)


JOINT = {"second_age": 62, "second_sex": "F", "survivor_share": 0.5}


@pytest.mark.parametrize(
    ("written", "meant", "settings"),
    [
        ({"dependant_age": 62, "dependant_sex": "F", "dependant_pct": "50%"}, JOINT, {}),
        ({"Spouse DOB": "1959-01-01", "Spouse's sex": "F", "Spouse Pension": "3,000.00"}, JOINT, {}),
        ({"Partner age": 62, "Partner gender": "F", "Spouse pension %": 50}, JOINT, {}),
        ({"benefit": None, "Annual Pension": "GBP 6,000.00", "Currency": "gbp"}, {}, {}),
        ({"benefit": None, "Monthly Pension": 500}, {"frequency": 12}, {}),
        (
            {"benefit": None, "Monthly Rente": 500, "freq": 4},
            {"frequency": 4},
            {"columns": {"Monthly Rente": "benefit"}},
        ),
        (
            {"benefit": None, "Amount": 1500, "freq": "Q"},
            {"frequency": 4},
            {"columns": {"Amount": "benefit_per_payment"}},
        ),
        ({"benefit": None, "Amount": 6000, "freq": "Q"}, {"frequency": 4}, {"columns": {"Amount": "annual_benefit"}}),
        ({"Guarantee (months)": 60, "term": "120 months"}, {"guarantee": 5, "term": 10}, {}),
        ({"Guarantee Period": 60}, {"guarantee": 5}, {"columns": {"Guarantee Period": "guarantee_months"}}),
        ({"Esc Rate": "3%", "Status": "In payment", "NRA": 67}, {"escalation": 0.03}, {}),
        ({"Status": "Deferred", "NRA": 67}, {"deferral": 2}, {}),
        ({"age": None, "Age last birthday": 65, "Retirement age": 67}, {"age": 65.5, "deferral": 1.5}, {}),
        ({"age": None, "dob": "01/07/1955"}, {"age": 65.5}, {"date_order": "day_first"}),
        ({"Start date": "30 June 2023", "type": "Deferred annuity"}, {"deferral": 2.5}, {}),
    ],
)
def test_a_policy_is_read_as_the_contract_that_it_is(written, meant, settings):
    found, wanted = read(written, **settings), read(meant).table
    assert found.scope == "complete: 1 of 1 policies"
    assert_frame_equal(found.table[wanted.columns], wanted)


@pytest.mark.parametrize(
    "written",
    [
        ["15/12/1954", "02/03/1950"],
        ["12/15/1954", "3/2/1950"],
        ["15.12.1954", "2.3.1950"],
        ["1954-12-15", "1950/03/02 00:00:00"],
        ["15-Dec-1954", "March 2nd, 1950"],
        ["1954年12月15日", "19500302"],
        [pd.Timestamp("1954-12-15"), pd.Timestamp("1950-03-02")],
    ],
)
def test_dates_are_read_as_people_type_them(written):
    assert (12 * read({"age": None, "Date of Birth": written}).table["age"]).round().tolist() == [793, 850]


@pytest.mark.parametrize(
    ("cells", "told"),
    [
        ({"dob": ["01/02/1956", "03/03/1956"]}, "'01/02/1956' in row 1 could have the day or the month first"),
        ({"dob": ["13/02/1956", "02/13/1956"]}, "in row 1 has the day first, and dob '02/13/1956' in row 2 the month"),
        ({"Guarantee Period": 24}, "in years or in months"),
        ({"guarantee": [60, 120, 0]}, "in years or in months"),
        ({"benefit": None, "Amount": 500, "Payment Frequency": "Monthly"}, "for what period"),
        ({"benefit": None, "Instalment": 500}, "for what period"),
        ({"benefit": ["£6,000", "€6,000"]}, "more than one currency"),
        ({"currency": ["USD", "CAD"]}, "more than one currency"),
        ({"benefit": "£600", "currency": "EUR"}, "more than one currency"),
    ],
)
def test_a_file_that_could_mean_two_things_is_asked_about(cells, told):
    with pytest.raises(gm.InputError, match=told):
        read(cells)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        *(
            ({"product code": kind}, "is not understood")
            for kind in ("J&S 50%", "10 C&L", "RPI-linked", "Temp 10", "A1")
        ),
        ({"type": "level", "escalation": 0.03}, "does not match the escalation"),
        ({"status": "Deceased"}, "is not valued"),
        ({"date of death": "2019-05-01"}, "has died"),
        ({"age": 40, "nra": ""}, "is missing for so young a life"),
        ({"status": "S"}, "is not understood"),
        ({"status": "deferred"}, "needs a retirement age"),
        ({"status": "active", "age": 40}, "needs a retirement age"),
        ({"status": "pensioner", "start date": "2025-01-01"}, "does not fit a start in the future"),
        ({"start date": "1990-01-01", "nra": 67}, "has passed, but the retirement age has not"),
        ({"start date": "2018-01-01", "deferral": 5}, "Give just one"),
        ({"start date": "2005-01-01", "term": 10}, "has run out"),
        ({"nra": 60, "guarantee": 10}, "may count from retirement or from now"),
        ({"dob": "1950-01-01"}, "does not fit the date of birth"),
        *(({"age": None, "dob": day}, "is no date") for day in ("15/12/54", "31/02/1954", 20073)),
        ({"age": None, "dob": "2054-12-15"}, "after the valuation date"),
        ({"multiplier": 150}, "Write 150% or 1.5"),
        ({"age rating": 1.5}, "not whole years"),
        ({"age": 21, "age rating": -2}, "with its age rating is below"),
        ({"spouse age": 60, "spouse pension": 0.5}, "is tiny beside the benefit"),
    ],
)
def test_a_policy_whose_terms_are_unclear_is_not_priced(cells, reason):
    assert reason in read(cells).rejected["reason"].item()


def test_the_scope_is_not_complete_while_a_column_is_unknown():
    cells = {"Surname": "Widow", "Postcode": "N1", "Member no": "M7", "zq": 4}
    assert read(cells).scope == "provisional: 1 of 1 policies, with unknown columns unread (zq)"
    dismissed = read(cells, ignore_columns=["zq"])
    assert (dismissed.scope, dismissed.table["id"].item()) == ("complete: 1 of 1 policies", "M7")


@needs_shared
def test_the_shared_policy_files_give_their_right_results():
    folder, discount = SHARED / "inputs/policies", gm.Discount.flat(0.03, "annual")
    forecast = gm.forecast(gm.read_population(folder / "mortality.csv", open_age=70), intervals={"paths": 100})

    def total(name, **columns):
        return gm.value_portfolio(folder / f"{name}.csv", forecast, discount, columns=columns).summary["book_value"][0]

    for name in ("dependant", "annual_pension", "monthly_pension"):
        assert total(name) == total(f"{name}.expected")
    assert total("date_of_birth") == pytest.approx(total("date_of_birth.expected"), 0.005)
    for name, answer in (
        ("guarantee_in_months", {"Guarantee Period": "guarantee_months"}),
        ("amount_per_payment", {"Amount": "benefit_per_payment"}),
    ):
        with pytest.raises(gm.InputError, match=r"pricing\.columns"):
            total(name)
        assert total(name, **answer) == total(f"{name}.expected")
    for name, told in (("type_codes", "No policy can be priced"), ("mixed_currencies", "more than one currency")):
        with pytest.raises(gm.InputError, match=told):
            total(name)

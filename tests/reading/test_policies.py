import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from grouped_mortality.actuarial import sample_policies
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import read_table
from tests.actuarial.fakes import AGES, HIERARCHY

CLEAN = """id,area,sex,age,benefit,term,deferral,guarantee,escalation,frequency,timing,\
survivor_share,second_age,second_sex
007,01,female,65,12000.5,,0,0,0,1,arrears,0,,
008,NA,male,70,800,20,2.5,5,0.025,12,advance,0.5,66,female
"""
UNTIDY = """Annuities in payment

Policy No;AREA;Gender;Age;Annual benefit;Term (years);Deferment;Guarantee period;\
Escalation (%);Freq;Timing;Reversion;Spouse age;Spouse sex
007; 1 ;F;65;12.000,50 €;whole life;;;;;;0;63;M
;;;;;;;;;;;;;
008;na;男;70;800;20 years;2,5;5;2,5;Monthly;In advance;50%;66;女
"""


def read(text, encoding="utf-8", **settings):
    table = read_table(Source("book.csv", text.encode(encoding)), expect=POLICY_HEADERS)
    return read_policies(table, HIERARCHY, AGES, PricingSettings.of(**settings))


def one(**cells):
    return read_policies(pd.DataFrame([{"age": 70, "benefit": 100} | cells]), HIERARCHY, AGES)


def series(row):
    return HIERARCHY.series["series"][row.item()]


def test_a_clean_file_is_read_as_written():
    table = read(CLEAN).table
    assert table.iloc[1].to_dict() == {
        "row": 3, "id": "008", "level": "area x sex", "series": "NA/male", "age": 70, "benefit": 800,
        "term": 20, "deferral": 2.5, "guarantee": 5, "escalation": 0.025, "frequency": 12,
        "timing": "advance", "survivor_share": 0.5, "second_age": 66,
        "series_row": HIERARCHY.locate({"area": "NA", "sex": "male"}),
        "second_series_row": HIERARCHY.locate({"area": "NA", "sex": "female"}),
    }  # fmt: skip
    assert np.isnan(table["term"][0])


def test_an_untidy_file_gives_the_same_policies_with_its_own_rows():
    untidy = read(UNTIDY, "utf-16").table
    assert_frame_equal(untidy.drop(columns="row"), read(CLEAN).table.drop(columns="row"))
    assert untidy["row"].tolist() == [4, 6]


@pytest.mark.parametrize(
    ("groups", "name"),
    [
        ({}, "total"),
        ({"region": "East", "area": ""}, "East"),
        ({"region": "East", "area": None, "sex": "M"}, "East/male"),
        ({"region": "East", "area": 2, "sex": "both"}, "02"),
    ],
)
def test_a_life_is_priced_on_the_finest_series_that_is_known(groups, name):
    assert one(**groups).table["series"].item() == name


@pytest.mark.parametrize(
    ("second", "name"),
    [
        ({}, "01"),
        ({"second_sex": "m"}, "01/male"),
        ({"second_area": "NA"}, "NA"),
        ({"second_region": "West"}, "West"),
    ],
)
def test_a_second_life_shares_the_place_but_not_the_sex(second, name):
    policies = one(region="East", area="01", sex="female", second_age=66, survivor_share=1, **second)
    assert series(policies.table["second_series_row"]) == name


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"age": None}, "age is missing"),
        ({"age": "old"}, "age 'old' is not a number"),
        ({"age": 59}, "below the first age of the mortality data"),
        ({"age": 121}, "above the last age"),
        ({"benefit": -5}, "benefit '-5' is not above 0"),
        ({"benefit": 1e300}, "too large"),
        ({"term": 0}, "pays nothing"),
        ({"term": "ten"}, "not a number"),
        ({"term": 2.5}, "whole number of payment periods"),
        ({"deferral": 0.3}, "whole number of months"),
        ({"deferral": -1}, "negative"),
        ({"deferral": 65}, "not an age"),
        ({"term": 5, "guarantee": 10}, "longer than the term"),
        ({"guarantee": 125}, "Give it in years"),
        ({"escalation": 3}, "Write 3% as 0.03"),
        ({"escalation %": 0.03}, "fraction or a percentage"),
        ({"frequency": "weekly"}, "frequency 'weekly' is not"),
        ({"timing": "immediate"}, "Write arrears or advance"),
        ({"survivor_share": 50, "second_age": 70}, "between 0 and 1"),
        ({"survivor_share": 0.5}, "needs a second life"),
        ({"second_age": 70}, "no survivor's share"),
        ({"survivor_share": 0.5, "second_age": 50}, "second_age '50' is below"),
        ({"survivor_share": 0.5, "second_age": 70, "second_sex": "x"}, "Second life: There is no sex 'x'"),
        ({"region": "Easst"}, "Did you mean 'East'?"),
        ({"region": "West", "area": "01"}, "belong together"),
        ({"type": "Deferred annuity"}, "needs a deferral"),
        ({"type": "annuity due"}, "does not match the timing"),
        ({"type": "whole life", "term": 5}, "does not match the term"),
        ({"maturity": 2030}, "not a date"),
        ({"type": "joint-life"}, "needs a survivor_share"),
        ({"guarantee": "#N/A"}, "a spreadsheet's error"),
        ({"id": ""}, "id is missing"),
    ],
)
def test_a_bad_policy_is_rejected_with_its_reason(cells, reason):
    policies = one(**cells)
    assert policies.table.empty
    assert reason in policies.rejected["reason"].item()


def test_a_kind_of_contract_that_agrees_with_its_terms_is_accepted():
    assert one(type="non-escalating whole life").rejected.empty
    assert one(type="fixed-term, guaranteed", term=10, guarantee=5).rejected.empty


def test_bad_rows_are_listed_with_every_fault_and_the_rest_are_kept(caplog):
    text = "id,age,benefit\na,70,1\nb,20,x\n\nc,70,1\nc,71,1\nd,72,2\n"
    policies = read(text)
    assert policies.table["id"].tolist() == ["a", "d"]
    assert policies.rejected[["row", "id"]].to_numpy().tolist() == [[3, "b"], [5, "c"], [6, "c"]]
    assert "benefit 'x'" in policies.rejected["reason"][0]
    assert "age '20'" in policies.rejected["reason"][0]
    assert "3 of 5 policies cannot be priced" in caplog.text
    with pytest.raises(InputError, match=r"(?s)book\.csv: 3 of 5.*row 5: id 'c' appears more than once"):
        read(text, bad_policies="stop")


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("gaurantee", 5), ("deferal", 5), ("trem", 5), ("guarantee_weeks", 60), ("inflation", 0.02),
        ("regoin", "East"), ("territory", "East"), ("MF", "F"), ("smoker", "Y"), ("lump sum", 5),
        ("dependant_type", "child"), ("policy_count", 3), ("plan", "B2"), ("notes", "rises with RPI"), ("x1", "50%"),
    ],
)  # fmt: skip
def test_a_column_that_may_bear_on_the_price_is_refused(column, cell):
    with pytest.raises(InputError, match=f"the column '{column}' is not known"):
        one(**{column: cell})


def test_other_columns_are_passed_over_aloud(caplog):
    assert one(name="A. N. Other", broker="x").ignored_columns == ("name", "broker")
    assert "not used in pricing: name, broker" in caplog.text


def test_settings_name_and_dismiss_columns():
    text = "Alter,Rente,term,spouse name\n70,5,9,x\n"
    with pytest.raises(InputError, match="no column 'age'"):
        read(text, ignore_columns=["spouse name"])
    table = read(text, columns={"Alter": "age", "Rente": "benefit"}, ignore_columns=["Spouse name", "term"]).table
    assert table[["age", "benefit"]].to_numpy().tolist() == [[70, 5]]
    assert table["term"].isna().all()
    with pytest.raises(InputError, match="Did you mean 'benefit'"):
        read(text, columns={"Rente": "benfit"})


@pytest.mark.parametrize("ages", [AGES, np.arange(0, 91), np.arange(85, 111), np.arange(20, 23)])
@pytest.mark.parametrize(
    "keys",
    [
        HIERARCHY.keys.drop(columns="region"),
        pd.DataFrame(index=[0]),
        pd.DataFrame({"type": ["a", "b"]}),
        pd.DataFrame({"Gender": ["F", "M", "F"], "plan": ["x", "x", "y"]}),
    ],
)
def test_the_sample_suits_any_hierarchy_and_ages(keys, ages):
    hierarchy = Hierarchy(keys)
    policies = read_policies(sample_policies(hierarchy, ages, 200), hierarchy, ages)
    assert policies.rejected.empty
    assert not policies.ignored_columns
    assert policies.table["series_row"].nunique() >= hierarchy.n_bottom


def test_the_sample_is_seeded_is_called_simulated_and_has_every_kind_of_contract():
    sample = sample_policies(HIERARCHY, AGES, 300, seed=3)
    assert sample.equals(sample_policies(HIERARCHY, AGES, 300, seed=3))
    assert not sample.equals(sample_policies(HIERARCHY, AGES, 300))
    assert sample["id"].str.startswith("simulated").all()
    table = read_policies(sample, HIERARCHY, AGES).table
    for field in ("term", "deferral", "guarantee", "escalation", "survivor_share"):
        assert 0 < (table[field] > 0).mean() < 1
    assert set(table["level"]) == {"area x sex", "region x sex"}

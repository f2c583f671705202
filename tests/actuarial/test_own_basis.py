"""Base tables, improvements and real dates, against published values and sums month by month."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import grouped_mortality as gm
from grouped_mortality.actuarial import Annuity, Assumptions, Discount
from tests.actuarial.fakes import HIERARCHY, MAKEHAM, THREE_PERCENT, annuities, fake_forecast, payments, with_past

FORECAST = with_past(fake_forecast())
FIVE_PERCENT, DUE = Discount.flat(0.05, "annual"), Annuity(timing="advance")
STANDARD = {"base_table": MAKEHAM, "improvements": "none"}
HER, HIM = {"area": "01", "sex": "female"}, {"area": "01", "sex": "male"}


def value(annuity=DUE, forecast=FORECAST, discount=THREE_PERCENT, age=65, **more):
    return gm.value_annuity(annuity, forecast, discount, age=age, **more).value


@pytest.mark.parametrize(
    ("annuity", "case", "wanted"),
    [
        (DUE, {}, 13.549790),
        (DUE, {"multiplier": 0.8}, 14.096210),
        (DUE, {"age_rating": 1}, 13.255682),
        (DUE, {"age": 65.5}, 13.399375),
        (DUE, {"age_basis": "last"}, 13.399375),
        (DUE, {"age_basis": "nearest", "valuation_date": "2023-04-30"}, 13.549790),
        (replace(DUE, frequency=12), {}, 13.083467),
        (replace(DUE, deferral=20), {"age": 45}, 4.877089),
        (replace(DUE, deferral=20, revaluation=0.02), {"age": 45}, 4.8770885 * 1.02**20),
    ],
)
def test_the_standard_ultimate_life_table_gives_its_known_values(annuity, case, wanted):
    assert value(annuity, discount=FIVE_PERCENT, **STANDARD, **case) == pytest.approx(wanted, abs=1e-6)


def test_a_policys_own_terms_give_the_same_values():
    policies = pd.DataFrame(
        {
            "dob": ["1956-01-01", "1956-01-01", "1955-07-01", "1976-01-01"],
            "mortality_multiplier": ["80%", "", "", ""],
            "age_rating": [0, 1, None, 0],
            "nra": [None, None, None, 65],
        }
    ).assign(benefit=1, timing="advance")
    found = gm.value_portfolio(policies, FORECAST, FIVE_PERCENT, **STANDARD).values["value"]
    assert_allclose(found, [14.096210, 13.255682, 13.399375, 4.877089], atol=1e-6)


def test_cash_flows_and_durations_have_their_known_values():
    policy = pd.DataFrame({"age": [65], "benefit": 1, "timing": "advance"})
    book = gm.value_portfolio(policy, FORECAST, FIVE_PERCENT, **STANDARD)
    paid, measures = book.cash_flows.set_index("year")["expected"], book.durations.set_index("measure")["value"]
    assert_allclose([paid[2021], paid[2022], paid[2031], paid.sum()], [1, 0.994085, 0.900864, 23.242084], atol=1e-6)
    assert measures["macaulay_duration"] == pytest.approx(9.458561, abs=1e-6)
    assert measures["modified_duration"] == pytest.approx(9.458561 / 1.05, abs=1e-6)
    assert measures["convexity"] == pytest.approx(143.4613, abs=1e-4)
    lower = value(discount=Discount.flat(0.0499, "annual"), **STANDARD)
    assert measures["basis_point_value"] == pytest.approx(lower - 13.549790, abs=1e-6)
    assert "Only the forecast's own improvements" in book.capital["note"][0]


@cache
def force(series, age, year, multiplier, rating):
    """The basis' formula, with the base year 2018 and the fake's known table."""

    def model(year):
        logit = FORECAST.logit[series, 0, max(age - 60, 0)] - 0.015 * (min(year, 2081) - 2021)
        return 1 / (1 + np.exp(-logit))

    carried = (model(2081) / model(2071)) ** (max(year - 2081, 0) / 10)
    base = -np.log1p(-MAKEHAM["q"].iat[age + rating - 20])
    return multiplier * base * model(year) * carried / model(2018)


def survival(series, months_old, now, *own):
    """By month from the valuation, which is in month `now` of the era."""
    hazards = [
        force(series, age // 12, (now + month) // 12, *own) / 12 if age // 12 + max(own[1], 0) < 120 else np.inf
        for month, age in enumerate(range(months_old, 1440))
    ]
    return np.exp(-np.cumsum([0, *hazards, *[np.inf] * 1500]))[:1500]


@settings(max_examples=15)
@given(
    annuities, st.integers(60 * 12, 100 * 12), st.integers(59 * 12, 90 * 12), st.integers(-30, 90), st.integers(-3, 3)
)
def test_any_contract_at_any_age_and_date_is_the_sum_of_its_payments(annuity, age, second_age, later, rating):
    now = 12 * 2021 + later
    first, second = (
        survival(HIERARCHY.locate(who), old, now, 0.8, rating) for who, old in ((HER, age), (HIM, second_age))
    )
    paid = first + annuity.survivor_share * second * (1 - first)
    wanted = sum(amount * paid[round(12 * time)] for time, amount in payments(annuity, THREE_PERCENT))
    lives = {"second_age": second_age / 12, "second_groups": HIM} if annuity.survivor_share else {}
    basis = {
        "base_year": 2018,
        "multiplier": 0.8,
        "age_rating": rating,
        "valuation_date": f"{now // 12}-{now % 12 + 1:02}-01",
    }
    assert value(annuity, age=age / 12, groups=HER, **lives, base_table=MAKEHAM, **basis) == pytest.approx(wanted, 1e-6)


def test_a_young_life_takes_the_first_modelled_ages_improvements_and_outlives_the_forecast():
    alive = survival(HIERARCHY.locate(HER), 25 * 12, 12 * 2021, 1, 0)[::12]
    found = value(age=25, groups=HER, base_table=MAKEHAM, base_year=2018)
    assert found == pytest.approx(alive @ np.exp(-0.03 * np.arange(len(alive))), 1e-6)


def test_without_a_base_table_a_young_life_takes_the_populations_recent_rates():
    at_60 = FORECAST.table[HIERARCHY.locate(HER), :, 0]
    recent = FORECAST.past["rate"].values[HIERARCHY.locate(HER), -5:, 0].mean()
    alive = np.exp(-0.002 * at_60[:2].sum() / recent - at_60[2])  # Two years below 60, and one at it.
    assert value(Annuity(deferral=2, term=1), age=58, groups=HER) == pytest.approx(alive * np.exp(-0.09), 1e-7)
    with pytest.raises(gm.InputError, match="below the first age of the mortality data, 50"):
        value(age=49)


def test_without_a_base_table_an_age_rating_prices_an_older_life():
    assert value(age=65, age_rating=3) == pytest.approx(value(age=68), 1e-12)


@pytest.mark.parametrize("year", [2021, 2030])
def test_the_models_own_table_as_the_base_returns_its_prices_and_intervals(year):
    forecast = with_past(fake_forecast(50))
    table, annuity = pd.concat(gm.actuarial.death_probabilities(forecast)), Annuity(frequency=12, survivor_share=0.5)
    for groups in (HER, {"region": "East"}, {}):
        plain, based = (
            gm.value_annuity(annuity, forecast, THREE_PERCENT, age=70, groups=groups, second_age=62, **basis)
            for basis in ({}, {"base_table": table, "base_year": year})
        )
        assert based.value == pytest.approx(plain.value, 1e-12)
        assert_allclose(based, plain, 1e-6)


@pytest.mark.parametrize("date", ["2021-01-01", "2023-08-01"])
def test_on_a_path_only_the_numerator_varies(date):
    forecast, annuity = with_past(fake_forecast(3)), Annuity(frequency=4, deferral=2.5, guarantee=5, survivor_share=0.6)
    case = {
        "age": 63.25,
        "second_age": 61.75,
        "base_table": MAKEHAM,
        "base_year": 2018,
        "valuation_date": date,
        "multiplier": 1.3,
    }
    on_paths = [value(annuity, forecast.on_path(path), **case) for path in range(3)]
    found = gm.value_annuity(annuity, forecast, THREE_PERCENT, **case)
    assert_allclose(found[1:], np.quantile(on_paths, [0.025, 0.975]), 2e-5)


def test_a_scale_acts_on_q_and_its_last_year_is_carried_on():
    scale = pd.DataFrame({"age": [60, 61], "2020": 0.05, "2021": 0.03, "2022": [0.5, 0.01]})
    q = MAKEHAM.set_index("age")["q"].loc[65:67] * 0.95 * 0.97 * np.array([1, 0.99, 0.99**2])
    found = value(Annuity(deferral=2, term=1), base_table=MAKEHAM, base_year=2019, improvements=scale, multiplier=2)
    assert found == pytest.approx((1 - q).prod() ** 2 * np.exp(-0.09), 1e-12)


def test_the_exports_carry_the_basis_to_another_system():
    ours = gm.pricing_basis(FORECAST, base_table=MAKEHAM, base_year=2018, multiplier=0.9, age_rating=-1)
    plain = {"base_table": MAKEHAM, "base_year": 2018, "multiplier": 0.9}
    assert value(groups=HIM, improvements=ours.improvements(), **plain) == pytest.approx(
        value(groups=HIM, **plain), 1e-8
    )
    q = ours.projected_q().query("area == '01' and sex == 'male'").set_index("age").loc[65:, "2021":]
    alive = np.cumprod([1, *(1 - q.to_numpy().diagonal())])
    assert value(forecast=ours, groups=HIM) == pytest.approx(alive @ np.exp(-0.03 * np.arange(len(alive))), 1e-8)


def test_a_life_of_unknown_sex_gets_the_mean_of_the_tables_by_exposure():
    tables = {"female": MAKEHAM, "M": MAKEHAM.assign(q=np.minimum(2 * MAKEHAM["q"], 1))}
    q = MAKEHAM.set_index("age")["q"][65] * (3 * 1 + 1 * 2) / 4
    assert value(Annuity(term=1), base_table=tables, improvements="none") == pytest.approx((1 - q) * np.exp(-0.03))
    assert "no rates for some groups" in str(gm.pricing_basis(FORECAST, base_table={"F": MAKEHAM}, improvements="none"))
    with pytest.raises(gm.InputError, match="'male' has no rates in the base table"):
        value(groups={"sex": "male"}, base_table={"female": MAKEHAM}, improvements="none")


@pytest.mark.parametrize(
    ("terms", "due"),
    [  # (months from now, amount, guaranteed), for a start 15 months ago
        ({"term": 4, "guarantee": 2}, [(9, 1, True), (21, 1.1, False), (33, 1.21, False)]),
        ({"term": 4, "guarantee": 3, "timing": "advance"}, [(9, 1.1, True), (21, 1.21, False)]),
        ({"term": 2.5, "frequency": 2}, [(3, 0.5, False), (9, 0.5, False), (15, 0.55, False)]),
        ({"term": 1.5, "frequency": 4, "timing": "advance"}, [(0, 0.25, False)]),
        ({"term": 3, "remaining guarantee": 0.75}, [(9, 1, True), (21, 1.1, False)]),
    ],
)
def test_a_pension_in_payment_keeps_the_dates_of_its_start(terms, due):
    policy = pd.DataFrame([{"age": 80, "benefit": 1, "start_date": "2019-10-01", "escalation": 0.1} | terms])
    flat = {"base_table": MAKEHAM.assign(q=-np.expm1(-0.2)), "improvements": "none"}
    wanted = sum(amount * np.exp(-(0.03 + 0.2 * (not certain)) * month / 12) for month, amount, certain in due)
    assert gm.value_portfolio(policy, FORECAST, THREE_PERCENT, **flat).values["value"].item() == pytest.approx(wanted)


def test_a_quote_covers_benefits_expenses_commission_and_margin_and_can_be_reversed():
    loads = {"initial_expense": 300, "renewal_expense": 40, "commission": 0.02, "margin": 0.03, "age": 65} | STANDARD
    found = gm.quote(DUE, FORECAST, FIVE_PERCENT, benefit=1000, **loads)
    assert found.premium == pytest.approx((1040 * 13.549790 + 300) / 0.95, abs=1e-3)
    assert sum(found[2:]) == pytest.approx(found.premium)
    assert_allclose(gm.quote(DUE, FORECAST, FIVE_PERCENT, premium=found.premium, **loads), found)
    later = gm.quote(replace(DUE, deferral=20), FORECAST, FIVE_PERCENT, benefit=1, **loads | {"age": 45})
    waiting = value(replace(DUE, term=20, frequency=12), discount=FIVE_PERCENT, age=45, **STANDARD)
    assert later.expenses == pytest.approx(300 + 40 * (waiting + 4.877089))
    for wrong, told in (({"premium": 500}, "buys nothing"), ({}, "either"), ({"benefit": 1, "commission": 2}, "0.02")):
        with pytest.raises(gm.InputError, match=told):
            gm.quote(DUE, FORECAST, FIVE_PERCENT, **loads | wrong)


def test_stored_assumptions_come_back_whole():
    scale = pd.DataFrame({"age": [60], "improvement": 0.01})
    own = gm.pricing_basis(FORECAST, base_table=MAKEHAM, base_year=2015, improvements=scale, age_rating=2).assumptions
    back = Assumptions.from_dataset(own.to_dataset())
    assert value(forecast=gm.Basis(FORECAST, back)) == value(forecast=gm.Basis(FORECAST, own))
    assert back.fingerprint == own.fingerprint != replace(own, multiplier=0.9).fingerprint


@pytest.mark.parametrize(
    ("basis", "told"),
    [
        ({"base_table": MAKEHAM}, "Set pricing.base_year"),
        ({"base_year": 2015}, "needs a pricing.base_table"),
        ({"base_table": MAKEHAM, "base_year": 1980}, "not between the data's first year, 2011"),
        ({"valuation_date": "31/12/2020"}, "Write the year first"),
        ({"valuation_date": "2120-01-01"}, "30 years after"),
        ({"multiplier": 85}, "Write 85% as 0.85"),
        ({"improvements": pd.DataFrame({"age": [60], "2025": 0.01})}, "needed from 2021"),
    ],
)
def test_a_basis_that_cannot_be_meant_is_refused(basis, told):
    with pytest.raises(gm.InputError, match=told):
        gm.pricing_basis(FORECAST, **basis)

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from grouped_mortality.actuarial import (
    Annuity,
    Discount,
    sample_policies,
    value_annuity,
    value_policies,
)
from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.life_columns import expectancy
from grouped_mortality.actuarial.basis.mortality import central_table
from grouped_mortality.actuarial.contracts import valuation
from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.policies import read_policies
from tests.actuarial.fakes import (
    AGES,
    HIERARCHY,
    THREE_PERCENT,
    ages,
    annuities,
    fake_forecast,
    naive_value,
    survival,
)

FORECAST = fake_forecast()
CURVE = Discount((1, 5, 30), (-0.002, 0.015, 0.04), "annual")
NO_INTEREST = Discount.flat(0, "annual")
WIFE, HUSBAND = {"area": "02", "sex": "female"}, {"area": "02", "sex": "male"}


def value(annuity, age, discount=THREE_PERCENT, forecast=FORECAST, second_age=70):
    second = {"second_age": second_age, "second_groups": HUSBAND} if annuity.survivor_share else {}
    return value_annuity(annuity, forecast, discount, age=age, groups=WIFE, **second).value


def peer(age):
    """actuarialmath on the cohort's table. Left to fill the table in, it would round to 7 decimals."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from actuarialmath import LifeTable
    alive = {age + years: survival(FORECAST, HIERARCHY.locate(WIFE), age, years) for years in range(122 - age)}
    return LifeTable(udd=False).set_interest(i=0.04).set_table(l=alive, fill=False)


@pytest.mark.parametrize("age", [60, 77, 99])
def test_yearly_contracts_agree_with_actuarialmath(age):
    life, due = peer(age), Annuity(timing="advance")
    expected = {
        due: life.whole_life_annuity(age),
        Annuity(term=15): life.immediate_annuity(age, t=15),
        replace(due, term=10): life.temporary_annuity(age, t=10),
        replace(due, deferral=5): life.deferred_annuity(age, u=5),
        replace(due, guarantee=10): life.certain_life_annuity(age, u=10),
        replace(due, escalation=0.02): life.a_x(age, benefit=lambda _, year: 1.02**year),
    }
    for annuity, wanted in expected.items():
        assert value(annuity, age, Discount.flat(0.04, "annual")) == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("frequency", [2, 4, 12])
def test_instalments_agree_with_actuarialmath(frequency):
    life = peer(65)
    from actuarialmath import Mthly

    instalments = Mthly(frequency, life)
    wanted = sum(instalments.v_m(k) * instalments.p_m(65, t_m=k) for k in range(20 * frequency)) / frequency
    annuity = Annuity(term=20, frequency=frequency, timing="advance")
    assert value(annuity, 65, Discount.flat(0.04, "annual")) == pytest.approx(wanted, abs=1e-8)


def test_joint_lives_under_constant_forces_have_a_closed_form():
    flat = fake_forecast(slope=0, trend=0)
    wife, husband = (flat.rate[HIERARCHY.locate(life), 0, 0] for life in (WIFE, HUSBAND))

    def monthly(force):
        return -np.expm1(-45 * (force + 0.03)) / (12 * np.expm1((force + 0.03) / 12))

    wanted = monthly(wife) + 0.6 * (monthly(husband) - monthly(wife + husband))
    annuity = Annuity(term=45, frequency=12, survivor_share=0.6)
    assert value(annuity, 65, forecast=flat) == pytest.approx(wanted, abs=1e-10)


@given(annuities, ages, ages)
def test_any_contract_is_the_sum_of_its_expected_payments(annuity, age, second_age):
    lives = (HIERARCHY.locate(WIFE), age), (HIERARCHY.locate(HUSBAND), second_age)
    wanted = naive_value(annuity, FORECAST, CURVE, *lives)
    assert value(annuity, age, CURVE, second_age=second_age) == pytest.approx(wanted, abs=1e-10)


@given(annuities, ages, st.integers(1, 15))
def test_temporary_plus_deferred_is_whole_life(annuity, age, years):
    whole = replace(annuity, term=None, deferral=0, guarantee=0)
    deferred = (1 + whole.escalation) ** years * value(replace(whole, deferral=years), age)
    assert value(replace(whole, term=years), age) + deferred == pytest.approx(value(whole, age), abs=1e-10)


@given(ages)
def test_zero_deferral_is_none(age):
    table = pd.DataFrame({"age": age, "benefit": 1, "deferral": [0, None]})
    values = value_policies(read_policies(table, HIERARCHY, AGES), FORECAST, THREE_PERCENT)["value"]
    assert_allclose(values, naive_value(Annuity(), FORECAST, THREE_PERCENT, (0, age)), 1e-12)


@given(ages)
def test_zero_interest_gives_the_expectation_of_life(age):
    series = HIERARCHY.locate(WIFE)
    curtate = sum(survival(FORECAST, series, age, years) for years in range(1, 62))
    assert value(Annuity(), age, NO_INTEREST) == pytest.approx(curtate, abs=1e-10)
    complete = expectancy(central_table(FORECAST, [series], 120)[:, age - 60 :].diagonal(axis1=1, axis2=2))[0, 0]
    monthly = [value(Annuity(frequency=12, timing=timing), age, NO_INTEREST) for timing in ("arrears", "advance")]
    assert np.mean(monthly) == pytest.approx(complete, abs=1e-3)


@given(annuities, ages, st.integers(0, 14))
def test_a_longer_guarantee_never_lowers_a_price(annuity, age, years):
    shorter, longer = (value(replace(annuity, guarantee=length), age) for length in (years, years + 1))
    assert longer >= shorter


@given(st.integers(101, 120))
def test_the_last_age_is_counted_and_none_after_it(last_age):
    def at(age, **terms):
        return value_annuity(Annuity(**terms), FORECAST, NO_INTEREST, age=age, last_age=last_age).value

    assert at(last_age - 1) == pytest.approx(survival(FORECAST, 0, last_age - 1, 1))
    assert at(last_age, timing="advance") == 1
    assert at(last_age, frequency=12) == 0
    assert at(last_age, guarantee=10) == 10


@given(annuities, st.integers(60, 110))
def test_an_interval_holds_the_quantiles_of_the_value_on_each_path(annuity, age):
    forecast = fake_forecast(3)
    on_paths = [value(annuity, age, forecast=forecast.on_path(path)) for path in range(3)]
    second = {"second_age": 70, "second_groups": HUSBAND} if annuity.survivor_share else {}
    found = value_annuity(annuity, forecast, THREE_PERCENT, age=age, groups=WIFE, **second)
    assert_allclose(found[1:], np.quantile(on_paths, [0.025, 0.975]), 2e-5)


def test_an_interval_is_missing_exactly_where_the_paths_end_too_soon():
    table = pd.DataFrame({"age": [60, 60, 60, 105], "benefit": 1, "term": [15, 16, None, None]})
    policies = read_policies(table, HIERARCHY, AGES)
    short = value_policies(policies, fake_forecast(20, path_years=15), THREE_PERCENT, intervals=True)
    full = value_policies(policies, fake_forecast(20), THREE_PERCENT, intervals=True)
    assert short["upper"].isna().tolist() == short["lower"].isna().tolist() == [False, True, True, False]
    assert_frame_equal(short.iloc[[0, 3]], full.iloc[[0, 3]])
    assert value_policies(policies, FORECAST, THREE_PERCENT, intervals=True)["lower"].isna().all()


def test_a_policy_does_not_depend_on_the_others_or_on_the_blocks(monkeypatch):
    forecast, table = fake_forecast(21), sample_policies(HIERARCHY, AGES, 40)
    table = pd.concat([table, table.assign(id=table["id"] + "b", benefit=7.0)], ignore_index=True)

    def values(rows):
        policies = read_policies(rows, HIERARCHY, AGES)
        return value_policies(policies, forecast, CURVE, intervals=True)[["value", "lower", "upper"]].to_numpy()

    together = values(table)
    assert np.isfinite(together).all()
    assert (np.vstack([values(table.iloc[[row]]) for row in range(0, 80, 5)]) == together[::5]).all()
    monkeypatch.setattr(mortality, "BLOCK_CELLS", 1)
    monkeypatch.setattr(valuation, "BLOCK_CELLS", 5 * 21)
    assert (values(table[::-1])[::-1] == together).all()


def test_a_forecast_must_reach_the_end_of_the_contract():
    short = fake_forecast(years=10)
    assert value(Annuity(term=10), 60, forecast=short) == pytest.approx(
        naive_value(Annuity(term=10), short, THREE_PERCENT, (HIERARCHY.locate(WIFE), 60))
    )
    with pytest.raises(InputError, match="needs 11 forecast years, and the forecast has 10"):
        value(Annuity(term=11), 60, forecast=short)


def test_missing_rates_and_policies_of_another_hierarchy_are_refused():
    with pytest.raises(InputError, match="missing or negative"):
        value(Annuity(), 60, forecast=replace(FORECAST, logit=FORECAST.logit * np.nan))
    policies = read_policies(pd.DataFrame({"age": [70], "benefit": 1}), Hierarchy(pd.DataFrame(index=[0])), AGES)
    with pytest.raises(InputError, match="other series or ages"):
        value_policies(policies, FORECAST, THREE_PERCENT)


@pytest.mark.parametrize(
    ("annuity", "lives", "message"),
    [
        (Annuity(), {"age": 59}, "age 59 is below the first age of the mortality data"),
        (Annuity(frequency=5), {"age": 70}, "frequency 5 is not"),
        (Annuity(survivor_share=0.5), {"age": 70}, "needs a second life"),
        (Annuity(), {"age": 70, "second_age": 65}, "no survivor's share"),
        (Annuity(), {"age": 70, "groups": {"sexe": "male"}}, "Did you mean 'sex'"),
    ],
)
def test_an_impossible_contract_is_refused(annuity, lives, message):
    with pytest.raises(InputError, match=message):
        value_annuity(annuity, FORECAST, THREE_PERCENT, **lives)

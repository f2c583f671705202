from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.special import logit
from scipy.stats import binom

from grouped_mortality.actuarial import (
    Annuity,
    Discount,
    mispricing,
    sample_policies,
    value_book,
    value_policies,
)
from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.books import scenarios as book
from grouped_mortality.actuarial.contracts.cohorts import blocks
from grouped_mortality.actuarial.contracts.present_values import Lifetimes, expect
from grouped_mortality.errors import InputError
from grouped_mortality.reading.policies import read_policies
from tests.actuarial.fakes import (
    AGES,
    HIERARCHY,
    THREE_PERCENT,
    ages,
    annuities,
    fake_forecast,
    payments,
    survival,
)

FORECAST = fake_forecast(400)
SAMPLE = sample_policies(HIERARCHY, AGES, 120)
POLICIES = read_policies(SAMPLE, HIERARCHY, AGES)


def summary(policies, forecast=FORECAST, discount=THREE_PERCENT):
    return value_book(policies, forecast, discount).summary.set_index(["measure", "risk"]).sort_index()


def total(forecast, discount=THREE_PERCENT):
    return value_policies(POLICIES, forecast, discount)["value"].sum()


@pytest.fixture(scope="module")
def valued():
    return value_book(POLICIES, FORECAST, THREE_PERCENT)


def test_the_best_estimate_and_the_stresses_are_sums_over_policies(valued):
    found = valued.summary.set_index("measure")["book_value"]
    assert found["best_estimate"] == pytest.approx(total(FORECAST), 1e-12)
    for name, rate in (("interest_down_100_basis_points", 0.02), ("interest_up_100_basis_points", 0.04)):
        assert found[name] == pytest.approx(total(FORECAST, Discount.flat(rate, "continuous")), 1e-12)
    flat = fake_forecast(slope=0)  # A flat table stays on Kannisto's law when it is scaled.
    lighter = replace(flat, logit=logit(0.8 * flat.table))
    stressed = summary(POLICIES, flat).loc[("mortality_down_20_percent", "stress"), "book_value"]
    assert stressed == pytest.approx(total(lighter), 1e-10)


@pytest.mark.parametrize("cells", [mortality.BLOCK_CELLS, 1])
def test_the_value_on_a_path_is_the_sum_of_the_policies_on_it(cells, monkeypatch):
    monkeypatch.setattr(mortality, "BLOCK_CELLS", cells)
    monkeypatch.setattr(book, "SIMULATED_POLICIES", 30)
    forecast = fake_forecast(4)
    wanted = [total(forecast.on_path(path)) for path in range(4)]
    assert_allclose(value_book(POLICIES, forecast, THREE_PERCENT).paths["trend"], wanted, 1e-6)


def test_trend_risk_is_read_from_the_worst_paths(valued):
    worst = np.sort(valued.paths["trend"])[::-1] - total(FORECAST)
    found = valued.summary.set_index(["risk", "measure"])["change"]
    assert found["trend", "value_at_risk"] == pytest.approx(worst[2])
    assert found["trend", "expected_shortfall"] == pytest.approx(worst[:2].mean())


@given(annuities, ages, ages)
def test_the_variance_and_the_simulated_deaths_match_all_pairs_of_lifetimes(annuity, age, second_age):
    table = pd.DataFrame([vars(annuity) | {"age": age, "second_age": second_age, "benefit": 1}])
    (block,) = blocks(*read_policies(table, HIERARCHY, AGES).schedule_on(FORECAST))
    times, amounts = np.array(list(payments(annuity, THREE_PERCENT))).T
    paid = np.append(0, amounts.cumsum())
    first, second = (-np.diff([1, *(survival(FORECAST, 0, x, t) for t in times), 0]) for x in (age, second_age))
    outcome = paid[:, None] + annuity.survivor_share * np.maximum(paid - paid[:, None], 0)
    mean = first @ outcome @ second
    variance = first @ (outcome - mean) ** 2 @ second
    assert_allclose(expect(block, THREE_PERCENT).moments[:, 0], [mean, variance], 1e-8, 1e-9)

    lives = Lifetimes(block, np.array([0]), (2, 10_000), np.random.SeedSequence(0))
    for rate in block.cohorts.rates():
        lives.add_year(rate)
    assert lives.payouts(np.ones(1), THREE_PERCENT).mean() == pytest.approx(
        mean, abs=4 * np.sqrt(variance / 2e4) + 1e-3
    )


@pytest.mark.parametrize("size", [40, 3000])
def test_the_risk_of_identical_endowments_is_binomial_and_mixes_over_paths(size):
    table = pd.DataFrame({"age": [75] * size, "benefit": 1, "deferral": 9, "term": 1})
    found = summary(read_policies(table, HIERARCHY, AGES), discount=Discount.flat(0, "annual"))["book_value"]
    central = survival(FORECAST, 0, 75, 10)
    on_paths = [survival(FORECAST.on_path(path), 0, 75, 10) for path in range(400)]
    alive = np.arange(size + 1)
    for risk, chances in (("individual", [central]), ("total", on_paths)):
        below = binom.cdf(alive[:, None], size, chances).mean(1)
        tail = np.diff(np.maximum(below, 0.995), prepend=0.995) / 0.005
        for measure, wanted in (
            ("value_at_risk", np.argmax(below >= 0.995)),
            ("expected_shortfall", tail @ alive),
        ):
            assert found[measure, risk] == pytest.approx(wanted, abs=max(1, 0.05 * (wanted - size * central)))


def test_one_policy_can_cost_no_more_than_all_its_payments():
    table = pd.DataFrame({"age": [60], "benefit": 100, "term": 10})
    found = summary(read_policies(table, HIERARCHY, AGES))["book_value"]
    certain = 100 * sum(amount for _, amount in payments(Annuity(term=10), THREE_PERCENT))
    assert_allclose(found["expected_shortfall"][["individual", "total"]], certain)


@pytest.mark.parametrize(
    ("forecast", "note"),
    [
        (fake_forecast(), "no paths"),
        (fake_forecast(200, path_years=15), "do not reach"),
        (fake_forecast(50), "200 paths"),
    ],
)
def test_trend_risk_that_the_paths_cannot_show_is_missing_and_says_why(forecast, note):
    table = value_book(POLICIES, forecast, THREE_PERCENT).summary
    needs_paths = table["risk"].isin(["trend", "total"])
    assert (table["book_value"].isna() == needs_paths).all()
    assert (table["note"].str.contains(note) == needs_paths).all()


def test_the_seed_decides_the_deaths(valued):
    assert value_book(POLICIES, FORECAST, THREE_PERCENT).paths.equals(valued.paths)
    other = value_book(POLICIES, FORECAST, THREE_PERCENT, seed=1).paths
    assert other["trend"].equals(valued.paths["trend"])
    assert not other["total"].equals(valued.paths["total"])


def test_the_shortfall_is_the_premiums_times_the_underpricing():
    light = fake_forecast(trend=-0.03)
    table = mispricing(POLICIES, iter([("usual", FORECAST), ("light", light)]), THREE_PERCENT)
    assert table[["charged", "actual"]].to_numpy().tolist() == [["usual", "light"], ["light", "usual"]]
    gap = total(light) - total(FORECAST)
    assert gap > 0
    assert_allclose(table["shortfall"], [gap, -gap])
    assert_allclose(table["underpricing"], [gap / total(FORECAST), -gap / total(light)])
    assert mispricing(POLICIES, [("alone", light)], THREE_PERCENT).empty


def test_every_total_says_when_policies_are_left_out(valued):
    assert (valued.summary["scope"] == "complete: 120 of 120 policies").all()
    policies = read_policies(SAMPLE.head(5).assign(age=[70, 20, 70, 20, 70]), HIERARCHY, AGES)
    partial = value_book(policies, FORECAST, THREE_PERCENT)
    shortfalls = mispricing(policies, [("a", FORECAST), ("b", FORECAST)], THREE_PERCENT)
    for table in (partial.summary, partial.paths, shortfalls):
        assert set(table["scope"]) == {"partial: 3 of 5 policies, without 2 rejected"}


def test_a_book_without_a_good_policy_has_no_value():
    policies = read_policies(SAMPLE.head(2).assign(age=20), HIERARCHY, AGES)
    assert value_policies(policies, FORECAST, THREE_PERCENT, intervals=True).empty
    with pytest.raises(InputError, match=r"No policy can be priced.*Row 1: age '20'"):
        value_book(policies, FORECAST, THREE_PERCENT)

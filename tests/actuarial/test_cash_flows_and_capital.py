import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import grouped_mortality as gm
from grouped_mortality import actuarial
from grouped_mortality.actuarial.books.tails import tail
from grouped_mortality.forecasting.book_paths import path_count, stratify
from grouped_mortality.forecasting.one_year import next_year, one_year_changes
from grouped_mortality.population.simulated import simulate
from grouped_mortality.reading.policies import read_policies
from tests.actuarial.fakes import AGES, HIERARCHY, MAKEHAM, THREE_PERCENT, fake_forecast, with_past
from tests.kedro_runs import BY_SEX

FORECAST = with_past(fake_forecast(3))
BASIS = {"base_table": MAKEHAM, "base_year": 2018, "valuation_date": "2021-09-30"}


def dated_book(size):
    policies, rng = actuarial.sample_policies(HIERARCHY, AGES, size), np.random.default_rng(0)
    policies[["age", "second_age"]] += rng.integers(12, size=(size, 2)) / 12
    return policies.assign(multiplier=rng.uniform(0.6, 2, size), age_rating=rng.integers(-1, 2, size))


def on_each_path(policies):
    return [gm.value_portfolio(policies, FORECAST.on_path(path), THREE_PERCENT, **BASIS) for path in range(3)]


def test_cash_flows_add_up_to_the_best_estimate_and_their_bands_come_from_the_paths():
    policies = dated_book(60)
    book = gm.value_portfolio(policies, FORECAST, THREE_PERCENT, **BASIS)
    values, summary, *_ = pickle.loads(pickle.dumps(book))
    assert book.cash_flows["present_value"].sum() == pytest.approx(summary["book_value"][0], 1e-12)
    by_group = book.cash_flows_by_group.groupby(["group", "label"])["present_value"].sum()
    assert by_group["sex", "male"] == pytest.approx(values["value"][policies["sex"] == "male"].sum(), 1e-12)
    assert by_group["area", "not stated"] == pytest.approx(values["value"][policies["area"] == ""].sum(), 1e-12)
    wanted = np.quantile([own.cash_flows["expected"] for own in on_each_path(policies)], [0.025, 0.975], axis=0)
    assert_allclose(book.cash_flows[["lower", "upper"]].T[:].to_numpy()[:, :40], wanted[:, :40], 1e-3)


def test_guaranteed_payments_stand_in_the_years_when_they_are_paid():
    policy = pd.DataFrame({"age": [80], "benefit": 120, "deferral": 5, "term": 3, "guarantee": 3, "frequency": 12})
    flows = gm.value_portfolio(policy, FORECAST, THREE_PERCENT).cash_flows.set_index("year")
    alive = np.exp(-FORECAST.table[0, :5, 20:25].trace())
    assert_allclose(flows["expected"], [0] * 5 + [120 * alive] * 3)
    assert_allclose(flows.loc[2026:, "upper"], flows["upper"][2026])
    assert flows["lower"][2028] < flows["upper"][2028]


def test_model_points_move_with_a_path_as_the_policies_do(monkeypatch):
    monkeypatch.setattr(actuarial.books.scenarios, "SIMULATED_POLICIES", 1)
    policies = dated_book(1500)
    book = gm.value_portfolio(policies, FORECAST, THREE_PERCENT, **BASIS)
    best = book.summary["book_value"][0]
    wanted = np.array([own.summary["book_value"][0] for own in on_each_path(policies)]) - best
    assert_allclose(book.paths["trend"] - best, wanted, atol=0.005 * np.abs(wanted).max())


def test_simulated_deaths_between_birthdays_pay_the_best_estimate_on_average():
    book = gm.value_portfolio(dated_book(40), with_past(fake_forecast(2000)), THREE_PERCENT, book_paths=1, **BASIS)
    luck = book.paths["total"] - book.paths["trend"]
    assert abs(luck.mean()) < 3.5 * luck.sem()


def test_the_slopes_are_the_derivatives_of_the_book_by_the_forecasts_rates():
    basis = gm.pricing_basis(FORECAST, **BASIS)
    policies = read_policies(dated_book(30), HIERARCHY, AGES, None, basis.assumptions)
    slopes = actuarial.value_book(policies, FORECAST, THREE_PERCENT).slopes
    move = 1e-4 * np.random.default_rng(0).uniform(size=FORECAST.logit.shape) * np.linspace(-1, 9, 61)
    up, down = (replace(FORECAST, logit=FORECAST.logit + sign * move) for sign in (1, -1))
    change = np.subtract(*(actuarial.value_policies(policies, own, THREE_PERCENT)["value"].sum() for own in (up, down)))
    assert (slopes * np.log(up.rate / down.rate)).sum() == pytest.approx(change, 1e-4)


@pytest.mark.parametrize("repeats", [1, 5])
def test_a_tail_figures_standard_error_is_its_spread_over_samples(repeats):
    rng = np.random.default_rng(0)
    found = np.array([tail(0.8 * rng.normal(size=4000) + 0.6 * rng.normal(size=(repeats, 4000))) for _ in range(300)])
    assert_allclose(found[..., 0].mean(axis=0), [norm.isf(0.005), norm.pdf(norm.isf(0.005)) / 0.005], 0.01)
    assert_allclose(found[..., 1].mean(axis=0), found[..., 0].std(axis=0), 0.15)


@pytest.fixture(scope="module")
def population():
    return simulate(1, BY_SEX).population.since(1995)


MEN = pd.DataFrame({"sex": ["male"], "age": 65, "benefit": 1})


def test_the_book_gets_more_paths_of_which_the_first_are_the_forecasts_own(population):
    forecast = gm.forecast(population, intervals={"paths": 500})
    few, many = (gm.value_portfolio(MEN, forecast, THREE_PERCENT, book_paths=count) for count in (1, 12_000))
    assert many.paths["trend"].equals(few.paths["trend"])
    one_year, _, run_off, _, stress = many.capital.itertuples()
    assert 0 < one_year.standard_error < one_year.change < run_off.change
    assert run_off.standard_error < few.capital["standard_error"][2] / 2
    assert (one_year.horizon, run_off.risk, stress.risk) == ("one year", "trend", "stress")
    counts = [path_count(replace(forecast, path_count=n), None) for n in (100, 1000, 50_000)]
    assert counts == [100, 20_000, 50_000]


def test_picked_paths_give_the_tail_of_the_whole_pool(population):
    forecast = gm.forecast(population, intervals={"paths": 400})
    pool, policies = replace(forecast, path_count=6000), read_policies(MEN, population.hierarchy, population.ages)
    whole = actuarial.value_book(policies, pool, THREE_PERCENT)
    assert np.corrcoef(pool.first_order(whole.slopes), whole.paths["trend"])[0, 1] > 0.98
    picked = gm.value_portfolio(MEN, forecast, THREE_PERCENT, book_paths=6000)
    found, wanted = (own.summary.query("risk == 'trend'") for own in (picked, whole))
    assert (abs(found["change"] - wanted["change"]) < wanted["standard_error"] / 2).all()
    assert_allclose(found["standard_error"], wanted["standard_error"], 0.2)


@pytest.mark.parametrize("correlation", [0.0, 0.7, 1.0])
def test_a_poor_ranking_costs_precision_that_is_stated_and_brings_no_bias(correlation):
    rng, found = np.random.default_rng(0), []
    for scores, other in rng.normal(size=(200, 2, 20_000)):
        picked, weights = stratify(scores, 1000)
        values = correlation * scores + np.sqrt(1 - correlation**2) * other
        found.append(tail(np.concatenate([values[:1000], values[picked]]), weights)[0])
    at_risk, stated = np.transpose(found)
    assert at_risk.mean() == pytest.approx(norm.isf(0.005), 0.015)
    assert stated.mean() == pytest.approx(at_risk.std(), 0.25)


def test_the_quick_one_year_change_is_that_of_full_refits(population):
    forecast, policies = (
        gm.forecast(population, "pooled_bottom_up"),
        read_policies(MEN, population.hierarchy, population.ages),
    )
    book, lives = (
        actuarial.value_book(policies, forecast, THREE_PERCENT),
        forecast.arrays.lives["exposure"].values[:, :1],
    )
    quick, (rates, observed) = one_year_changes([forecast], book.slopes), next_year(forecast)
    paths, refitted = np.argsort(quick)[np.linspace(50, 950, 8).astype(int)], []
    for path in paths:
        longer = replace(
            population,
            years=np.append(population.years, forecast.years[0]),
            deaths=np.hstack([population.deaths, observed[:, None, :, path] * lives]),
            exposure=np.hstack([population.exposure, lives]),
        )
        rate = np.hstack([forecast.rate[:, :1], gm.forecast(longer, "pooled_bottom_up").rate[:, :-1]])
        rate[population.hierarchy.bottom, 0] = rates[..., path]
        updated = replace(
            forecast, arrays=forecast.arrays._replace(rates=forecast.arrays.rates.copy(data={"rate": rate}))
        )
        refitted.append(actuarial.value_policies(policies, updated, THREE_PERCENT)["value"].sum())
    assert np.corrcoef(quick[paths], refitted)[0, 1] > 0.98
    assert np.std(refitted) == pytest.approx(quick[paths].std(), 0.2)


def test_a_model_without_a_filter_says_that_it_has_no_one_year_figure(population):
    forecast = gm.forecast(population, {"model": "cbd", "intervals": "simulation"}, intervals={"paths": 200})
    capital = gm.value_portfolio(MEN, forecast, THREE_PERCENT, book_paths=1).capital
    assert capital["change"].isna().tolist() == [True, False, False, False, False]
    assert "needs the model robust or pooled" in capital["note"][0]

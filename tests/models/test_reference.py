"""Borrowing a trend, on simulated populations whose true rates are known."""

import logging
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import grouped_mortality as gm
from grouped_mortality.population.hierarchy import Hierarchy
from tests.populations import GOMPERTZ, RECOMMENDED, forecast_of, from_log_rates, planted

TRUTH = GOMPERTZ - np.linspace(0.025, 0.005, 41) * np.arange(60)[:, None]
ORIGIN, HORIZON = 1984, 15


@cache
def others(pace=1.0):
    """Four large populations, to 25 years after the origin."""
    rng = np.random.default_rng(100)
    log_rate = GOMPERTZ + pace * (TRUTH - GOMPERTZ) + rng.normal(0, 0.001, (4, 1, 1)) * np.arange(60)[:, None]
    return from_log_rates(log_rate + rng.normal(0, 0.01, (4, 60, 1)), 1e5, rng)


def own(seed=0, exposure=60.0):
    """By default 15 years of about 200 deaths each."""
    return from_log_rates(TRUTH[None, :35], exposure, np.random.default_rng(seed)).since(1970)


def log_rates(population, reference, **choices):
    forecast = forecast_of(replace(population, reference=reference), horizon=HORIZON, **RECOMMENDED | choices)
    return np.log(forecast.rate[0])


def error(reference):
    return np.mean([np.abs(log_rates(own(seed), reference) - TRUTH[35:50])[:, :30] for seed in range(4)])


alone = cache(lambda: error(None))


@pytest.mark.parametrize(
    ("cut", "most"),
    [
        (lambda reference: reference, 0.6),
        (lambda reference: reference.until(1976), 0.7),
        (lambda reference: reference.since(1975), 0.8),
        (lambda reference: reference.of_ages(slice(5, 26)), 0.9),
    ],
    ids=["whole", "ends earlier", "starts later", "fewer ages"],
)
def test_a_small_population_gains_from_a_reference(cut, most):
    assert error(cut(others())) < most * alone()


def test_years_after_the_origin_and_years_left_out_do_not_count():
    np.testing.assert_array_equal(log_rates(own(), planted(others(), 3, 25)), log_rates(own(), others().until(ORIGIN)))
    usual, hit = (log_rates(own(), planted(others(), size, 26), exclude_years=[ORIGIN]) for size in (1, 3))
    np.testing.assert_array_equal(usual, hit)


def test_a_shock_in_the_reference_is_not_borrowed():
    shocked = planted(others().until(ORIGIN), 1.2, 2)
    np.testing.assert_allclose(log_rates(own(), shocked), log_rates(own(), others()), atol=0.03)


def test_a_large_population_keeps_its_own_trend():
    large = own(exposure=1e5)
    np.testing.assert_allclose(log_rates(large, others(pace=0.0)), log_rates(large, None), atol=0.02)


@pytest.mark.parametrize("noise", [own(), own(1, 10.0)], ids=["itself", "smaller"])
def test_a_reference_that_knows_no_more_changes_little(noise):
    assert np.abs(log_rates(own(), noise) - log_rates(own(), None)).mean() < 0.02


def test_men_borrow_from_men():
    def of(population, **keys):
        return replace(population, hierarchy=Hierarchy(pd.DataFrame(keys)))

    def counts(name):
        return np.vstack([getattr(others(), name), getattr(others(pace=0.0), name)])

    both = replace(others(), deaths=counts("deaths"), exposure=counts("exposure"))
    both = of(both, sex=np.repeat(["male", "female"], 4), country=[*"abcd"] * 2)
    men = of(own(), sex=["male"])
    np.testing.assert_allclose(log_rates(men, both), log_rates(men, others()), atol=1e-6)


@pytest.mark.parametrize(
    ("reference", "variant"),
    [(others().since(1980), None), (replace(others(), ages=np.arange(41)), None), (others(), "pooled_bottom_up")],
    ids=["too few years", "other ages", "another model"],
)
def test_a_reference_that_is_not_used_is_told(reference, variant, caplog):
    with caplog.at_level(logging.WARNING):
        forecast = gm.forecast(own(), variant, reference=reference)
    assert "reference is not used" in caplog.text
    np.testing.assert_array_equal(forecast.rate, gm.forecast(own(), variant).rate)


def test_the_backtest_takes_a_reference_and_only_a_population_is_one():
    errors = [gm.backtest(own(), reference=other, backtest={"held_out_years": 3}) for other in (None, others())]
    assert errors[0]["price_error"].item() != errors[1]["price_error"].item()
    with pytest.raises(gm.InputError, match="read_population"):
        gm.forecast(own(), reference="countries.csv")

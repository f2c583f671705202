from dataclasses import replace

import numpy as np
import pytest

from grouped_mortality.population.simulated import simulate
from grouped_mortality.reconciliation import exposures
from tests.kedro_runs import SMALL
from tests.populations import from_log_rates, small


def test_entrants_follow_a_steady_growth():
    growing = 1000 * 1.02 ** np.arange(25)
    population = from_log_rates(np.full((1, 20, 3), -4.0), growing[:20, None])
    np.testing.assert_allclose(exposures.entrants(population, 5, "native")[0][0], growing[20:])


def test_cohort_shift_carries_each_cohort_unchanged():
    entering = np.arange(1.0, 6 * 50 + 1).reshape(6, 50)
    shifted = exposures.cohort_shift(small(), entering)
    np.testing.assert_array_equal(shifted[..., 0], entering)
    np.testing.assert_array_equal(shifted[:, 0, 1:], small().exposure[:, -1, :-1])
    np.testing.assert_array_equal(shifted[:, 1:, 1:], shifted[:, :-1, :-1])


def test_cohort_survival_reaches_the_stationary_population_of_a_constant_rate():
    known = from_log_rates(np.zeros((1, 10, 4)), 7.0)
    last = exposures.cohort_survival(known, np.ones((1, 200)), np.full((1, 200, 4), 0.2))[0, -1]
    np.testing.assert_allclose(last, np.exp(-0.2 * np.arange(4)) / [1, 1, 1, 1 - np.exp(-0.2)])


def test_cohort_survival_on_the_true_rates_gives_the_later_exposures():
    sample = simulate(1, SMALL)
    later = sample.population.exposure[:, 30:]
    projected = exposures.cohort_survival(sample.population.until(2004), later[..., 0], sample.true_rate[:, 30:])
    np.testing.assert_allclose(projected.sum(axis=0)[:, :36], later.sum(axis=0)[:, :36], rtol=0.03)
    np.testing.assert_allclose(projected[..., -1].sum(), later[..., -1].sum(), rtol=0.1)


def test_a_missing_cell_does_not_wipe_out_its_cohort():
    exposure = small().exposure.copy()
    exposure[0, -1, 10] = 0
    assert exposures.cohort_shift(replace(small(), exposure=exposure), np.ones((6, 2)))[0, 1, 12] == exposure[0, -2, 10]


def test_parametric_draws_spread_like_a_random_walk():
    draws = exposures.parametric_draws(np.full((200, 9), 0.1), np.random.default_rng(0))
    np.testing.assert_allclose(np.log(draws).std(axis=(0, 2)), 0.1 * np.sqrt(np.arange(1, 10)), rtol=0.03)


def test_max_entropy_draws_scatter_about_the_forecast():
    forecast = exposures.entrants(small(), 3, "native")[0]
    draws = exposures.max_entropy_draws(small(), forecast, "native", np.random.default_rng(0))
    assert np.median(draws) == pytest.approx(1, abs=0.1)
    assert draws.std(axis=2).min() > 0.005

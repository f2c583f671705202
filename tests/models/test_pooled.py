import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from grouped_mortality.models import trend
from tests.populations import GOMPERTZ, forecast_of, from_log_rates


@given(st.integers(0, 2**32))
def test_the_kalman_filter_agrees_with_dense_gaussian_algebra(seed):
    rng, years = np.random.default_rng(seed), 12
    shocks, prior = rng.uniform(0.01, 0.3, 3), rng.uniform(0.01, 0.5, 2)
    seen, noise = rng.normal(size=years), rng.uniform(0.01, 0.5, years)
    known = np.arange(years) != rng.integers(years)
    time = np.arange(years)
    before = (time[:, None] > time).astype(float)
    slopes = shocks[2] ** 2 * trend.DAMPING ** np.abs(time[:, None] - time)
    levels = (
        prior[0] ** 2
        + prior[1] ** 2 * np.outer(time, time)
        + before @ (slopes + shocks[1] ** 2 * np.eye(years)) @ before.T
    )
    signals = levels + shocks[0] ** 2 * np.eye(years)
    total = (signals + np.diag(noise))[np.ix_(known, known)]
    with_state = np.array([levels[-1], before @ slopes[-1], prior[1] ** 2 * time])[:, known]

    arguments = seen[None], np.where(known, noise, np.inf)[None], shocks[None], prior
    signal, state, covariance = trend.estimate(*arguments)
    density = multivariate_normal(cov=total).logpdf(seen[known]) + known.sum() / 2 * np.log(2 * np.pi)
    assert trend.log_likelihoods(*arguments)[0] == pytest.approx(density)
    np.testing.assert_allclose(signal[0], signals[:, known] @ np.linalg.solve(total, seen[known]), atol=1e-9)
    np.testing.assert_allclose(state[0], with_state @ np.linalg.solve(total, seen[known]), atol=1e-9)
    explained = np.diag(with_state @ np.linalg.solve(total, with_state.T))
    np.testing.assert_allclose(
        np.diag(covariance[0]), [levels[-1, -1], slopes[0, 0], prior[1] ** 2] - explained, atol=1e-9
    )


def areas_with(offsets, exposure, trends=0.0, years=30):
    time = np.arange(years + 5)[:, None]
    truth = GOMPERTZ[:25] - 0.02 * time + offsets[:, None, None] + np.multiply.outer(trends, time)
    return from_log_rates(truth[:, :years], exposure[:, None, None], np.random.default_rng(1)), truth[:, years:]


def test_an_area_is_believed_in_proportion_to_its_deaths():
    offsets = np.tile([0.1, -0.1], 30)
    exposure = np.repeat([1e5, 100, 0.1], 20)
    forecast = forecast_of(areas_with(offsets, exposure)[0], model="pooled", intervals="none")
    gap = np.log(forecast.rate[1:, 0] / forecast.rate[0, 0]).mean(axis=1)
    large, medium, tiny = (gap / offsets).reshape(3, 20).mean(axis=1)
    assert 1.05 > large > 0.95 > 0.15 > tiny > -0.1
    assert large + 0.05 > medium > 0.6


def test_small_areas_are_forecast_better_together_than_alone():
    population, truth = areas_with(np.random.default_rng(0).normal(0, 0.06, 20), np.full(20, 100.0))
    errors = {
        model: np.abs(
            np.log(forecast_of(population, model=model, smoothing="poisson", intervals="none", horizon=5).rate[1:])
            - truth
        ).mean()
        for model in ("pooled", "functional")
    }
    assert errors["pooled"] < 0.5 * errors["functional"]


def test_areas_that_have_been_drifting_apart_come_to_move_together():
    population, _ = areas_with(np.zeros(4), np.full(4, 1e6), trends=np.array([-0.006, -0.002, 0.002, 0.006]))
    rate = forecast_of(population, model="pooled", intervals="none", horizon=100).rate
    gap = np.log(rate[-1] / rate[1]).mean(axis=1)
    assert gap[0] == pytest.approx(30 * 0.012, abs=0.02)
    assert gap[39] - gap[0] < 0.12  # Their past trends would add 0.47.
    assert gap[99] - gap[39] < 0.005

"""Paths from a model's own indices, against the variances that its dynamics imply."""

from itertools import islice

import numpy as np
import pytest

from grouped_mortality.forecasting.index_paths import IndexErrors, describe_indices
from grouped_mortality.forecasting.noise import keys_of
from grouped_mortality.models import Indices
from grouped_mortality.population.simulated import simulate
from tests.populations import GOMPERTZ, forecast_of, from_log_rates, small

PAST, AGES, HORIZON = 20, 6, 5


@pytest.mark.parametrize("by_cohort", [False, True])
def test_errors_have_the_covariance_of_their_recursion(by_cohort):
    rng, unseen = np.random.default_rng(0), 2
    loadings, residuals = (
        rng.normal(1, 0.3, (3, 2, AGES)),
        rng.normal(0, 0.01, (3, 2, PAST)) + rng.normal(0, 0.01, PAST),
    )
    persistence = rng.uniform(0.3, 1, (3, 2, 1))
    indices = Indices(loadings, persistence ** np.arange(unseen + HORIZON), residuals, unseen, by_cohort)
    drawn = IndexErrors.of(describe_indices([indices], slice(None), AGES), 20_000, keys_of(0))
    *_, last = drawn.ratios(HORIZON, iter(np.empty((HORIZON, 3, AGES, 20_000), np.float32)))
    errors = np.log(last).reshape(3 * AGES, -1)

    covariance = np.einsum("sip,tjp->sitj", residuals, residuals).reshape(6, 6) / (PAST - 1)
    draws = rng.multivariate_normal(np.zeros(6), covariance, (unseen + HORIZON + 1, 20_000)).swapaxes(1, 2)
    states = [np.zeros((3, 2, 20_000))]
    for innovation in draws[1:] + draws[0] / np.sqrt(PAST):
        states.append(persistence * states[-1] + innovation.reshape(3, 2, -1))
    naive = [
        loadings[series, :, age] @ states[unseen + HORIZON - by_cohort * age][series]
        for series in range(3)
        for age in range(AGES)
    ]
    np.testing.assert_allclose(np.cov(errors), np.cov(naive), atol=0.04 * np.var(naive, axis=1).max())


def test_intervals_hold_rates_that_follow_the_model():
    held = []
    for seed in range(40):
        rng, born = np.random.default_rng(seed), np.arange(38)[:, None] - np.arange(12) + 11
        period, cohorts = np.cumsum(rng.normal(-0.02, 0.02, (38, 1)), axis=0), np.cumsum(rng.normal(0, 0.015, 49))
        truth = GOMPERTZ[:12] + period + cohorts[born]
        forecast = forecast_of(from_log_rates(truth[None, :30], 1e7, rng), model="apc", horizon=8)
        for year, rates in enumerate(forecast.paths()):
            lower, upper = np.log(forecast.band(year, rates)[:, 0])
            held.append((lower < truth[30 + year]) & (truth[30 + year] < upper))
    assert 0.72 < np.mean(held) < 0.9


def test_the_paths_of_a_few_series_are_those_among_all():
    forecast, rows = forecast_of(small(), model="plat", horizon=3), np.array([2, 15])
    np.testing.assert_allclose(list(forecast.paths(rows)), np.array(list(forecast.paths()))[:, rows], rtol=1e-4)


@pytest.mark.parametrize("model", ["m7", "renshaw_haberman"])
def test_the_paths_of_a_tiny_area_stay_finite(model):
    tiny = simulate(2, {"North": {"Aland": 0.05, "Borg": 0.002}}).population
    paths = forecast_of(tiny, model=model, horizon=60, paths=100).paths(observed=True)
    assert np.isfinite(next(islice(paths, 59, None))).all()

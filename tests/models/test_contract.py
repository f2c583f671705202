"""What every base model must do."""

from dataclasses import replace

import numpy as np
import pytest

from grouped_mortality.models import check_model
from grouped_mortality.parameters.variant import MODELS
from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import SMALL
from tests.populations import GOMPERTZ, forecast_of, from_log_rates

pytestmark = pytest.mark.parametrize("model", MODELS)


def rates(population, model, horizon=10, **choices):
    return forecast_of(population, model=model, intervals="none", horizon=horizon, **choices).rate


def declining(years):
    return (GOMPERTZ[:25] - 0.02 * np.arange(years)[:, None])[None]


def test_it_passes_the_checks_that_users_are_given(model):
    check_model(model)


def test_years_left_out_do_not_move_the_forecast(model):
    log_rate = declining(30)
    log_rate[:, [15, 29]] += 0.3
    forecast = rates(from_log_rates(log_rate), model, exclude_years=[1965, 1979])
    np.testing.assert_allclose(forecast, np.exp(declining(40)[:, 30:]), rtol=0.02)


def test_an_observed_jump_off_starts_nearer_to_recent_rates(model):
    log_rate = declining(30) + np.random.default_rng(0).normal(0, 0.03, (30, 1))
    log_rate[:, -3:, 8:16] += 0.1
    gaps = {
        jump_off: np.log(rates(from_log_rates(log_rate), model, jump_off=jump_off, scores="drift")[0, 0])
        - log_rate[0, -1]
        for jump_off in ("fitted", "observed")
    }
    assert gaps["observed"].std() < max(gaps["fitted"].std(), 0.012)


def test_tiny_areas_get_finite_and_plausible_rates_for_sixty_years(model):
    tiny = simulate(2, {"North": {"Aland": 2.0, "Borg": 0.002}, "South": {"Cove": 0.01}}).population
    deaths, exposure = tiny.deaths.copy(), tiny.exposure.copy()
    deaths[2, :, 3] = 0  # An age at which an area never has a death.
    deaths[3, 20] = exposure[3, 20] = 0  # A year that is missing.
    forecast = rates(replace(tiny, deaths=deaths, exposure=exposure), model, horizon=60)
    assert 0 < forecast.min() < forecast.max() <= 2
    assert 0.003 < forecast[:, 0, 15].min() < forecast[:, 0, 15].max() < 0.3


def test_ages_from_birth_are_forecast(model):
    population = simulate(1, SMALL, ages=(0, 100)).population
    error = np.abs(np.log(rates(population.until(2013), model)[0, 0] / population.rates()[0, -1]))
    assert error[60:90].mean() < (0.3 if model in ("cbd", "m7") else 0.1)

"""What every base model must do."""

from dataclasses import replace

import numpy as np
import pytest

from grouped_mortality.models.registry import MODELS
from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import SMALL
from tests.populations import GOMPERTZ, forecast_of, from_log_rates, small

pytestmark = pytest.mark.parametrize("model", MODELS)


def rates(population, model, horizon=10, **choices):
    return forecast_of(population, model=model, intervals="none", horizon=horizon, **choices).rate


def declining(years):
    return (GOMPERTZ[:25] - 0.02 * np.arange(years)[:, None])[None]


def test_a_steady_decline_is_carried_on(model):
    forecast = rates(from_log_rates(declining(30)), model)
    np.testing.assert_allclose(forecast, np.exp(declining(40)[:, 30:]), rtol=0.02)


def test_constant_rates_stay_constant(model):
    flat = np.broadcast_to(GOMPERTZ[:25], (2, 20, 25))
    np.testing.assert_allclose(rates(from_log_rates(flat), model) / np.exp(flat[0, 0]), 1, rtol=0.02)


@pytest.mark.parametrize("shocked", [[1979], [1978, 1979], [1965], [1950]])
def test_years_left_out_do_not_move_the_forecast(model, shocked):
    log_rate = declining(30)
    log_rate[:, np.array(shocked) - 1950] += 0.3
    forecast = rates(from_log_rates(log_rate), model, exclude_years=shocked)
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
    assert error[60:90].mean() < (0.3 if model == "cbd" else 0.1)


def test_the_order_of_the_series_makes_no_difference(model):
    population, order = small(), [4, 5, 1, 0, 2, 3]
    hierarchy = type(population.hierarchy)(population.hierarchy.keys.iloc[order], population.hierarchy.nesting)
    shuffled = replace(
        population, hierarchy=hierarchy, deaths=population.deaths[order], exposure=population.exposure[order]
    )
    np.testing.assert_allclose(rates(shuffled, model)[-6:], rates(population, model)[-6:][order], rtol=1e-4)

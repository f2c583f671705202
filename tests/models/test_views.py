"""The actuary's views, which every model takes."""

import numpy as np
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.release.gates import incoherence
from tests.populations import RECOMMENDED, forecast_of, planted, small

MODELS = ["robust", "pooled", "functional", "lee_carter"]


@pytest.mark.parametrize("model", MODELS)
def test_a_years_weight_runs_from_leaving_it_out_to_keeping_it(model):
    population = planted(small(), 1.05, 1)

    def log_rates(**views):
        return np.log(forecast_of(population, model=model, intervals="none", **views).rate)

    without, within = log_rates(exclude_years=[2014]), log_rates()
    assert np.abs(within - without).mean() > 0.002
    np.testing.assert_array_equal(log_rates(year_weights={2014: 0}), without)
    np.testing.assert_array_equal(log_rates(year_weights={2014: 1}), within)
    np.testing.assert_allclose(log_rates(year_weights={2014: 0.25}), 0.75 * without + 0.25 * within)


def test_a_shock_goes_on_fading_through_a_last_year_that_is_left_out():
    population = planted(small(), 1.3, 2)
    left_out = forecast_of(population, **RECOMMENDED | {"exclude_years": [2014]}).rate[-6:]
    earlier = forecast_of(population.until(2013), horizon=11, **RECOMMENDED).rate[-6:, 1:]
    np.testing.assert_allclose(left_out[..., :25], earlier[..., :25], rtol=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_a_long_term_rate_is_reached_in_twenty_years_and_paths_move_with_it(model):
    own, imposed = (
        forecast_of(small(), horizon=30, **RECOMMENDED | {"model": model, "long_term_rate": rate})
        for rate in (None, 0.005)
    )
    improvement = 1 - imposed.rate[-6:, 19:] / imposed.rate[-6:, 18:-1]
    wanted = 0.005 * np.minimum((110 - imposed.ages) / 25, 1)
    np.testing.assert_allclose(improvement, np.broadcast_to(wanted, improvement.shape), atol=1e-7)
    np.testing.assert_allclose(imposed.rate[-6:, 1], own.rate[-6:, 1], rtol=0.01)
    assert incoherence(imposed, small()) < 1e-12
    moved = list(imposed.paths())[-1][-6:] / list(own.paths())[-1][-6:]
    np.testing.assert_allclose(moved.mean(axis=2), imposed.rate[-6:, -1] / own.rate[-6:, -1], rtol=1e-5)


def test_a_long_term_rate_leaves_the_fading_of_a_shock_alone():
    views = RECOMMENDED | {"long_term_rate": 0.01}
    fading = forecast_of(planted(small(), 1.3, 1), horizon=30, **views | {"shock_half_life": 5})
    ended = forecast_of(planted(small(), 1.3, 1), horizon=30, **views | {"shock_half_life": 0})
    np.testing.assert_allclose(fading.with_half_life(0).rate[-6:], ended.rate[-6:])
    assert np.log(fading.rate / ended.rate)[0, 24].mean() == pytest.approx(np.log(1.3) / 32, rel=0.2)


@pytest.mark.parametrize(
    ("views", "message"),
    [
        ({"long_term_rate": 1.5}, "Write 1.5% as 0.015"),
        ({"year_weights": {2010: 50}}, "year_weights.2010"),
        ({"shock_half_life": -1}, "shock_half_life"),
    ],
)
def test_impossible_views_are_refused(views, message):
    with pytest.raises(InputError, match=message):
        Settings.of(variant_defaults=views)


def test_weights_must_leave_enough_whole_years():
    with pytest.raises(InputError, match="5 years of full weight"):
        forecast_of(small(), year_weights=dict.fromkeys(range(1975, 2010), 0.5))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grouped_mortality.actuarial import Annuity, Discount, value_annuity
from grouped_mortality.actuarial.contracts.grid import RunningPrice
from grouped_mortality.forecasting.final_bounds import price_grid
from grouped_mortality.parameters.pricing import PricingSettings
from tests.populations import forecast_of, small

DISCOUNT = Discount.flat(0.03, "continuous")
AGES = np.arange(60, 101)


@given(st.floats(0, 1), st.integers(1, 40))
def test_a_constant_rate_gives_a_geometric_sum(rate, term):
    running = RunningPrice(AGES, np.array([60]), DISCOUNT)
    prices = [running.add(np.full((1, 41, 1), rate)) for _ in range(term)]
    assert prices[-1].item() == pytest.approx(-np.expm1(-(rate + 0.03) * term) / np.expm1(rate + 0.03), rel=1e-12)


def test_a_life_meets_the_rate_of_its_age_in_each_year():
    rates, running = np.random.default_rng(0).random((2, 1, 41, 1)), RunningPrice(AGES, np.array([70]), DISCOUNT)
    first, second = rates[0, 0, 10, 0], rates[1, 0, 11, 0]
    wanted = [np.exp(-0.03 - first), np.exp(-0.03 - first) + np.exp(-0.06 - first - second)]
    assert [running.add(year).item() for year in rates] == pytest.approx(wanted)


def test_the_grid_is_the_papers_and_agrees_with_the_general_contract():
    forecast = forecast_of(small(), model="lee_carter", intervals="none", horizon=61)
    grid = price_grid(forecast, PricingSettings.of(), DISCOUNT)[0]
    assert (grid.notnull() == (grid["age"] + grid["term"] <= 100)).all()
    for age, term in ((60, 30), (95, 5)):
        wanted = value_annuity(Annuity(term=term), forecast, DISCOUNT, age=age).value
        assert grid.sel(age=age, term=term) == pytest.approx(wanted, rel=1e-12)

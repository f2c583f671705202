import numpy as np
import pytest
from scipy.stats import kstest, poisson

from grouped_mortality.actuarial import Discount
from grouped_mortality.actuarial.contracts.grid import RunningPrice
from grouped_mortality.forecasting.noise import fill_normal, observe
from grouped_mortality.population.simulated import simulate
from tests.populations import RECOMMENDED, areas, forecast_of, from_log_rates, small


@pytest.fixture(scope="module")
def forecast():
    return forecast_of(small(), horizon=61, paths=1000, **RECOMMENDED)


@pytest.fixture(scope="module")
def paths(forecast):
    """(year, series, age, path)"""
    return np.array(list(forecast.paths()))


def test_every_path_adds_up_in_every_year(forecast, paths):
    hierarchy = forecast.hierarchy
    assert len(paths) == 61
    for year in (0, 30, 60):
        for age in (0, 40):
            summing = forecast.summing_matrix(forecast.years[year], forecast.ages[age])
            np.testing.assert_allclose(summing @ paths[year, hierarchy.bottom, age], paths[year, :, age], rtol=1e-5)


def test_paths_are_dependent_across_years_ages_and_series(paths):
    here = paths[19, -1, 20]
    assert all(
        np.corrcoef(here, there)[0, 1] > 0.6 for there in (paths[20, -1, 20], paths[19, -1, 22], paths[19, -4, 20])
    )


def test_the_uncertainty_of_the_trend_makes_paths_spread_faster_than_a_random_walk(paths):
    variance = np.log(paths[:, 0, 20]).var(axis=1)
    assert variance[59] - variance[29] > 1.3 * (variance[29] - variance[0])


def test_paths_are_centred_on_the_forecast_whether_reconciled_or_not(forecast, paths):
    base = forecast_of(small(), model="lee_carter", intervals="simulation", paths=1000)
    np.testing.assert_allclose(np.median(paths[4], axis=2), forecast.rate[:, 4], rtol=0.02)
    np.testing.assert_allclose(np.median(list(base.paths())[4], axis=2), base.rate[:, 4], rtol=0.02)


def test_a_few_series_get_the_paths_that_they_have_among_all():
    population = from_log_rates(np.full((40, 12, 5), -3.0), 1e4, np.random.default_rng(0), areas(40))
    forecast, some = forecast_of(population, horizon=2, **RECOMMENDED), np.array([38, 3])
    np.testing.assert_allclose(list(forecast.paths(some))[1], list(forecast.paths())[1][some], rtol=1e-6)


def test_chance_deaths_add_their_poisson_variance_and_only_when_asked(forecast, paths):
    noise = next(forecast.paths(observed=True)) - paths[0]
    wanted = forecast.rate[:, 0] / forecast.hierarchy.aggregate(forecast.exposure[:, 0])
    assert (noise.var(axis=2) / wanted).mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("mean", [0.05, 3, 11.9, 12.1, 400])
def test_drawn_deaths_follow_the_poisson_distribution(mean):
    deaths = observe(np.full((1, 1, 200_000), mean, np.float32), np.ones((1, 1)), np.random.default_rng(0)).ravel()
    counts = np.unique(deaths)
    assert np.abs((deaths <= counts[:, None]).mean(axis=1) - poisson.cdf(counts, mean)).max() < 0.005


def test_drawn_shocks_are_normal():
    shocks = np.empty(100_001, np.float32)
    fill_normal(np.random.default_rng(0), shocks)
    assert kstest(shocks, "norm").pvalue > 0.01


def test_intervals_hold_the_true_rates_and_prices_over_repeated_samples():
    sizes = {f"r{region}": {f"a{region}{area}": 0.6 * 2**area for area in range(4)} for region in range(4)}
    held_rates, held_prices = [], []
    for seed in range(40):
        sample = simulate(seed, sizes)
        forecast = forecast_of(sample.population.until(2004), paths=200, **RECOMMENDED)
        exposure, hierarchy = sample.population.exposure[:, 30:] + 1e-9, forecast.hierarchy
        truth = hierarchy.aggregate(sample.true_rate[:, 30:] * exposure) / hierarchy.aggregate(exposure)
        pricing = RunningPrice(forecast.ages, np.arange(60, 90, 5), Discount.flat(0.03, "continuous"))
        for step, rates in enumerate(forecast.paths()):
            lower, upper = forecast.band(step, rates)
            held_rates.append((lower <= truth[:, step]) & (truth[:, step] <= upper))
            prices = pricing.add(np.concatenate([truth[:, step, :, None], rates], axis=2))
        lower, upper = np.quantile(prices[..., 1:], [0.025, 0.975], axis=2)
        held_prices.append((lower <= prices[..., 0]) & (prices[..., 0] <= upper))
    assert 0.75 < np.mean(held_rates) < 0.89
    assert 0.92 < np.mean(held_prices) < 0.98

import tracemalloc

import numpy as np
import pytest
from scipy.stats import kstest, poisson

from grouped_mortality.actuarial import Discount
from grouped_mortality.actuarial.contracts.grid import RunningPrice
from grouped_mortality.forecasting import sweep
from grouped_mortality.forecasting.noise import keys_of, normal_rows, observe, places_of
from grouped_mortality.parallel import Workers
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


@pytest.mark.parametrize("means", [[0.05], [3], [7.9], [8.1], [400], [0.3, 0.3, 0.3, 23], [0.1] * 7 + [50]])
def test_drawn_deaths_follow_the_poisson_distribution(means):
    deaths = np.resize(np.array(means, np.float32), (1, 200, 8000))
    observe(deaths, np.ones((1, 200)), places_of(keys_of(np.arange(200))))
    for place, mean in enumerate(means):
        own = deaths[..., place :: len(means)].ravel()
        counts = np.unique(own)
        assert np.abs((own <= counts[:, None]).mean(axis=1) - poisson.cdf(counts, mean)).max() < 0.006


def test_rows_of_shocks_are_normal_and_independent_along_and_across_paths():
    shocks = normal_rows(400)[places_of(keys_of(7, np.arange(40)[:, None], np.arange(50)).ravel())]
    assert kstest(shocks[:, 0], "norm").pvalue > 0.01
    for correlation in (np.corrcoef(shocks[:200]), np.corrcoef(shocks.T)):
        others = correlation[np.triu_indices(len(correlation), 1)]
        assert others.std() == pytest.approx((400 if len(correlation) == 200 else 2000) ** -0.5, rel=0.15)
    assert shocks.sum(axis=0).var() == pytest.approx(2000, rel=0.2)


@pytest.mark.parametrize("workers", [None, Workers(2)])
@pytest.mark.parametrize("choices", [RECOMMENDED, {"model": "lee_carter", "intervals": "simulation"}])
def test_a_sweep_in_small_blocks_meets_the_paths_of_the_whole(monkeypatch, workers, choices):
    forecast = forecast_of(small(), horizon=3, paths=50, **choices)
    whole = np.stack(list(forecast.paths(observed=True)), axis=1)
    monkeypatch.setattr(sweep, "CACHED_VALUES", 1)
    found = forecast.summarise(
        lambda _, years: {"all": np.stack([*map(np.copy, years)], 1)}, observed=True, workers=workers
    )
    np.testing.assert_allclose(found["all"], whole, rtol=1e-5)
    np.testing.assert_allclose(np.stack(list(forecast.paths(observed=True)), axis=1), whole, rtol=1e-5)


def test_a_sweep_holds_no_more_for_more_series():
    def peak(count):
        population = from_log_rates(np.full((count, 12, 5), -3.0), 1e4, np.random.default_rng(0), areas(count))
        forecast = forecast_of(population, horizon=2, paths=20_000, **RECOMMENDED)
        tracemalloc.start()
        forecast.summarise(lambda rows, years: {"mean": next(years).mean(axis=2)})
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(80) < 1.2 * peak(10)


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

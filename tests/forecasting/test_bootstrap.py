import numpy as np
import pytest

from tests.populations import GOMPERTZ, forecast_of, from_log_rates, scores_of, small, study_of

RECONCILED = [
    {"reconciliation": "bottom_up", "exposure": "cohort_shift"},
    {"reconciliation": "ols", "exposure": "cohort_shift", "exposure_bootstrap": "max_entropy"},
    {"reconciliation": "mint_shrink", "exposure": "cohort_survival"},
]


def bands(forecast):
    return np.array([forecast.band(step, rates) for step, rates in enumerate(forecast.paths())])


def long_series(count=150, years=70):
    """Series that the models fit: one component whose score is a random walk with drift, and steady noise."""
    rng = np.random.default_rng(0)
    index = np.cumsum(rng.normal(-0.01, 0.02, (count, years, 1)), axis=1)
    return from_log_rates(GOMPERTZ[:12] + index, 3e4 * np.exp(-GOMPERTZ[:12] - index), rng)


@pytest.mark.parametrize("model", ["lee_carter", "functional"])
def test_intervals_are_near_their_nominal_coverage_on_long_series_that_the_model_fits(model):
    accuracy = scores_of(study_of(long_series(), {"only": {"model": model}}, held_out=4, paths=400)).accuracy
    assert accuracy.query("level == 'area'")["coverage"].mean() == pytest.approx(0.8, abs=0.04)


def test_simultaneous_bands_hold_whole_curves_about_as_often_as_they_claim():
    population = long_series(count=400, years=91)
    lower, upper = bands(
        forecast_of(population.until(2039), model="lee_carter", band="simultaneous", horizon=1, paths=1000)
    )[0]
    outcome = population.rates()[:, -1]
    assert ((lower <= outcome) & (outcome <= upper)).all(axis=1).mean() == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("choices", [{"model": "lee_carter"}, {"model": "cbd"}, {}, *RECONCILED])
def test_simultaneous_bands_contain_the_pointwise_ones(choices):
    narrow, wide = (
        bands(forecast_of(small(), band=band, horizon=4, **choices)) for band in ("pointwise", "simultaneous")
    )
    assert (wide[:, 0] <= narrow[:, 0]).all()
    assert (narrow[:, 0] < narrow[:, 1]).all()
    assert (narrow[:, 1] < wide[:, 1]).all()


def test_a_path_is_the_forecast_times_one_whole_curve_of_in_sample_errors():
    population = small().until(1994)
    forecast = forecast_of(population, model="lee_carter", horizon=3, paths=1000)
    fit, observed = forecast.arrays.fit, np.log(population.rates()[0])
    index, mean, response = (fit[name].values[0] for name in ("scores", "mean", "basis"))
    drifted = [index[last] + 3 * (index[last] - index[0]) / max(last, 1) for last in range(17)]
    errors = observed[3:] - (mean + np.outer(drifted, response))
    drawn = np.log(list(forecast.paths())[2][0].T / forecast.rate[0, 2])
    distance = np.abs(drawn[:, None] - errors).max(axis=2)
    assert distance.min(axis=1).max() < 1e-5
    assert set(distance.argmin(axis=1)) == set(range(17))


def test_horizons_with_too_few_errors_have_no_interval_and_the_backtest_says_so():
    assert len(list(forecast_of(small().until(1986), model="lee_carter", horizon=20).paths())) == 7
    accuracy = scores_of(study_of(small().until(1994), {"only": {"model": "lee_carter"}}, held_out=10)).accuracy
    total = accuracy.query("level == 'total'").set_index("horizon")
    assert total.loc[5, "interval_share"] == 1 > total.loc[6, "interval_share"] > total.loc[10, "interval_share"] == 0
    assert np.isnan(total.loc[10, "coverage"])


@pytest.mark.parametrize("choices", RECONCILED)
def test_reconciled_paths_add_up_with_exposures_that_vary_only_for_new_cohorts(choices):
    forecast = forecast_of(small(), horizon=3, **choices)
    hierarchy, rates, exposure = forecast.hierarchy, list(forecast.paths())[2], forecast.exposure[:, 2, :, None]
    gap = np.abs(hierarchy.aggregate(exposure * rates[hierarchy.bottom]) / hierarchy.aggregate(exposure) / rates - 1)
    assert gap[:, 3:].max() < 1e-5 < gap[0, :3].mean() < 0.1


def test_wild_errors_from_the_shortest_prefixes_give_no_absurd_bound():
    hamlet = from_log_rates(np.broadcast_to(GOMPERTZ, (30, 25, 41)), 3.0, np.random.default_rng(0))
    assert bands(forecast_of(hamlet, model="lee_carter", band="simultaneous", horizon=15)).max() <= 6

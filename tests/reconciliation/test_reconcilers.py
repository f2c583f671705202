import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.simulated import simulate
from grouped_mortality.reconciliation import exposures
from grouped_mortality.reconciliation.covariance import shrunk_covariance
from grouped_mortality.reconciliation.reconcilers import RECONCILERS, reconcile
from grouped_mortality.reconciliation.summing import summing_matrix
from tests.populations import SINGLE, small

CROSSED = Hierarchy(
    pd.DataFrame(
        [(area[0], area, sex, income) for area in ("n1", "n2", "s1") for sex in "fm" for income in "123"],
        columns=["region", "area", "sex", "income"],
    ).iloc[:-1],
    {"area": ["region"]},
)
problems = st.tuples(st.integers(0, 2**32), st.sampled_from([small().hierarchy, CROSSED, SINGLE]))
every_method = pytest.mark.parametrize("method", RECONCILERS)


def problem(seed, hierarchy, spread=0.05, years=9):
    """Base rates, exposures and past errors for two years and three ages, with more series than years."""
    rng = np.random.default_rng(seed)
    errors = rng.normal(size=(1, years, 3)) + rng.normal(size=(hierarchy.n_series, years, 3))
    return (
        0.01 * rng.lognormal(0, spread, (hierarchy.n_series, 2, 3)),
        rng.lognormal(5, 1, (hierarchy.n_bottom, 2, 3)),
        errors * rng.uniform(0.02, 0.1, (hierarchy.n_series, 1, 1)),
    )


def naive_shrunk(errors):
    years, moments = errors.shape[1], errors @ errors.T / errors.shape[1]
    standard = errors / np.sqrt(np.diag(moments))[:, None]
    products, pairs = standard[:, None] * standard, ~np.eye(len(errors), dtype=bool)
    share = (products.var(axis=2, ddof=1) / years)[pairs].sum() / max((products.mean(axis=2)[pairs] ** 2).sum(), 1e-300)
    share = np.clip(share, 0.01, 1)
    return share * np.diag(np.diag(moments)) + (1 - share) * moments


@every_method
@given(problems, st.sampled_from([0.05, 2.0]))
def test_results_add_up_and_are_never_negative(method, case, spread):
    base, exposure, errors = problem(*case, spread)
    hierarchy, rate = case[1], reconcile(method, case[1], base, exposure, errors)
    assert rate.min() >= 0
    np.testing.assert_allclose(
        hierarchy.aggregate(exposure) * rate, hierarchy.aggregate(exposure * rate[hierarchy.bottom]), rtol=1e-10
    )


@every_method
@given(problems)
def test_forecasts_that_add_up_are_left_alone(method, case):
    hierarchy, (base, exposure, errors) = case[1], problem(*case)
    coherent = hierarchy.aggregate(exposure * base[hierarchy.bottom]) / hierarchy.aggregate(exposure)
    np.testing.assert_allclose(reconcile(method, hierarchy, coherent, exposure, errors), coherent, rtol=1e-9)


@every_method
@given(problems, st.sampled_from([1e-8, 1e5]))
def test_units_make_no_difference(method, case, unit):
    base, exposure, errors = problem(*case)
    scaled = reconcile(method, case[1], base * unit, exposure / unit, errors * unit)
    np.testing.assert_allclose(scaled / unit, reconcile(method, case[1], base, exposure, errors), rtol=1e-8)


@every_method
def test_duplicate_series_and_series_without_errors_do_no_harm(method):
    hierarchy = small().hierarchy
    base, exposure, errors = problem(0, hierarchy)
    errors[hierarchy.locate({"region": "South"})] = errors[hierarchy.locate({"prefecture": "Cove"})]
    errors[1], errors[2], errors[..., 0] = 0, np.nan, errors[:1, :, 0]
    rate = reconcile(method, hierarchy, base, exposure, errors)
    assert 0.005 < rate.min() < rate.max() < 0.02


@pytest.mark.parametrize("method", ["ols", "wls", "mint_shrink"])
@given(problems)
def test_each_is_generalised_least_squares_under_its_own_covariance(method, case):
    hierarchy, (base, exposure, errors) = case[1], problem(*case, spread=0.01)
    forecast, past = base[:, 1, 2], errors[..., 2] * base[:, 1, 2, None]
    covariance = {"ols": np.eye(len(past)), "wls": np.diag((past**2).mean(axis=1)), "mint_shrink": naive_shrunk(past)}[
        method
    ]
    summing = summing_matrix(hierarchy, exposure[:, 1, 2]).toarray()
    weighted = np.linalg.solve(covariance, summing).T
    wanted = summing @ np.linalg.solve(weighted @ summing, weighted @ forecast)
    np.testing.assert_allclose(reconcile(method, hierarchy, base, exposure, errors)[:, 1, 2], wanted, rtol=1e-8)


def test_the_shrunk_covariance_is_a_diagonal_and_one_factor_a_year():
    covariance = shrunk_covariance(problem(0, CROSSED)[2])
    assert covariance.factors.shape == (CROSSED.n_series, 3, 9)


def test_ols_agrees_with_hierarchicalforecast():
    from hierarchicalforecast.methods import MinTrace

    base, exposure, errors = problem(0, CROSSED)
    summing = summing_matrix(CROSSED, exposure[:, 0, 0]).toarray()
    wanted = MinTrace("ols").fit_predict(S=summing, y_hat=base[:, 0, :1])["mean"]
    np.testing.assert_allclose(reconcile("ols", CROSSED, base, exposure, errors)[:, 0, :1], wanted, rtol=1e-10)


def test_least_squares_that_would_go_negative_is_held_at_zero():
    hierarchy = Hierarchy(pd.DataFrame({"sex": ["female", "male"]}))
    base = np.array([0.001, 0.001, 0.5]).reshape(3, 1, 1)
    rate = reconcile("ols", hierarchy, base, np.ones((2, 1, 1)), np.zeros((3, 1, 1))).ravel()
    assert rate[1] == 0
    assert rate[0] == pytest.approx(rate[2] / 2)


def test_s_from_actual_exposures_turns_observed_bottom_rates_into_observed_aggregates():
    population = simulate(1, {"North": {"Aland": 3.0, "Borg": 0.02}, "South": {"Cove": 0.05}}).population
    hierarchy, exposure, observed = population.hierarchy, exposures.actual(population, 1974), population.rates()
    assert (population.exposure == 0).any()
    for year in range(0, 40, 3):
        for age in (0, 20, 39, 40):
            summing = summing_matrix(hierarchy, exposure[:, year, age])
            found, seen = summing @ np.nan_to_num(observed[hierarchy.bottom, year, age]), observed[:, year, age]
            np.testing.assert_allclose(summing.sum(axis=1), 1)
            np.testing.assert_allclose(found[np.isfinite(seen)], seen[np.isfinite(seen)], rtol=1e-10, atol=1e-12)

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from grouped_mortality.models.smoothing import banded
from grouped_mortality.models.smoothing.basis import spline_basis
from grouped_mortality.models.smoothing.monotone import room_for, solve_monotone
from grouped_mortality.models.smoothing.spline import LOG_PENALTIES, fit_curves
from grouped_mortality.models.smoothing.surface import smooth
from grouped_mortality.parameters.forecasting import SmoothingSettings
from tests.populations import GOMPERTZ, australia, from_log_rates, japan, small
from tests.shared import SHARED, needs_shared

SETTINGS = SmoothingSettings.of()
METHODS = ["least_squares", "poisson"]
seeds = st.integers(0, 2**32)


def dense(band):
    upper = sum(np.diag(band[: len(band) - d, d], d) for d in range(banded.WIDTH))
    return upper + np.triu(upper, 1).T


def random_band(rng, size):
    root = np.triu(np.tril(rng.normal(size=(size, size)), banded.WIDTH - 1))
    matrix = root.T @ root + 0.1 * np.eye(size)
    return np.column_stack([np.pad(np.diagonal(matrix, d), (0, d)) for d in range(banded.WIDTH)])


@given(seeds, st.integers(4, 30))
def test_band_algebra_agrees_with_dense_algebra(seed, size):
    rng = np.random.default_rng(seed)
    band, other, target = random_band(rng, size), random_band(rng, size), rng.normal(size=size)
    factor, solution = band.copy(), target.copy()
    banded.factorise(factor)
    banded.solve(factor, solution)
    np.testing.assert_allclose(dense(band) @ solution, target, atol=1e-9)
    trace = banded.trace_of_solve(factor, other, np.full_like(band, np.nan))
    assert trace == pytest.approx(np.trace(np.linalg.solve(dense(band), dense(other))))


@given(seeds, st.integers(4, 30), st.floats(0, 1), st.floats(-1, 3))
def test_the_constrained_fit_is_the_optimum_that_scipy_finds(seed, size, start, ceiling):
    rng = np.random.default_rng(seed)
    band, target, first = random_band(rng, size), 3 * rng.normal(size=size), int(start * (size - 1))
    # Coefficients as the ceiling less the steps above them, which turns the constraints into bounds.
    steps, root = -np.triu(np.ones((size, size))), np.linalg.cholesky(dense(band)).T
    wanted = np.linalg.solve(root.T, target) - root.sum(axis=1) * ceiling
    bounds = np.where(np.arange(size) >= first, 0, -np.inf), np.inf
    best = ceiling + steps @ lsq_linear(root @ steps, wanted, bounds, method="bvls", tol=1e-14, max_iter=1000).x
    found = np.full(size + 1, np.nan)
    solve_monotone(band, target, first, ceiling, room_for(size), found)
    np.testing.assert_allclose(found[:size], best, atol=1e-6)


def test_the_penalty_is_the_one_that_a_dense_gcv_search_picks():
    deaths, exposure = (counts[0, 5] for counts in small().counts())
    basis = spline_basis(small().ages, 200)
    design = np.zeros((41, len(basis.penalty)))
    np.put_along_axis(design, basis.start[:, None] + np.arange(4), basis.values, axis=1)
    log_rate, fits = np.log(deaths / exposure), {}
    for penalty in deaths.mean() * np.exp(LOG_PENALTIES):
        hat = design @ np.linalg.solve(design.T * deaths @ design + penalty * dense(basis.penalty), design.T * deaths)
        fits[deaths @ (log_rate - hat @ log_rate) ** 2 / (41 - np.trace(hat)) ** 2] = hat @ log_rate
    found = fit_curves(basis, deaths[None], exposure[None], np.zeros((1, 41)), 0.0, 9.0, False)
    np.testing.assert_allclose(found[0], fits[min(fits)], atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@given(seed=seeds, lives=st.sampled_from([0.01, 1, 30, 1e5]), first_age=st.sampled_from([0, 60, 63, 90]))
@example(seed=3162, lives=30, first_age=0)
def test_any_counts_give_finite_curves_that_rise_from_65_and_stay_under_the_ceiling(method, seed, lives, first_age):
    rng = np.random.default_rng(seed)
    shape = (2, 2, 101 - first_age)
    exposure = lives * rng.random(shape) * (rng.random(shape) > 0.2)
    curves = smooth(from_log_rates(rng.normal(-2, 1.5, shape), exposure, rng, first_age=first_age), method, SETTINGS)
    assert np.isfinite(curves).all()
    assert np.diff(curves[..., max(65 - first_age, 0) :]).min() > -1e-9
    assert curves[..., max(65 - first_age, 0) :].max() < 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_a_year_is_smoothed_without_any_other(method):
    np.testing.assert_array_equal(
        smooth(small().until(1980), method, SETTINGS), smooth(small(), method, SETTINGS)[:, :6]
    )


def test_only_poisson_likelihood_learns_from_cells_without_deaths():
    truth = np.broadcast_to(GOMPERTZ, (1, 200, 41))
    population = from_log_rates(truth, 30 * np.exp(-0.08 * np.arange(41)), np.random.default_rng(0))
    emptied = replace(population, exposure=np.where(population.deaths > 0, population.exposure, 0))
    bias = {method: (smooth(population, method, SETTINGS) - truth)[..., 10:35].mean() for method in METHODS}
    assert abs(bias["poisson"]) < 0.15 < 0.7 < bias["least_squares"]
    assert (smooth(emptied, "poisson", SETTINGS) - truth)[..., 10:35].mean() > 0.7


def test_a_poisson_fit_reproduces_the_deaths():
    deaths, exposure = small().counts()
    fitted = exposure * np.exp(smooth(small(), "poisson", SETTINGS))
    np.testing.assert_allclose(fitted.sum(axis=2), deaths.sum(axis=2), rtol=1e-3)


@needs_shared
def test_japan_is_smoothed_as_r_smooths_it():
    reference = pd.read_csv(SHARED / "reference/japan_smoothed.csv").set_index("series")
    for name, curves in zip(
        japan().hierarchy.series["series"], smooth(japan(), "least_squares", SETTINGS), strict=True
    ):
        assert np.abs(curves.ravel() - reference.loc[name, "log_rate"].to_numpy()).mean() < 0.01


@needs_shared
@pytest.mark.parametrize("method", METHODS)
def test_the_northern_territory_stays_plausible(method):
    row = australia().hierarchy.locate({"state": "NT", "sex": "female"})
    oldest = np.exp(smooth(australia(), method, SETTINGS)[row, :, -1])
    assert 0.1 < oldest.min() < oldest.max() < 1 + 1e-9

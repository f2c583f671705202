import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest

from grouped_mortality.errors import InputError
from grouped_mortality.timeseries import max_entropy_replicates


def replicates(y, count=50, seed=0):
    return max_entropy_replicates(y, count, np.random.default_rng(seed))


def test_draws_follow_the_density_worked_out_for_five_points():
    # Sorted 4, 8, 12, 20, 36: midpoints 6, 10, 16, 28 and a mean absolute step of 15. The end intervals
    # have widths 17 and 23, and means 5 and 32.
    lower, upper = np.array([-3.5, 6, 10, 16, 20.5]), np.array([13.5, 10, 16, 28, 43.5])
    draws = replicates([4, 12, 36, 20, 8], 20_000).ravel()
    assert kstest(draws, lambda x: np.clip((x[:, None] - lower) / (upper - lower), 0, 1).mean(1)).pvalue > 0.01
    assert draws.mean() == pytest.approx(16, abs=0.1)


def test_one_jump_does_not_widen_the_tails():
    draws = replicates(np.r_[np.arange(10), 1000 + np.arange(11)], 5000)
    assert draws.min() == pytest.approx(0.25 - 1.5 / 2, abs=0.01)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30))
def test_replicates_keep_the_rank_order(y):
    draws = replicates(y)
    assert draws.shape == (50, len(y))
    assert (np.diff(draws[:, np.argsort(y, kind="stable")]) >= 0).all()


def test_replicates_follow_the_seed_and_the_units():
    y = np.array([3.0, 1.0, 4.0, 1.5, 9.0])
    np.testing.assert_allclose(replicates(1e-6 * y + 1), 1e-6 * replicates(y) + 1, rtol=1e-13)
    assert not np.array_equal(replicates(y, seed=1), replicates(y))


@pytest.mark.parametrize("n", [1, 2, 9])
def test_a_constant_is_its_own_replicate(n):
    np.testing.assert_array_equal(replicates(np.full(n, 2.5)), 2.5)


def test_broken_arguments_are_refused():
    with pytest.raises(InputError, match="finite"):
        replicates([1.0, np.nan])
    with pytest.raises(InputError, match="number of replicates"):
        replicates([1.0, 2.0], -1)

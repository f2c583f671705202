import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, logit

from grouped_mortality.actuarial import horizon_needed
from grouped_mortality.actuarial.basis import close_table, interval
from grouped_mortality.config.pricing import PricingSettings
from grouped_mortality.errors import InputError
from tests.actuarial.fakes import AGES

KANNISTO = expit(-5 + 0.12 * np.arange(61))


def closed(rate, ages=AGES):
    return close_table(rate[None, :, None], ages, 120)[0, :, 0]


def test_closing_is_a_weighted_fit_of_the_logit_and_leaves_single_ages_alone():
    rate = KANNISTO[:41] * np.random.default_rng(1).lognormal(0, 0.1, 41)
    old = rate[20:40]
    line = np.polyfit(AGES[20:40], logit(old), 1, w=np.sqrt(old * (1 - old)))
    assert_array_equal(closed(rate)[:40], rate[:40])
    assert_allclose(closed(rate)[40:], expit(np.polyval(line, np.arange(100, 121))), 1e-12)


@pytest.mark.parametrize("n_ages", [3, 10, 26, 41])
def test_the_law_is_recovered_whatever_the_open_group(n_ages):
    rate = np.append(KANNISTO[: n_ages - 1], 5.0)
    assert_allclose(closed(rate, AGES[:n_ages]), KANNISTO, 1e-10)


def test_rates_of_zero_or_above_one_do_not_bend_the_fit():
    rate = KANNISTO[:41].copy()
    rate[[25, 38, 39]] = 0, 5.3, 0
    assert_allclose(closed(rate)[40:], KANNISTO[40:], 1e-4)


@given(arrays(np.float32, 41, elements=st.sampled_from([0, 2**-10, 0.25, 1, 4])))
def test_closed_rates_never_fall_and_stay_between_zero_and_one(rate):
    tail = closed(rate)[40:]
    assert (np.diff(tail) >= 0).all()
    assert 0 <= tail[0] <= tail[-1] <= 1


def test_the_horizon_follows_the_youngest_age_to_the_last():
    assert horizon_needed(AGES, PricingSettings.of()) == 61
    assert horizon_needed(np.arange(0, 91), PricingSettings.of(last_age=110)) == 111
    with pytest.raises(InputError, match="not above the open age group"):
        horizon_needed(AGES, PricingSettings.of(last_age=100))
    with pytest.raises(InputError, match="two single ages"):
        horizon_needed(AGES[-2:], PricingSettings.of())


@pytest.mark.parametrize("n_paths", [1, 2, 137])
def test_intervals_are_numpy_quantiles_and_one_missing_path_voids_them(n_paths):
    values = np.random.default_rng(2).normal(size=(3, 4, n_paths))
    values[1, 2, 0] = np.nan
    assert_allclose(interval(values), np.quantile(values, [0.025, 0.975], axis=-1), 1e-12)

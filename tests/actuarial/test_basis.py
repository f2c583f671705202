import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, logit

from grouped_mortality.actuarial import horizon_needed
from grouped_mortality.actuarial.basis.closing import close_table
from grouped_mortality.actuarial.basis.mortality import interval
from grouped_mortality.errors import InputError
from tests.actuarial.fakes import AGES
from tests.shared import SHARED, needs_shared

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
    assert horizon_needed(AGES, 120) == 61
    assert horizon_needed(np.arange(0, 91), 110) == 111
    with pytest.raises(InputError, match="not above the open age group"):
        horizon_needed(AGES, 100)
    with pytest.raises(InputError, match="two single ages"):
        horizon_needed(AGES[-2:], 120)


def test_a_low_open_age_is_warned_of(caplog):
    horizon_needed(AGES, 120)
    assert not caplog.text
    horizon_needed(np.arange(60, 85), 120)
    assert "open age group is 84+" in caplog.text


@pytest.mark.parametrize("n_paths", [1, 2, 137])
def test_intervals_are_numpy_quantiles_and_one_missing_path_voids_them(n_paths):
    values = np.random.default_rng(2).normal(size=(3, 4, n_paths))
    values[1, 2, 0] = np.nan
    assert_allclose(interval(values), np.quantile(values, [0.025, 0.975], axis=-1), 1e-12)


@needs_shared
def test_the_closed_table_prices_as_japans_recorded_ages_beyond_100_do():
    deaths, exposure = (
        pd.read_csv(SHARED / f"data/jmd/00/{name}_1x1.txt", sep=r"\s+", skiprows=2, index_col=["Year", "Age"])
        .loc[2005:2014]
        .groupby("Age", sort=False)
        .sum()
        .to_numpy()[60:]
        for name in ("Deaths", "Exposures")
    )
    recorded = (deaths / exposure).T[..., None]
    tables = close_table(recorded[:, :41], AGES, 120), close_table(recorded, np.arange(60, 111), 120)
    for age, tolerance in ((65, 1e-4), (90, 2e-3)):
        ours, theirs = (np.exp(-(rate[:, age - 60 : -1] + 0.03).cumsum(1)).sum(1) for rate in tables)
        assert_allclose(ours, theirs, tolerance)


def test_paths_are_closed_as_the_central_forecast_is():
    rng = np.random.default_rng(0)
    rate = 0.008 * np.exp(rng.uniform(-0.02, 0.3, (3, 1, 50)) * (AGES - 60)[:, None] + rng.normal(0, 0.1, (3, 41, 50)))
    rate = np.minimum(rate, 0.9) * (rng.random(rate.shape) > 0.02)
    np.testing.assert_allclose(close_table(rate.astype(np.float32), AGES, 120), close_table(rate, AGES, 120), rtol=1e-4)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from grouped_mortality.timeseries.native.likelihood import conditional_squares, exact_filter
from grouped_mortality.timeseries.native.polynomials import autocovariances, invertible, roots_beyond
from tests.timeseries.series import arima_series

SEEDS = st.integers(0, 10**6)


def pad(values):
    return tuple(np.r_[values, np.zeros(5 - len(values))].tolist())


def polynomial(rng, order, largest):
    """c in 1 + c_1 B + ..., with real and complex reciprocal roots of modulus up to `largest`."""
    pairs = rng.integers(order // 2 + 1)
    upper = rng.uniform(0.1, largest, pairs) * np.exp(1j * rng.uniform(0, np.pi, pairs))
    roots = np.r_[upper, upper.conj(), rng.uniform(-largest, largest, order - 2 * pairs)]
    return np.atleast_1d(np.poly(roots)).real[1:]


@pytest.mark.parametrize("p", range(6))
@pytest.mark.parametrize("q", range(6))
def test_likelihood_and_prediction_agree_with_statsmodels(p, q):
    rng = np.random.default_rng([p, q])
    ar, ma = -polynomial(rng, p, 0.9), polynomial(rng, q, 1.3)
    y = arima_series(p, 30, ar, ma)
    filtered = exact_filter(y, pad(ar), pad(ma), False)
    peer = SARIMAX(y, order=(p, 0, q), enforce_invertibility=False, tolerance=0).filter(np.r_[ar, ma, 1.0])
    loglik = -0.5 * (30 * np.log(2 * np.pi) + filtered.log_determinant + filtered.squares)
    assert loglik == pytest.approx(peer.llf, abs=1e-6)
    assert filtered.state[0] == pytest.approx(peer.forecast(1)[0], abs=1e-6)
    variance, lagged = autocovariances(pad(ar), pad(ma))
    np.testing.assert_allclose([variance, *lagged], arma_acovf(np.r_[1, -ar], np.r_[1, ma], 6), atol=1e-8)


def test_the_mean_is_the_generalised_least_squares_one():
    ar, ma = [0.5, -0.3], [0.8]
    y, ones = arima_series(0, 25, ar, ma, mean=3.0), np.ones(25)
    lags = np.abs(np.subtract.outer(np.arange(25), np.arange(25)))
    precision = np.linalg.inv(arma_acovf([1, -0.5, 0.3], [1, 0.8], 25)[lags])
    mean = ones @ precision @ y / (ones @ precision @ ones)
    filtered = exact_filter(y, pad(ar), pad(ma), True)
    assert filtered.mean == pytest.approx(mean)
    assert filtered.squares == pytest.approx((y - mean) @ precision @ (y - mean))


def test_the_determinant_of_a_long_series_does_not_overflow():
    # For MA(1) it is (theta^(2n + 2) - 1) / (theta^2 - 1).
    filtered = exact_filter(arima_series(0, 2000), pad([]), pad([2.0]), False)
    assert filtered.log_determinant == pytest.approx(2001 * np.log(4) - np.log(3))


def test_conditional_squares_are_those_of_the_inverse_filter():
    y = arima_series(1, 30, mean=2.0)
    shocks = lfilter([1], [1, 0.4, 0.2], lfilter([1, -0.5, 0.3], [1], y)[2:])
    unit = lfilter([1], [1, 0.4, 0.2], np.ones(28))
    arguments = (y, pad([0.5, -0.3]), pad([0.4, 0.2]), 2)
    assert conditional_squares(*arguments, False) == pytest.approx(shocks @ shocks)
    assert conditional_squares(*arguments, True) == pytest.approx(np.linalg.lstsq(unit[:, None], shocks)[1][0])


@given(SEEDS, st.integers(1, 5))
def test_the_root_test_agrees_with_numpy(seed, order):
    coefficients = polynomial(np.random.default_rng(seed), order, 1.3)
    smallest = 1 / np.abs(np.roots(np.r_[1, coefficients])).max()
    assert roots_beyond(pad(-coefficients), smallest * 0.999)
    assert not roots_beyond(pad(-coefficients), smallest * 1.001)


@given(SEEDS, st.integers(1, 5))
def test_inverting_reflects_the_roots_inside_the_unit_circle(seed, order):
    ma = polynomial(np.random.default_rng(seed), order, 2.5)
    roots = np.roots(np.r_[1, ma])
    expected = np.poly(np.where(np.abs(roots) > 1, 1 / roots.conj(), roots)).real[1:]
    np.testing.assert_allclose(invertible(pad(ma), order), pad(expected), atol=1e-7)

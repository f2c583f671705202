from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from grouped_mortality.errors import InputError
from grouped_mortality.timeseries import auto_arima, forecast_many
from tests.timeseries.series import arima_series, mixed_rows

FAST = [{"method": "arima"}, {"method": "drift"}]
EVERY = [*FAST, {"method": "ets"}, {"engine": "pmdarima"}]
every_forecaster = pytest.mark.parametrize("choice", EVERY, ids=["native", "drift", "ets", "pmdarima"])


@every_forecaster
@pytest.mark.parametrize("level", [0.0, 1e-9, -7.3, 1e12])
def test_a_constant_is_continued(choice, level):
    mean, impulse = forecast_many(np.full((5, 30), level), [1, 2, 3, 8, 30], 4, **choice)
    np.testing.assert_allclose(mean, level, rtol=1e-14)
    assert not impulse.any()


@every_forecaster
def test_a_line_is_continued(choice):
    line, lengths = 5 - 0.1 * np.arange(40), np.array([3, 4, 9, 30])
    mean, impulse = forecast_many([line] * 4, lengths, 6, **choice)
    np.testing.assert_allclose(mean, line[lengths[:, None] + np.arange(6)], atol=1e-12)
    np.testing.assert_allclose(impulse, 0, atol=1e-12)


@every_forecaster
def test_every_short_prefix_gets_a_tame_forecast(choice):
    y, lengths = 10 + arima_series(2, 9, d=1), np.arange(1, 10)
    mean, impulse = forecast_many([y] * 9, lengths, 15, **choice)
    assert (np.abs(mean - y[lengths - 1, None]) <= 15 * np.abs(np.diff(y)).max()).all()
    assert (impulse[2:, 0] > 0).all()


@every_forecaster
def test_forecasts_scale_with_the_input(choice):
    factors = np.array([1, 1e-6, 1e200])[:, None]
    result = forecast_many(factors * arima_series(0, 14, ma=[-0.4], d=1, mean=1.0), None, 8, **choice)
    assert result.mean[0, -1] > result.mean[0, 0] + 3
    for part in result:
        np.testing.assert_allclose(part / factors, part[[0] * 3], atol=1e-3)


def test_no_arima_search_depends_on_the_units():
    values, lengths = mixed_rows(3000)
    expected = forecast_many(values, lengths, 15).mean
    for factor in (1e-6, 1e12):
        np.testing.assert_allclose(forecast_many(factor * values, lengths, 15).mean / factor, expected, atol=1e-6)


@pytest.mark.parametrize("choice", FAST, ids=["native", "drift"])
def test_a_row_depends_only_on_its_own_prefix_on_any_thread(choice):
    values, lengths = mixed_rows(60)
    together = forecast_many(np.where(np.arange(39) < lengths[:, None], values, np.nan), lengths, 5, **choice)
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(lambda y, n: forecast_many([y[:n]], None, 5, **choice), values, lengths))
    np.testing.assert_array_equal(np.concatenate(alone, axis=1), together)


def test_a_batch_forecasts_as_single_fits_do():
    values, lengths = mixed_rows(60)
    mean, impulse = forecast_many(np.asfortranarray(values), lengths.astype(np.uint8), 7)
    fits = [auto_arima(y[:n]) for y, n in zip(values, lengths, strict=True)]
    np.testing.assert_allclose(mean, [fit.forecast(7) for fit in fits])
    np.testing.assert_allclose(impulse[:, 0] ** 2, [fit.sigma2 for fit in fits])


@given(st.lists(st.integers(-2, 2) | st.floats(-1e100, 1e100), min_size=1, max_size=39))
def test_the_native_engine_never_fails(y):
    mean, impulse = forecast_many([y] * len(y), np.arange(len(y)) + 1, 15)
    assert np.abs([mean, impulse]).max() <= 1e3 * np.abs(y).max()


def test_drift_has_its_closed_form():
    mean, impulse = forecast_many([[1, 2, 5, 7, 99]], [4], 3, method="drift")
    np.testing.assert_allclose(mean, [[9, 11, 13]])
    np.testing.assert_allclose(impulse, np.std([1, 3, 2], ddof=1))


@pytest.mark.parametrize(
    ("model", "form"),
    [
        ({"ma": [-0.5], "d": 1}, {}),
        ({"ma": [-1.0, 0.3], "d": 2}, {"trend": "add"}),
        ({"ar": [0.85], "ma": [-0.6, 0.15], "d": 1}, {"trend": "add", "damped_trend": True}),
    ],
)
def test_smoothing_finds_the_form_and_has_the_variance_of_statsmodels(model, form):
    y = arima_series(0, 300, **model)
    peer = ETSModel(pd.Series(y), **form).fit(disp=False).get_prediction(300, 309)
    mean, impulse = forecast_many([y], None, 10, method="ets")
    np.testing.assert_allclose(mean[0], peer.predicted_mean, atol=0.05)
    np.testing.assert_allclose(np.cumsum(impulse[0] ** 2), peer.var_pred_mean, rtol=0.03)


@every_forecaster
def test_no_rows_or_no_horizon_give_empty_arrays(choice):
    assert forecast_many(np.empty((0, 5)), [], 3, **choice).mean.shape == (0, 3)
    assert forecast_many(np.ones((2, 5)), None, 0, **choice).impulse.shape == (2, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lengths": [3, 0]}, "Row 1 has length 0"),
        ({"lengths": [4, 3]}, "Row 0 has length 4"),
        ({"lengths": [3]}, "2 whole numbers"),
        ({"lengths": [1.5, 2]}, "2 whole numbers"),
        ({"values": [[1, 2, 3], [1, np.nan, 3]]}, "Row 1 is nan at position 1"),
        ({"values": [1, 2, 3]}, "shape"),
        ({"horizon": 2.5}, "horizon"),
        ({"method": "holt"}, "arima, ets, drift"),
        ({"engine": "r"}, "native, pmdarima"),
    ],
)
def test_broken_arguments_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        forecast_many(**{"values": np.ones((2, 3)), "lengths": None, "horizon": 2} | change)

import json

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

from grouped_mortality.errors import InputError
from grouped_mortality.timeseries import auto_arima, forecast_many
from tests.shared import SHARED, needs_shared
from tests.timeseries.series import arima_series, mixed_rows

MODELS = {
    "ar2 with mean": {"ar": [0.6, -0.5], "mean": 4.0},
    "ma1 with drift": {"ma": [-0.6], "d": 1, "mean": 0.5},
    "arma with drift": {"ar": [-0.6], "ma": [-0.5], "d": 1, "mean": -1.0},
    "twice integrated": {"ar": [-0.6], "d": 2},
}


def peer_fit(y, order, constant):
    p, d, q = order
    return ARIMA(np.diff(y, d), order=(p, 0, q), trend="c" if constant else "n").fit()


def integrate(steps, y, d):
    for order in reversed(range(d)):
        steps = np.diff(y, order)[-1] + steps.cumsum()
    return steps


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "engine"), [*((name, "native") for name in MODELS), ("arma with drift", "pmdarima")])
def test_the_chosen_model_is_fitted_and_forecast_as_by_statsmodels(name, engine):
    y = 7 * arima_series(3, 39, **MODELS[name])
    fit = auto_arima(y, engine=engine)
    (p, d, q), peer = fit.order, peer_fit(y, fit.order, fit.constant)
    assert p + q > 0
    assert d == MODELS[name].get("d", 0)
    assert (fit.loglik, fit.aicc) == pytest.approx((peer.llf, peer.aicc), abs=2e-3)
    assert fit.sigma2 == pytest.approx(peer.params[-1] * (39 - d) / (39 - d - p - q - fit.constant), rel=5e-3)
    np.testing.assert_allclose(fit.forecast(5), integrate(peer.forecast(5), y, d), atol=0.05)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", MODELS)
def test_impulses_give_the_forecast_variance_of_statsmodels(name):
    y = arima_series(3, 39, **MODELS[name])
    fit = auto_arima(y)
    parameters = peer_fit(y, fit.order, fit.constant).params[int(fit.constant) : -1]
    peer = ARIMA(y, order=fit.order, trend="n").filter(np.r_[parameters, fit.sigma2])
    variance = np.cumsum(forecast_many([y], None, 10).impulse[0] ** 2)
    np.testing.assert_allclose(variance, peer.get_forecast(10).var_pred_mean, rtol=5e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["ar2 with mean", "ma1 with drift"])
def test_no_admissible_neighbour_has_a_lower_aicc(name):
    y = arima_series(5, 39, **MODELS[name])
    fit = auto_arima(y)
    p, d, q = fit.order
    near = [((p + i, d, q + j), fit.constant) for i, j in [(-1, 0), (0, -1), (1, 0), (0, 1), (1, 1)]]
    peers = [peer_fit(y, *model) for model in [*near, (fit.order, d < 2 and not fit.constant)] if min(model[0]) >= 0]
    admissible = [peer.aicc for peer in peers if (np.abs(np.r_[peer.arroots, peer.maroots]) > 1.01).all()]
    assert fit.aicc < min(admissible) + 1e-3


def test_long_series_mostly_get_their_true_order():
    orders = [auto_arima(arima_series(seed, 400, ma=[0.6], d=1, mean=1.0)).order for seed in range(40)]
    assert orders.count((0, 1, 1)) > 20


def test_chosen_models_keep_to_the_limits_of_the_search():
    for y, n in zip(*mixed_rows(600), strict=True):
        fit = auto_arima(y[:n])
        p, d, q = fit.order
        assert max(p, q) <= min(5, n // 3)
        assert not (d == 2 and fit.constant)
        assert np.abs(np.roots(np.r_[1, -np.array(fit._model.ar)])).max() < 1 / 1.01
        assert np.abs(np.roots(np.r_[1, fit._model.ma])).max() < 1 / 1.01


@pytest.mark.parametrize("engine", ["native", "pmdarima"])
@pytest.mark.parametrize("y", [[4.0], [4.0, 5.0], [10.1, 10.4, 10.2]])
def test_up_to_three_points_are_forecast_by_their_mean(y, engine):
    fit = auto_arima(y, engine=engine)
    assert (fit.order, fit.constant) == ((0, 0, 0), True)
    np.testing.assert_allclose(fit.forecast(3), np.mean(y))


@pytest.mark.parametrize("engine", ["native", "pmdarima"])
@pytest.mark.parametrize("n", [7, 9])
def test_a_parabola_is_continued_as_a_line_and_not_with_certainty(n, engine):
    fit = auto_arima(np.arange(n) ** 2, engine=engine)
    assert (fit.order[1], fit.constant) == (2, False)
    assert fit.sigma2 > 0
    assert abs(np.diff(fit.forecast(200), 2)[-1]) < 0.1


@pytest.mark.parametrize("engine", ["native", "pmdarima"])
def test_a_large_mean_does_not_hide_the_noise_on_it(engine):
    y = arima_series(3, 39, **MODELS["ar2 with mean"])
    # pmdarima may settle for the sample mean here, which is 0.04 from the likelihood's.
    np.testing.assert_allclose(
        auto_arima(y + 1e8, engine=engine).forecast(5) - 1e8, auto_arima(y).forecast(5), atol=0.1
    )


def test_a_fit_keeps_its_own_copy_of_the_series():
    y = arima_series(0, 20, d=1)
    fit = auto_arima(y)
    before = fit.forecast(2)
    y += 100
    np.testing.assert_array_equal(fit.forecast(2), before)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([], "empty"),
        ([1, np.nan], "nan at position 1"),
        ([np.inf], "finite"),
        ([[1.0]], "shape"),
        (["a"], "numbers"),
    ],
)
def test_a_broken_series_is_refused(y, message):
    with pytest.raises(InputError, match=message):
        auto_arima(y)


def test_an_unknown_engine_and_a_negative_horizon_are_refused():
    with pytest.raises(InputError, match="native, pmdarima"):
        auto_arima([1.0], engine="r")
    with pytest.raises(InputError, match="horizon"):
        auto_arima([1.0]).forecast(-1)


@needs_shared
def test_orders_fits_and_forecasts_agree_with_r():
    cases = [json.loads(line) for line in (SHARED / "reference/auto_arima.jsonl").read_text().splitlines()]
    same, close = [], []
    for case in cases:
        fit = auto_arima(case["y"])
        assert np.isfinite(fit.forecast(15)).all()
        close.append(np.abs(fit.forecast(15) - case["forecast"]).max() < 0.05 * np.std(case["y"], ddof=1))
        same.append((list(fit.order), fit.constant) == (case["order"], case["constant"]))
        if same[-1]:
            assert (fit.loglik, fit.aicc) == pytest.approx((case["loglik"], case["aicc"]), abs=0.02)
            assert fit.sigma2 == pytest.approx(case["sigma2"], rel=0.05)
    assert np.mean(same) >= 0.95
    assert np.mean(close) >= 0.95

"""The stepwise search by pmdarima, kept from the series on which it goes wrong."""

import math
import warnings
from typing import Any

import numpy as np
import pmdarima

from grouped_mortality.timeseries.native.estimation import Arma
from grouped_mortality.timeseries.native.kernels import select_one
from grouped_mortality.timeseries.native.lags import MAX_ORDER, Lags, take

_SHORTEST = 7
"""On fewer points pmdarima's starting models leave the AICc no degrees of freedom."""


def select_by_pmdarima(y: np.ndarray) -> tuple[int, Arma]:
    """The number of differences and pmdarima's model of the differenced series.

    The native engine supplies the differences (pmdarima's KPSS test takes other lags), and the whole model
    where the series is very short or has nothing random in it (pmdarima forecasts a constant as zero).
    """
    d, native = select_one(y)
    if len(y) < _SHORTEST or native.sigma == 0:
        return d, native
    # Its tolerances and its prior for the first level are absolute: it loses the trend of a tiny series.
    scale = float(np.abs(np.diff(y, d) - np.diff(y, d).mean()).mean())
    fit = _search((y - y[0] if d else y) / scale, d)
    (p, _, q), constant, n = fit.order, bool(fit.with_intercept), len(y) - d
    estimates = dict(zip(fit.arima_res_.param_names, fit.params(), strict=True))
    ar, ma = _lags(estimates, "ar", p), _lags(estimates, "ma", q)
    mean = scale * float(estimates.get("intercept", 0.0)) / (1 - sum(ar))
    sigma = scale * math.sqrt(estimates["sigma2"] * n / (n - p - q - constant))
    jacobian = n * math.log(scale)
    loglik, aicc = float(fit.arima_res_.llf) - jacobian, float(fit.arima_res_.aicc) + 2 * jacobian
    return d, Arma(int(p), int(q), constant, ar, ma, mean, sigma, loglik, aicc)


def _search(y: np.ndarray, d: int) -> Any:
    limit = min(MAX_ORDER, len(y) // 3)
    first = 1 if len(y) < 10 else 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pmdarima.auto_arima(
            y,
            d=d,
            start_p=first,
            start_q=first,
            max_p=limit,
            max_q=limit,
            seasonal=False,
            information_criterion="aicc",
            with_intercept="auto" if d < 2 else False,
            error_action="ignore",
        )


def _lags(estimates: dict[str, float], part: str, count: int) -> Lags:
    a, b, c, d, e = (float(estimates.get(f"{part}.L{lag + 1}", 0.0)) for lag in range(MAX_ORDER))
    return a, b, c, d, e

"""The stepwise search by pmdarima, kept from the series on which it goes wrong."""

import math
from typing import Any

import numpy as np
import pmdarima

from grouped_mortality.timeseries.native.estimation import Arma, corrected_aic
from grouped_mortality.timeseries.native.kernels import select_one
from grouped_mortality.timeseries.native.lags import MAX_ORDER, Lags
from grouped_mortality.timeseries.quiet import quietly

_FARTHEST = 10.0
"""A mean more than this many spreads from zero is beyond doubt, and is taken out before the search."""


def select_by_pmdarima(y: np.ndarray) -> tuple[int, Arma]:
    """The number of differences and pmdarima's model of the differenced series.

    The native engine supplies the differences (pmdarima's KPSS test takes other lags), and the whole model
    where the series is very short or has nothing random in it (pmdarima forecasts a constant as zero).
    """
    d, native = select_one(y)
    # pmdarima divides by zero at a model that leaves its AICc no degree of freedom, so keep it from those.
    limit = min(MAX_ORDER, len(y) // 3, (len(y) - d - 4) // 2)
    if limit < 1 or native.sigma == 0:
        return d, native
    # Its tolerances are absolute: it loses the trend of a tiny series, and the noise on a large mean.
    series = np.diff(y, d)
    centre = float(series.mean()) if d < 2 else 0.0
    spread = float(np.abs(series - centre).mean())
    offset = centre if abs(centre) > _FARTHEST * spread else 0.0
    first = 1 if len(y) < 10 else 2
    fit = _search(np.round((series - offset) / spread, 9), first, limit, constant=d < 2)
    p, _, q = fit.order
    estimates = dict(zip(fit.arima_res_.param_names, fit.params(), strict=True))
    ar, ma = _lags(estimates, "ar"), _lags(estimates, "ma")
    mean = offset + spread * float(estimates.get("intercept", 0.0)) / (1 - sum(ar))
    constant = bool(fit.with_intercept or offset)
    n, coefficients = len(series), p + q + constant
    sigma = spread * math.sqrt(estimates["sigma2"] * n / (n - coefficients))
    loglik = float(fit.arima_res_.llf) - n * math.log(spread)
    aicc = corrected_aic(loglik, coefficients, n)
    return d, Arma(int(p), int(q), constant, ar, ma, mean, sigma, loglik, aicc)


def _search(series: np.ndarray, first: int, limit: int, constant: bool) -> Any:
    with quietly():
        fits = pmdarima.auto_arima(
            series,
            d=0,
            start_p=first,
            start_q=first,
            max_p=limit,
            max_q=limit,
            seasonal=False,
            information_criterion="aicc",
            with_intercept=constant,
            error_action="ignore",
            return_valid_fits=True,
        )
    # Best first. It tries a constant even when told to have none, which would make the trend quadratic.
    return next(fit for fit in fits if constant or not fit.with_intercept)


def _lags(estimates: dict[str, float], part: str) -> Lags:
    a, b, c, d, e = (float(estimates.get(f"{part}.L{lag + 1}", 0.0)) for lag in range(MAX_ORDER))
    return a, b, c, d, e

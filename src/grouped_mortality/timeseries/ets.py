"""Exponential smoothing with additive errors, by statsmodels."""

from typing import Any

import numpy as np

from grouped_mortality.timeseries.quiet import quietly

_ROUNDING = 1e-12
_FORMS = ((None, False, 2), ("add", False, 4), ("add", True, 5))
"""Trend, damping, and the number of smoothing weights and initial states to estimate."""


def extrapolate_ets(y: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Forecasts and impulse response of the form with the lowest AICc: no trend, a trend or a damped trend.

    psi_0 = 1 and psi_j = alpha + beta (phi + ... + phi^j). A constant or an exact line is continued.
    Under five points no form has an AICc, and the forecast is a random walk's.
    """
    steps, ahead = np.diff(y), np.arange(1, horizon + 1)
    noise = _ROUNDING * np.abs(y).max()
    if np.ptp(y) <= noise:
        return np.full(horizon, y[-1]), np.zeros(horizon)
    if len(y) > 2 and np.ptp(steps) <= noise:
        return y[-1] + steps.mean() * ahead, np.zeros(horizon)
    # The optimiser's tolerances are absolute, so it sees the series in units of a typical step.
    scale = np.hypot.reduce(steps, initial=0.0) / np.sqrt(len(steps))
    fits = [(_fit((y - y[-1]) / scale, trend, damped), k) for trend, damped, k in _FORMS if len(y) > k + 2]
    if not fits:
        return np.full(horizon, y[-1]), np.full(horizon, scale)
    best, estimated = min(fits, key=lambda fit: fit[0].aicc)
    weights = dict(zip(best.param_names, best.params, strict=True))
    damping = np.cumsum(weights.get("damping_trend", 1.0) ** ahead[:-1])
    psi = np.r_[1.0, weights["smoothing_level"] + weights.get("smoothing_trend", 0.0) * damping]
    sigma = np.sqrt(np.sum(best.resid**2) / (len(y) - estimated))
    return y[-1] + scale * best.forecast(horizon), scale * sigma * psi


def _fit(y: np.ndarray, trend: str | None, damped: bool) -> Any:
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    with quietly():
        return ETSModel(y, error="add", trend=trend, damped_trend=damped).fit(disp=False)

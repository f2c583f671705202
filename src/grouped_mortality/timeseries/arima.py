"""Automatic ARIMA for one series."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from grouped_mortality.timeseries.checks import as_series, check_choice, check_count
from grouped_mortality.timeseries.native.estimation import Arma
from grouped_mortality.timeseries.native.kernels import extrapolate_one, select_one

Engine = Literal["native", "pmdarima"]


class ArimaFit:
    """The model that `auto_arima` chose.

    Attributes:
        order: (p, d, q).
        constant: whether the model has a mean (d = 0) or a drift (d = 1).
        loglik: exact Gaussian log likelihood of the differenced series; infinite for a perfect fit.
        aicc: -2 loglik + 2 k n / (n - k - 1), for n differenced points and k parameters with the variance.
        sigma2: variance of the shocks, with a degree of freedom taken off for each coefficient.
    """

    def __init__(self, y: np.ndarray, d: int, model: Arma) -> None:
        self._y, self._d, self._model = y, d, model
        self.order: tuple[int, int, int] = (model.p, d, model.q)
        self.constant: bool = model.constant
        self.loglik: float = model.loglik
        self.aicc: float = model.aicc
        self.sigma2: float = model.sigma * model.sigma

    def __repr__(self) -> str:
        return f"ArimaFit(order={self.order}, constant={self.constant}, aicc={self.aicc:.6g})"

    def forecast(self, h: int) -> np.ndarray:
        """The expected values of the next h periods."""
        check_count("The horizon", h)
        return _extrapolate(self._y, self._d, self._model, h)[0]


def auto_arima(y: ArrayLike, *, engine: Engine = "native") -> ArimaFit:
    """Choose and fit a non-seasonal ARIMA model by Hyndman and Khandakar's stepwise search.

    A constant or an exact line is continued. Otherwise, up to three points are forecast by their mean.

    Args:
        y: The series, as finite numbers at equal steps of time, with the oldest first.
        engine: ``"native"``, or ``"pmdarima"`` to let that much slower library do the search.

    Examples:
        >>> fit = auto_arima([10, 12, 14, 16, 18, 20, 22, 24])
        >>> fit.order, fit.constant
        ((0, 1, 0), True)
        >>> fit.forecast(2).round(6).tolist()
        [26.0, 28.0]
    """
    check_choice("ARIMA engine", engine, Engine)
    series = as_series(y)
    return ArimaFit(series, *_select(series, engine))


def extrapolate_pmdarima(y: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Forecasts and impulse response of the model that pmdarima chooses."""
    return _extrapolate(y, *_select(y, "pmdarima"), horizon)


def _select(y: np.ndarray, engine: Engine) -> tuple[int, Arma]:
    if engine == "pmdarima":
        from grouped_mortality.timeseries.pmdarima_engine import select_by_pmdarima

        return select_by_pmdarima(y)
    return select_one(y)


def _extrapolate(y: np.ndarray, d: int, model: Arma, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    mean, impulse = np.empty(horizon), np.empty(horizon)
    extrapolate_one(y, d, model, mean, impulse)
    return mean, impulse

"""Forecasters of one series at a time: automatic ARIMA, exponential smoothing and drift."""

from grouped_mortality.timeseries.arima import ArimaFit, Engine, auto_arima
from grouped_mortality.timeseries.batch import Extrapolation, Method, forecast_many
from grouped_mortality.timeseries.max_entropy import max_entropy_replicates

__all__ = [
    "ArimaFit",
    "Engine",
    "Extrapolation",
    "Method",
    "auto_arima",
    "forecast_many",
    "max_entropy_replicates",
]

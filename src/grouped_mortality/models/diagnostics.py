"""How well a fit matches its history."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from grouped_mortality.models.history import Fit, History

LAGS = 5


def one_step_errors(fit: Fit, history: History) -> np.ndarray:
    """(series, year, age) Observed over predicted rates, less one; NaN without exposure.

    The prediction is the year before's fitted curve plus the mean yearly change, which any model can give.
    """
    deaths, exposure = history.counts
    kept = np.flatnonzero(history.kept)
    change = (fit.fitted[:, kept[-1]] - fit.fitted[:, kept[0]]) / (kept[-1] - kept[0])
    years = kept[1:]
    expected = exposure[:, years] * np.exp(fit.fitted[:, years - 1] + change[:, None])
    return np.divide(deaths[:, years], expected, out=np.full(expected.shape, np.nan), where=expected > 0) - 1


def fit_table(fit: Fit, history: History) -> pd.DataFrame:
    """For each series: components kept, R-squared, p-values of two tests of the residuals, and convergence.

    R-squared is the paper's, on the rate scale against observed rates. The tests take each year's mean log
    residual, weighted by deaths: Ljung-Box for autocorrelation and Jarque-Bera for normality.
    """
    kept = history.kept
    rate, observed, fitted = (
        history.population.rates()[:, kept],
        history.observed[:, kept],
        fit.fitted[:, kept],
    )
    unexplained = np.nansum((rate - np.exp(fitted)) ** 2, axis=(1, 2))
    total = np.nansum((rate - np.exp(observed.mean(axis=1, keepdims=True))) ** 2, axis=(1, 2))
    residuals = np.average(observed - fitted, axis=2, weights=history.counts[0][:, kept] + 1e-9)
    varying = residuals.std(axis=1) > 1e-12
    table = history.population.hierarchy.series.assign(
        components=np.bincount(fit.details["owner"].values) if "owner" in fit.details else pd.NA,
        r_squared=1 - np.divide(unexplained, total, out=np.full(total.shape, np.nan), where=total > 1e-24),
        ljung_box_p=np.nan,
        jarque_bera_p=np.nan,
        converged=fit.details["converged"].values.astype(bool) if "converged" in fit.details else pd.NA,
    )
    if varying.any():
        table.loc[varying, ["ljung_box_p", "jarque_bera_p"]] = np.transpose(residual_tests(residuals[varying]))
    return table.astype({"components": "Int64", "converged": "boolean"})


def residual_tests(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The p-values of Ljung-Box and Jarque-Bera for (series, year) residuals. statsmodels takes 1 ms a series."""
    count = residuals.shape[1]
    z = (residuals - residuals.mean(axis=1, keepdims=True)) / residuals.std(axis=1, keepdims=True)
    lags = range(1, max(min(LAGS, count // 2 - 1), 1) + 1)
    box = sum(((z[:, lag:] * z[:, :-lag]).sum(axis=1) / count) ** 2 / (count - lag) for lag in lags)
    shape = (z**3).mean(axis=1) ** 2 + ((z**4).mean(axis=1) - 3) ** 2 / 4
    return chdtrc(len(lags), count * (count + 2) * box), chdtrc(2, count / 6 * shape)

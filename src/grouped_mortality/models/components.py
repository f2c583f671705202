"""Models of the form mean + sum of components x scores, whose scores are forecast one by one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from grouped_mortality.models.history import Fit, History
from grouped_mortality.timeseries import Engine, Method, forecast_many


@dataclass(frozen=True, eq=False)
class Components:
    """The components of all series in one list, since each series keeps its own number of them."""

    mean: np.ndarray
    """(series, age)"""
    owner: np.ndarray
    """(component,) The series of each component, ascending. Every series has at least one."""
    basis: np.ndarray
    """(component, age)"""
    scores: np.ndarray
    """(component, year)"""
    logit: bool = False
    """The sum is the logit of the death probability, not the log rate."""

    def log_rates(self, scores: np.ndarray) -> np.ndarray:
        """Curves by (series, year, age) from any (component, year) scores."""
        first, counts = np.searchsorted(self.owner, np.arange(len(self.mean))), np.bincount(self.owner)
        total = self.mean[:, None] + scores[first, :, None] * self.basis[first, None]
        for rank in range(1, counts.max()):
            having = counts > rank
            rows = first[having] + rank
            total[having] += scores[rows, :, None] * self.basis[rows, None]
        return np.log(np.logaddexp(0, np.maximum(total, -50))) if self.logit else total

    def to_dataset(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "mean": (("series", "age"), self.mean),
                "owner": ("component", self.owner),
                "basis": (("component", "age"), self.basis),
                "scores": (("component", "past_year"), self.scores),
            },
            attrs={"logit": int(self.logit)},
        )

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        mean, owner, basis, scores = (stored[name].values for name in ("mean", "owner", "basis", "scores"))
        return cls(mean, owner, basis, scores, bool(stored.attrs["logit"]))


def extrapolate(components: Components, history: History, horizon: int, method: Method, engine: Engine) -> Fit:
    """Forecast scores that were fitted to the kept years alone.

    A left-out year between kept ones gets interpolated scores, and one after them is forecast.
    """
    kept, years = np.flatnonzero(history.kept), len(history.kept)
    start, end = kept[0], kept[-1] + 1
    spread = np.array([np.interp(np.arange(end), kept, unit) for unit in np.eye(len(kept))])
    scores = components.scores if len(kept) == end else components.scores @ spread
    ahead = forecast_many(scores[:, start:], None, years - end + horizon, method=method, engine=engine)
    past, future = np.split(np.hstack([scores, ahead.mean]), [years], axis=1)
    deviation = np.sqrt(np.cumsum(ahead.impulse**2, axis=1))[:, -horizon:]
    details = replace(components, scores=past).to_dataset()
    details["score_forecast"] = (("component", "year"), future)
    details["score_deviation"] = (("component", "year"), deviation)
    details.attrs["scores"] = method
    return Fit(components.log_rates(past), components.log_rates(future), details)


def forecast_prefixes(fit: Fit, history: History, horizon: int, engine: Engine) -> xr.DataArray:
    """In-sample forecasts of the scores, with their model refitted on every prefix.

    The entry (component, prefix i, step j) forecasts year i + j + 1 of the history from the years up to
    i. As in the paper, a series with J components starts from prefixes of J years; shorter ones are NaN.
    """
    components = Components.from_dataset(fit.details)
    start = int(history.kept.argmax())
    scores = components.scores[:, start:]
    steps = min(horizon, scores.shape[1] - 1)
    shortest = np.bincount(components.owner)[components.owner]
    rows, lasts = np.nonzero(np.arange(1, scores.shape[1]) >= shortest[:, None])
    forecasts = np.full((len(scores), len(history.kept) - 1, steps), np.nan, np.float32)
    method = fit.details.attrs["scores"]
    forecasts[rows, start + lasts] = forecast_many(scores[rows], lasts + 1, steps, method=method, engine=engine).mean
    return xr.DataArray(forecasts, dims=("component", "prefix", "step"))


def principal_components(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The mean, variances, unit components and scores of (series, year, age) curves, largest first."""
    mean = curves.mean(axis=1)
    left, singular, basis = np.linalg.svd(curves - mean[:, None], full_matrices=False)
    sign = np.where(basis.sum(axis=2) < 0, -1.0, 1.0)
    return mean, singular**2, basis * sign[..., None], left.transpose(0, 2, 1) * (singular * sign)[..., None]

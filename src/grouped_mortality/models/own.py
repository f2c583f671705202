"""A user's own model: finding it by its name, and refusing what it returns if that cannot be a forecast."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from traceback import extract_tb

import numpy as np
import xarray as xr

from grouped_mortality.errors import InputError
from grouped_mortality.models.history import Fit, History, Model
from grouped_mortality.models.indices import Indices

RECENT_YEARS, MANY_DEATHS, FARTHEST = 5, 200, 2.0
"""A series with many deaths in its recent years must have rates within this factor of them, fitted and next year."""


def load_model(name: str) -> Model:
    """What `package.module:name` names. The working folder is searched after Python's own path."""
    module, _, attribute = name.partition(":")
    try:
        package = module.partition(".")[0]
        if package not in sys.modules and find_spec(package) is None and str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        model = attrgetter(attribute)(import_module(module))
    except Exception as error:
        raise InputError(
            f"The model '{name}' cannot be loaded: {type(error).__name__}: {error}. Check the name, and install its "
            "package or put it in the working folder, on any Dask workers too."
        ) from error
    if not callable(model) or isinstance(model, type):
        raise InputError(f"The model '{name}' must be a function of (history, horizon), or an object that acts as one.")
    return model


@dataclass(frozen=True)
class Checked:
    """A model that is given its own copy of the history, and whose result is checked."""

    name: str
    model: Model

    def __call__(self, history: History, horizon: int) -> Fit:
        subject = f"The model '{self.name}', on data to {history.population.years[-1]},"
        try:
            fit = self.model(history.copy(), horizon)
        except Exception as error:
            place = extract_tb(error.__traceback__)[1:2]
            where = f" in {place[0].filename}, line {place[0].lineno}" if place else ""
            raise InputError(f"{subject} failed{where}: {type(error).__name__}: {error}") from error
        if not isinstance(fit, Fit):
            raise InputError(f"{subject} returned a {type(fit).__name__}. Return a grouped_mortality.models.Fit.")
        if fault := _malformed(fit, history, horizon) or _implausible(fit, history):
            raise InputError(f"{subject} {fault}")
        return replace(fit, fitted=fit.fitted.astype(float), forecast=fit.forecast.astype(float))


def _malformed(fit: Fit, history: History, horizon: int) -> str | None:
    n_series, _, n_ages = past = history.smoothed.shape
    wanted = [("fitted", fit.fitted, past), ("forecast", fit.forecast, (n_series, horizon, n_ages))]
    wanted += [] if fit.shock is None else [("shock", fit.shock, past)]
    if not isinstance(fit.details, xr.Dataset):
        return "gave details that are not an xarray.Dataset."
    if not isinstance(fit.dynamics, Sequence) or not all(isinstance(own, Indices) for own in fit.dynamics):
        return "gave dynamics that are not a list of Indices."
    for own in fit.dynamics:
        each = (n_series, *np.shape(own.loadings)[1:2])
        wanted += [
            ("loadings", own.loadings, (*each, n_ages)),
            ("response", own.response, (*each, own.unseen + horizon)),
            ("residuals", own.residuals, (*each, max((2, *np.shape(own.residuals)[2:])))),
        ]
    for name, values, shape in wanted:
        if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiu" or values.shape != shape:
            found = f"the shape {values.shape}" if isinstance(values, np.ndarray) else f"a {type(values).__name__}"
            return f"gave {found} for '{name}', which must be a NumPy array of numbers with the shape {shape}."
        if not (finite := np.isfinite(np.asarray(values)).all(axis=(1, 2))).all():
            series = history.population.hierarchy.series["series"][finite.argmin()]
            return (
                f"gave NaN or infinity in '{name}' for the series {series}. Cells without deaths are a common cause: "
                "history.observed and history.smoothed are finite in those too."
            )
    return None


def _implausible(fit: Fit, history: History) -> str | None:
    recent = np.flatnonzero(history.kept)[-RECENT_YEARS:]
    deaths, exposure = (counts[:, recent] for counts in history.counts)
    deaths = np.where(exposure > 0, deaths, 0).sum(axis=(1, 2))
    for name, log_rate in (("fitted", fit.fitted[:, recent]), ("forecast", fit.forecast[:, :1])):
        ratio = (exposure * np.exp(np.clip(log_rate, -50, 50))).sum(axis=(1, 2)) / np.maximum(deaths, 1)
        if (far := (deaths >= MANY_DEATHS) & ((ratio > FARTHEST) | (ratio < 1 / FARTHEST))).any():
            series = history.population.hierarchy.series["series"][far.argmax()]
            return (
                f"gave '{name}' rates for the series {series} that are {ratio[far.argmax()]:.3g} times those of its "
                "last years. Return the natural logarithms of central death rates, in the history's order of series."
            )
    return None

"""The base models by name, and the steps that all of them share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from grouped_mortality.models import robust, views
from grouped_mortality.models.cbd import cbd
from grouped_mortality.models.components import Components, extrapolate
from grouped_mortality.models.functional import functional
from grouped_mortality.models.history import Fit, History, mean_fit
from grouped_mortality.models.lee_carter import lee_carter
from grouped_mortality.models.pooled import Structure, fit_pooled, project
from grouped_mortality.parameters.variant import ModelChoice
from grouped_mortality.population.population import Population
from grouped_mortality.timeseries import Engine, Method

HIGHEST_RATE = 2.0
"""Forecasts are held below this. A noisy trend at the oldest ages would otherwise grow without limit."""
LOWEST_RATE = 1e-12
JUMP_OFF_YEARS = 3


class Fitter:
    """Fits models at one origin, and does the work that they share once."""

    def __init__(
        self, population: Population, smoothed: dict[str, np.ndarray], origin: int, horizon: int, engine: Engine
    ) -> None:
        self.population, self.smoothed = population, smoothed
        self.origin, self.horizon, self.engine = origin, horizon, engine
        self._histories: dict[tuple[str, tuple[int, ...], int | None], History] = {}
        self._structures: dict[History, Structure] = {}

    def history(self, choice: ModelChoice) -> History:
        key = choice.smoothing, choice.left_out, robust.YEARS if handles_shocks(choice) else None
        if key not in self._histories:
            self._histories[key] = History.at(self.origin, self.population, self.smoothed[key[0]], *key[1:])
        return self._histories[key]

    def structure(self, choice: ModelChoice) -> Structure:
        """What a choice's simulated paths follow: its own structure if it is robust, and else the pooled model's."""
        history = self.history(choice)
        if history not in self._structures:
            self._structures[history] = robust.fit_robust(history) if handles_shocks(choice) else fit_pooled(history)
        return self._structures[history]

    def fit(self, choice: ModelChoice) -> Fit:
        """The model's fit under the actuary's views. Its forecast holds what is left of any shock."""
        cases = list(views.weighted_cases(choice, self.origin))
        fit = mean_fit([self._fit_case(case) for case, _ in cases], [weight for _, weight in cases])
        forecast = fit.forecast
        if choice.long_term_rate is not None:
            forecast = views.with_long_term_rate(forecast, self.population.ages, choice.long_term_rate)
        if fit.shock is not None:
            left = views.share_left(choice.shock_half_life, 1 + np.arange(self.horizon))
            forecast = forecast + fit.shock[:, -1:] * left[:, None]
        return replace(fit, forecast=np.clip(forecast, np.log(LOWEST_RATE), np.log(HIGHEST_RATE)))

    def _fit_case(self, choice: ModelChoice) -> Fit:
        fit, history = MODELS[choice.model](self, choice), self.history(choice)
        if choice.jump_off == "observed":
            fit = replace(fit, forecast=fit.forecast + _recent_gap(fit, history)[:, None])
        if fit.shock is None or history.kept[-1]:
            return fit
        # A shock goes on fading through years that are left out at the end.
        last = np.flatnonzero(history.kept)[-1]
        left = views.share_left(choice.shock_half_life, np.maximum(np.arange(len(history.kept)) - last, 0))
        tail = fit.shock[:, last, None] * np.where(np.arange(len(left)) > last, left, 0)[:, None]
        return replace(fit, fitted=fit.fitted + tail, shock=fit.shock + tail)


def handles_shocks(choice: ModelChoice) -> bool:
    """Whether the model sets shocks apart from its trend."""
    return choice.model == "robust"


def _recent_gap(fit: Fit, history: History) -> np.ndarray:
    """(series, age) The log of actual over fitted deaths in the last kept years, smoothed over age.

    Ten deaths on both sides keep a thin series from jumping off from its noise.
    """
    recent = np.flatnonzero(history.kept)[-JUMP_OFF_YEARS:]
    deaths, exposure = (counts[:, recent] for counts in history.counts)
    actual, fitted = (
        gaussian_filter1d(values.sum(axis=1), 1.0, axis=1, mode="constant") + 10
        for values in (np.where(exposure > 0, deaths, 0.0), exposure * np.exp(fit.fitted[:, recent]))
    )
    return np.log(actual / fitted)


Model = Callable[[Fitter, ModelChoice], Fit]


@dataclass(frozen=True)
class _ByScores:
    """A model whose scores are forecast one by one, by `usual_scores` unless the variant names another method."""

    decompose: Callable[[History], Components]
    usual_scores: Method

    def method(self, choice: ModelChoice) -> Method:
        return choice.scores or self.usual_scores

    def __call__(self, fitter: Fitter, choice: ModelChoice) -> Fit:
        history = fitter.history(choice)
        return extrapolate(self.decompose(history), history, fitter.horizon, self.method(choice), fitter.engine)


def scores_method(choice: ModelChoice) -> Method | None:
    """How a model forecasts its own scores; None if it has none."""
    model = MODELS[choice.model]
    return model.method(choice) if isinstance(model, _ByScores) else None


def _structural(fitter: Fitter, choice: ModelChoice) -> Fit:
    fit = project(fitter.history(choice), fitter.structure(choice), fitter.horizon)
    return fit if handles_shocks(choice) else replace(fit, shock=None)


def _ensemble(fitter: Fitter, choice: ModelChoice) -> Fit:
    """A weighted mean of the members' log rates. The weights are fixed, not estimated from the data."""
    fits = [MODELS[member](fitter, choice) for member in choice.members]
    return replace(mean_fit(fits, [*choice.members.values()]), details=xr.Dataset())


MODELS: dict[str, Model] = {
    "lee_carter": _ByScores(lee_carter, "drift"),
    "functional": _ByScores(partial(functional, share=0.95), "arima"),
    "functional_99": _ByScores(partial(functional, share=0.99), "arima"),
    "functional_6": _ByScores(partial(functional, most=6), "arima"),
    "cbd": _ByScores(cbd, "drift"),
    "pooled": _structural,
    "robust": _structural,
    "ensemble": _ensemble,
}

"""The base models by name, and the steps that all of them share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from grouped_mortality.models import robust, views
from grouped_mortality.models.cbd import cbd
from grouped_mortality.models.components import Components, extrapolate
from grouped_mortality.models.functional import functional
from grouped_mortality.models.history import Fit, History, Model, mean_fit
from grouped_mortality.models.lee_carter import lee_carter
from grouped_mortality.models.own import Checked, load_model
from grouped_mortality.models.pooled import Structure, fit_pooled, project
from grouped_mortality.models.shelf.family import FORMS, age_period_cohort
from grouped_mortality.models.shelf.li_lee import li_lee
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

    def history(self, choice: ModelChoice) -> History:
        key = choice.smoothing, choice.left_out, robust.YEARS if handles_shocks(choice) else None
        if key not in self._histories:
            self._histories[key] = History.at(self.origin, self.population, self.smoothed[key[0]], *key[1:])
        return self._histories[key]

    def structure(self, choice: ModelChoice) -> Structure:
        """What paths follow if a fit states no dynamics: the robust model's own structure, or else the pooled one."""
        return self.history(choice).once(robust.fit_robust if handles_shocks(choice) else fit_pooled)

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
        history = self.history(choice)
        fit = model_of(choice, self.engine)(history, self.horizon)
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


def model_of(choice: ModelChoice, engine: Engine) -> Model:
    """The model that a variant names, with the variant's options for it."""
    if choice.model in _BY_SCORES:
        method = scores_method(choice)
        return partial(_by_scores, decompose=_BY_SCORES[choice.model][0], method=method, engine=engine)
    if choice.model == "ensemble":
        members = [model_of(choice.model_copy(update={"model": name}), engine) for name in choice.members]
        return partial(_ensemble, members=members, weights=[*choice.members.values()])
    return _WITHOUT_OPTIONS.get(choice.model) or Checked(choice.model, load_model(choice.model))


def scores_method(choice: ModelChoice) -> Method | None:
    """How a model forecasts its own scores; None if it has none."""
    return choice.scores or _BY_SCORES[choice.model][1] if choice.model in _BY_SCORES else None


def _by_scores(
    history: History, horizon: int, *, decompose: Callable[[History], Components], method: Any, engine: Engine
) -> Fit:
    return extrapolate(decompose(history), history, horizon, method, engine)


def _pooled(history: History, horizon: int) -> Fit:
    return replace(project(history, history.once(fit_pooled), horizon), shock=None)


def _robust(history: History, horizon: int) -> Fit:
    return project(history, history.once(robust.fit_robust), horizon)


def _ensemble(history: History, horizon: int, *, members: list[Model], weights: list[float]) -> Fit:
    """A weighted mean of the members' log rates. The weights are fixed, not estimated from the data."""
    fit = mean_fit([member(history, horizon) for member in members], weights)
    return Fit(fit.fitted, fit.forecast, fit.details[["converged"] if "converged" in fit.details else []].drop_attrs())


_BY_SCORES: dict[str, tuple[Callable[[History], Components], Method]] = {
    "lee_carter": (lee_carter, "drift"),
    "functional": (partial(functional, share=0.95), "arima"),
    "functional_99": (partial(functional, share=0.99), "arima"),
    "functional_6": (partial(functional, most=6), "arima"),
    "cbd": (cbd, "drift"),
}
"""Models whose scores are forecast one by one, and the method for that unless the variant names another."""
_WITHOUT_OPTIONS: dict[str, Model] = {"pooled": _pooled, "robust": _robust, "li_lee": li_lee} | {
    name: partial(age_period_cohort, form=form) for name, form in FORMS.items()
}

"""What every model must do, ours and users' alike. The checks run on simulated data, in about a second."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.models.history import History, Model
from grouped_mortality.models.own import Checked
from grouped_mortality.models.registry import model_of
from grouped_mortality.models.smoothing.surface import smooth
from grouped_mortality.parameters.forecasting import SmoothingSettings
from grouped_mortality.parameters.variant import ModelChoice
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.population.simulated import FEW_AREAS, simulate

HORIZON = 10
_DECLINE = (np.log(0.005) + 0.1 * np.arange(25) - 0.02 * np.arange(30 + HORIZON)[:, None])[None]
_TINY_AREAS = {"North": {"Aland": 2.0, "Borg": 0.002}, "South": {"Cove": 0.01}}


def check_model(model: Model | str) -> None:
    """Run the checks that the shipped models pass, and name all that fail.

    Args:
        model: A function of (history, horizon) that returns a `Fit`, or a name as the setting `model` takes it.

    Raises:
        InputError: With a line for each check that failed.

    Examples:
        >>> def no_change(history, horizon):
        ...     last = history.smoothed[:, history.kept][:, -1:]
        ...     return Fit(fitted=history.smoothed, forecast=last.repeat(horizon, axis=1))
        >>> check_model(no_change)
        Traceback (most recent call last):
        grouped_mortality.errors.InputError: The model 'no_change' fails 2 of 6 checks:
        - A steady decline must be carried on.
        ...
    """
    name = model if isinstance(model, str) else getattr(model, "__name__", type(model).__name__)
    found = model_of(ModelChoice.of(model=model), "native") if isinstance(model, str) else model
    checked, faults = found if isinstance(found, Checked) else Checked(name, found), []
    for check in CHECKS:
        try:
            if not check(checked):
                faults.append(f"- {check.__doc__}")
        except InputError as error:
            faults.append(f"- {check.__doc__} {error}")
    if faults:
        raise InputError("\n".join([f"The model '{name}' fails {len(faults)} of {len(CHECKS)} checks:", *faults]))


def _carries_on_a_decline(model: Model) -> bool:
    """A steady decline must be carried on."""
    return _near(model(_exact(_DECLINE[:, :-HORIZON]), HORIZON).forecast, _DECLINE[:, -HORIZON:])


def _keeps_constant_rates(model: Model) -> bool:
    """Constant rates must stay constant."""
    return _near(model(_exact(_DECLINE[:, :1].repeat(20, axis=1)), HORIZON).forecast, _DECLINE[:, :1])


def _leaves_years_out(model: Model) -> bool:
    """Years that are False in history.kept must not move the forecast, be they first, last or between."""
    for years in ([0], [15], [28, 29]):
        log_rate = _DECLINE[:, :-HORIZON].copy()
        log_rate[:, years] += 0.3
        history = replace(_exact(log_rate), kept=~np.isin(np.arange(30), years))
        if not _near(model(history, HORIZON).forecast, _DECLINE[:, -HORIZON:]):
            return False
    return True


def _survives_tiny_areas(model: Model) -> bool:
    """Tiny areas, with an age without deaths and a missing year, must get plausible rates at 75."""
    rate = np.exp(model(_tiny(), 60).forecast[:, 0, 15])
    return bool(0.003 < rate.min() <= rate.max() < 0.3)


def _repeats_itself(model: Model) -> bool:
    """The same history must give the same forecast, whatever the horizon. Seed any random numbers."""
    return _near(model(_areas(), 1).forecast, model(_areas(), HORIZON).forecast[:, :1], 1e-6)


def _ignores_the_order_of_series(model: Model) -> bool:
    """The order of the series must make no difference."""
    order = (4, 5, 1, 0, 2, 3)
    usual, shuffled = (model(history, HORIZON).forecast[-len(order) :] for history in (_areas(), _areas(order)))
    return _near(shuffled, usual[list(order)], 1e-4)


CHECKS: tuple[Callable[[Model], bool], ...] = (
    _carries_on_a_decline,
    _keeps_constant_rates,
    _leaves_years_out,
    _survives_tiny_areas,
    _repeats_itself,
    _ignores_the_order_of_series,
)


def _near(log_rate: np.ndarray, wanted: np.ndarray, tolerance: float = 0.02) -> bool:
    return bool(np.abs(log_rate - wanted).max() <= tolerance)


def _exact(log_rate: np.ndarray) -> History:
    """One large population, with no chance in its deaths."""
    _, n_years, n_ages = log_rate.shape
    years, ages, exposure = 1950 + np.arange(n_years), 60 + np.arange(n_ages), np.full(log_rate.shape, 1e6)
    population = Population(Hierarchy(pd.DataFrame(index=[0])), years, ages, exposure * np.exp(log_rate), exposure)
    return History(population, log_rate, np.ones(n_years, bool))


@cache
def _areas(order: tuple[int, ...] = tuple(range(6))) -> History:
    population, rows = simulate(1, FEW_AREAS, years=(1990, 2014)).population, list(order)
    hierarchy = Hierarchy(population.hierarchy.keys.iloc[rows], population.hierarchy.nesting)
    counts = {"deaths": population.deaths[rows], "exposure": population.exposure[rows]}
    return _smoothed(replace(population, hierarchy=hierarchy, **counts))  # type: ignore[arg-type]


@cache
def _tiny() -> History:
    population = simulate(2, _TINY_AREAS).population
    population.deaths[2, :, 3] = population.deaths[3, 20] = population.exposure[3, 20] = 0
    return _smoothed(population)


def _smoothed(population: Population) -> History:
    smoothed = smooth(population, "poisson", SmoothingSettings.of())
    return History(population, smoothed, np.ones(len(population.years), bool))

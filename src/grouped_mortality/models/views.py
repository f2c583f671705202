"""What an actuary may impose on any model: weights on years, the fading of a shock, and a long-term improvement."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from grouped_mortality.models.pooled import TAPER
from grouped_mortality.parameters.variant import ModelChoice

CONVERGENCE_YEARS = 20
"""After this many forecast years the long-term rate applies in full."""


def weighted_cases(choice: ModelChoice, origin: int) -> Iterator[tuple[ModelChoice, float]]:
    """Fits that keep or leave out whole years, each with its share of the forecast. The first keeps the most.

    A year of weight w is kept in fits whose shares add up to w. So any model can take weights, and the forecast
    moves in a straight line from the one without the year to the one with it.
    """
    weights = {year: weight for year, weight in choice.year_weights.items() if year <= origin}
    for lower, upper in pairwise(sorted({0.0, 1.0, *weights.values()})):
        left_out = {*choice.left_out, *(year for year, weight in weights.items() if weight < upper)}
        yield choice.model_copy(update={"exclude_years": tuple(sorted(left_out)), "year_weights": {}}), upper - lower


def share_left(half_life: float, years: ArrayLike) -> np.ndarray:
    """The share of a shock that is left after some years."""
    years = np.asarray(years, float)
    return 0.5 ** (years / half_life) if half_life else (years == 0).astype(float)


def with_long_term_rate(forecast: np.ndarray, ages: np.ndarray, rate: float) -> np.ndarray:
    """Blend the yearly improvements of (series, year, age) log rates into a long-term one.

    In forecast year h the model's own fall has the weight 1 - 3 u^2 + 2 u^3, with u = min(h / 20, 1). The rest
    goes to `rate`, which tapers to nothing at the highest ages. The first year stays as the model has it.
    """
    u = np.minimum(np.arange(2, forecast.shape[1] + 1) / CONVERGENCE_YEARS, 1)[:, None]
    imposed = np.log1p(-rate * np.interp(ages, TAPER, (1, 0)))
    change = (3 * u**2 - 2 * u**3) * (imposed - np.diff(forecast, axis=1))
    return np.hstack([forecast[:, :1], forecast[:, 1:] + np.cumsum(change, axis=1)])

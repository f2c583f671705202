"""What one more year of data would do to a book's value, after Richards, Currie and Ritchie.

Next year's deaths are drawn, the state of the model's Kalman filter is updated on them, and the book is valued on
that year's rates and the updated forecast. All of this is linear in the deaths to first order, so it comes down to
one weight for each cell of next year's data. The sizes of the model's moves are not estimated again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import sparse

from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.noise import LEAST_EXPOSURE
from grouped_mortality.models.effects import FULL_WEIGHT_DEATHS
from grouped_mortality.models.pooled import TAPER
from grouped_mortality.models.robust import PENSION_AGE
from grouped_mortality.models.trend import DAMPING
from grouped_mortality.models.views import with_long_term_rate
from grouped_mortality.parallel import IN_TURN, Workers

FILTERED_MODELS = ("robust", "pooled")
"""Those whose point forecast is that of the filter behind their paths."""


def why_no_update(forecast: Forecast) -> str:
    """Empty if the forecast can be updated on a year of data without a refit."""
    dynamics = forecast.arrays.dynamics
    if forecast.variant.model not in FILTERED_MODELS or dynamics is None or "members_0" not in dynamics:
        return "The one-year figure needs the model robust or pooled, with simulated intervals."
    return ""


def one_year_changes(sets: Sequence[Forecast], slopes: np.ndarray, workers: Workers = IN_TURN) -> np.ndarray:
    """(path,) The change in a value whose derivatives by the (series, year, age) log rates are `slopes`."""
    forecast = sets[0]
    on_rates, on_deaths = update_weights(forecast, slopes)
    centre, on_observed = forecast.rate[forecast.hierarchy.bottom, 0, :, None], on_deaths * _lives(forecast)[:, 0]
    weights, parts = (centre, on_rates, on_observed), blocks(0, len(centre), centre.shape[1] * forecast.n_paths // 4)
    tasks = (
        (own, rows, *(weight[rows].astype(np.float32) for weight in weights))
        for own in map(_calm, sets)
        for rows in parts
    )
    changes = list(workers.map(_change, tasks, "Drawing next year's deaths", len(sets) * len(parts)))
    return np.reshape(changes, (len(sets), len(parts), -1)).sum(axis=1, dtype=float).ravel()


def _change(
    forecast: Forecast, rows: slice, centre: np.ndarray, on_rates: np.ndarray, on_observed: np.ndarray
) -> np.ndarray:
    """What some bottom series add to the change on each path."""
    rates, observed = next_year(forecast, rows)
    moved = np.log(np.maximum(rates, 1e-30) / np.maximum(centre, 1e-30))
    return np.tensordot(on_rates, moved, 2) + np.tensordot(on_observed, observed - centre, 2)


def next_year(forecast: Forecast, rows: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
    """(bottom, age, path) The underlying and the observed rates of the first forecast year."""
    calm, bottom = _calm(forecast), np.arange(forecast.hierarchy.n_series)[forecast.hierarchy.bottom][rows]
    return next(calm.paths(bottom)), next(calm.paths(bottom, observed=True))


def _calm(forecast: Forecast) -> Forecast:
    """How fast a shock fades, and what grouped ages hide, are left at their central views: neither moves the trend."""
    rates = forecast.arrays.rates
    return replace(forecast, arrays=forecast.arrays._replace(rates=rates[["rate"]])) if len(rates) > 1 else forecast


def update_weights(forecast: Forecast, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(bottom, age) What the value gains for a unit of next year's log rate, and for each death more than expected.

    The fit takes the terms in turn, each on the deaths that the earlier ones leave unexplained. The weights
    follow that order backwards.
    """
    hierarchy, dynamics = forecast.hierarchy, forecast.arrays.dynamics
    assert dynamics is not None
    deaths, slopes = _lives(forecast)[:, 0] * forecast.rate[hierarchy.bottom, 0], forecast.bottom_slopes(slopes)
    by_state = np.einsum("bya,sya->bsa", slopes[:, 1:], _carried(forecast))
    n_terms, levels = sum(str(name).startswith("members_") for name in dynamics), len(hierarchy.levels)
    weights = np.zeros(deaths.shape)
    for term in reversed(range(n_terms)):
        shapes, members = (
            dynamics[f"shapes_{term}"].values.astype(float),
            dynamics[f"members_{term}"].values.astype(int),
        )
        summing = sparse.csr_array((np.ones(len(members)), (members, np.arange(len(members)))))
        # With a band of young ages, the first terms are fitted to the old band alone.
        expected = summing @ deaths * ((forecast.ages >= PENSION_AGE) | (n_terms == levels) | (term >= levels))
        damping = FULL_WEIGHT_DEATHS / (FULL_WEIGHT_DEATHS + expected) * (expected > 0)
        information = np.einsum("ka,sa,la->skl", shapes, expected * damping, shapes)
        noise = (expected * damping**2) @ shapes.T**2 / np.maximum(information.diagonal(axis1=1, axis2=2), 1e-9) ** 2
        gain, explained = _gains(dynamics, term, noise)
        by_shape = (summing @ (by_state @ shapes.T).reshape(len(members), -1)).reshape(len(noise), 3, -1)
        on_seen = np.einsum("sik,ski->sk", by_shape, gain) - explained * (summing @ (weights * deaths) @ shapes.T)
        weights += (np.einsum("skl,sl->sk", np.linalg.pinv(information), on_seen) @ shapes * damping)[members]
    return slopes[:, 0], weights


def _lives(forecast: Forecast) -> np.ndarray:
    assert forecast.arrays.lives is not None
    return np.maximum(forecast.arrays.lives["exposure"].values, LEAST_EXPOSURE)


def _carried(forecast: Forecast) -> np.ndarray:
    """(state, year, age) What a unit of level, slope and drift after the first year adds to each later log rate."""
    steps = np.arange(1, len(forecast.years))[:, None]
    drift = steps - np.interp(forecast.ages, TAPER, (0, 1)) * np.cumsum(1 - DAMPING**steps, axis=0)
    carried = np.array(np.broadcast_arrays(1.0, (1 - DAMPING**steps) / (1 - DAMPING), drift))
    return carried if forecast.variant.long_term_rate is None else with_long_term_rate(carried, forecast.ages, 0.0)


def _gains(dynamics: xr.Dataset, term: int, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The filter's (series, shape, state) gain, and the (series, shape) share of a surprise that is not noise."""
    root = np.array([[1, 1, 1], [0, DAMPING, 0], [0, 0, 1]]) @ dynamics[f"state_root_{term}"].values
    with_level = np.einsum("skij,skj->ski", root, root[:, :, 0])
    passing, lasting, _ = (dynamics[f"shocks_{term}"].values.astype(float) ** 2).mean(axis=1).T
    with_level[..., 0] += lasting
    variance = with_level[..., 0] + passing + noise
    return with_level / variance[..., None], 1 - noise / variance

"""The model of Lee and Carter (1992)."""

import numpy as np

from grouped_mortality.models.components import Components, principal_components
from grouped_mortality.models.history import History

WIDEST_REFIT = 2.0
"""The most that the refit may move a log rate. In a tiny area b is noise, and the root can lie absurdly far off."""


def lee_carter(history: History) -> Components:
    """log m(x, t) = a(x) + b(x) k(t), with sum b = 1, sum k = 0, and k refitted to each year's deaths."""
    mean, _, basis, scores = principal_components(history.observed[:, history.kept])
    deaths, exposure = (counts[:, history.kept] for counts in history.counts)
    response = basis[:, 0]
    index = _match_deaths(mean, response, scores[:, 0], deaths.sum(axis=2), exposure)
    centre = index.mean(axis=1, keepdims=True)
    total = response.sum(axis=1, keepdims=True)
    total[total < 1e-9] = 1.0  # Responses that cancel out cannot be scaled to sum to one.
    return Components(mean + response * centre, np.arange(len(mean)), response / total, (index - centre) * total)


def _match_deaths(
    mean: np.ndarray, response: np.ndarray, start: np.ndarray, deaths: np.ndarray, exposure: np.ndarray
) -> np.ndarray:
    """Solve sum_x E exp(a + b k) = D for each (series, year) by Newton's method on the log of both sides.

    Where b changes sign there may be no root. Such a year keeps its least-squares index.
    """
    index = start.copy()
    solved = np.zeros(start.shape, bool)
    series, year = np.nonzero((deaths > 0) & (exposure.sum(axis=2) > 0))
    for _ in range(30):
        expected = exposure[series, year] * np.exp(mean[series] + response[series] * index[series, year, None])
        gap = np.log(expected.sum(axis=1) / deaths[series, year])
        slope = (expected * response[series]).sum(axis=1) / expected.sum(axis=1)
        done = np.abs(gap) < 1e-12
        solved[series[done], year[done]] = True
        series, year, gap, slope = (values[~done & (slope != 0)] for values in (series, year, gap, slope))
        index[series, year] -= np.clip(gap / slope, -1, 1)
    reach = WIDEST_REFIT / np.abs(response).max(axis=1, keepdims=True)
    return np.where(solved, np.clip(index, start - reach, start + reach), start)

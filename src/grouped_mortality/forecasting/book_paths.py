"""Which paths a book is valued on, so that its 99.5% point rests on many and its cost is that of few.

A large pool of paths is ranked by the book's first-order change, which takes no time beside a valuation. The book
is then valued in full on the pool's first paths, which stand for its body, and on as many picked from its upper end.
This is stratified sampling, so a poor ranking makes the tail less precise, but not biased.
"""

from dataclasses import replace

import numpy as np

from grouped_mortality.actuarial.books.tails import ONE_IN
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.noise import POINTS

BOOK_PATHS = 20_000
POOLED_SETS = 20
"""The most sets of `intervals.paths` that one pool holds."""
UPPER_END = 0.15
"""The share of a pool that picked paths stand for."""
MOST_SERIES_PATHS = 2_000_000
"""Unless `pricing.book_paths` is set, no further set of paths is valued that would take their product past this."""
_SEEDS_APART = 1_000_003


def path_count(forecast: Forecast, book_paths: int | None) -> int:
    """How many paths stand behind the tail. A forecast with too few for any tail is a trial, and gets no more."""
    if book_paths is not None:
        return max(book_paths, forecast.n_paths)
    affordable = MOST_SERIES_PATHS // forecast.hierarchy.n_series
    if forecast.n_paths < ONE_IN or affordable < forecast.n_paths:
        return forecast.n_paths
    wanted = min(BOOK_PATHS, POOLED_SETS * forecast.n_paths)
    return max(wanted if _can_rank(forecast) else min(wanted, affordable), forecast.n_paths)


def reseeded(forecast: Forecast, count: int) -> list[Forecast]:
    """The forecast and copies of it with other seeds, `count` in all."""
    return [forecast, *(replace(forecast, seed=forecast.seed + _SEEDS_APART * number) for number in range(1, count))]


def weighted_sets(forecast: Forecast, count: int, slopes: np.ndarray) -> tuple[list[Forecast], np.ndarray]:
    """Sets of paths, first the forecast's own, and the (path,) shares of `count` or more that they stand for.

    `slopes` are the book's derivatives by the (series, year, age) log rates.
    """
    width = forecast.n_paths
    if not _can_rank(forecast) or count <= 2 * width:
        sets = reseeded(forecast, -(-count // width))
        return sets, np.full(len(sets) * width, 1 / (len(sets) * width))
    n_pools = -(-count // min(POOLED_SETS * width, POINTS))
    sets, weights = [], []
    for own in reseeded(forecast, n_pools):
        picked, shares = stratify(replace(own, path_count=-(-count // n_pools)).first_order(slopes), width)
        sets += [own, replace(own, picked=picked)]
        weights.append(shares / n_pools)
    return sets, np.concatenate(weights)


def stratify(scores: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The rising numbers of `width` paths from the upper end, and the weights of the first `width` and then of those.

    The very highest are all picked. Further down, each stands for a run of its neighbours in rank.
    """
    order, upper = np.argsort(-scores, kind="stable"), max(round(UPPER_END * len(scores)), width)
    steps = np.arange(width + 1)
    edges = steps + np.round((upper - width) * (steps / width) ** 3).astype(int)
    picked, in_body = order[(edges[:-1] + edges[1:]) // 2], np.isin(np.arange(width), order[upper:])
    of_body = in_body * (len(scores) - upper) / max(in_body.sum(), 1)
    weights = np.concatenate([of_body, np.diff(edges)[np.argsort(picked)]])
    return np.sort(picked), weights / weights.sum()


def _can_rank(forecast: Forecast) -> bool:
    return forecast.is_linear and 4 * forecast.n_paths <= POINTS

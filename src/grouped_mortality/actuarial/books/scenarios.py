"""A book's value on sample paths and with simulated deaths. Each set of paths is drawn once."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import Forecast
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.books.best_estimate import BestEstimate
from grouped_mortality.actuarial.contracts.cohorts import Block, path_blocks
from grouped_mortality.actuarial.contracts.present_values import Lifetimes, PathValues, split_legs
from grouped_mortality.parallel import Workers

SCENARIOS = 10_000
"""Of deaths. Each path is used as often as it takes to reach this number."""
SIMULATED_POLICIES = 500
"""Deaths are drawn for this many policies, those whose present values vary most."""
MULTIPLIER_STEP = 0.2
"""Between the logs of the multipliers that model points have."""
BAND_PATHS = 2000
"""The most paths that bands on cash flows are read from."""


class Scenarios(NamedTuple):
    trend: np.ndarray
    """(path,) The book's expected value."""
    individual: np.ndarray
    """(repeat, any) What it pays when lives die at random on the central forecast."""
    total: np.ndarray
    """(repeat, path) What it pays when they do so on each path."""
    by_year: np.ndarray
    """(group, year, path) How far the present value of a year's payments is from the central one."""


def draw_scenarios(
    plan: np.ndarray,
    benefit: np.ndarray,
    basis: Basis,
    discount: Discount,
    best: BestEstimate,
    groups: sparse.csr_array,
    sets: Sequence[Forecast],
    weights: np.ndarray,
    seed: int,
    workers: Workers,
) -> Scenarios:
    """On the paths of all `sets`, of which the first gives the years of each of the (group, series) `groups`.

    The policies whose deaths are not drawn are many, and none of them stands out. So their sum is taken
    as normal about its expected value, with its exact variance on the central forecast. How far a path moves
    that value is read from their model points.
    """
    drawn = np.zeros(len(plan), bool)
    drawn[np.argsort(-best.variance, kind="stable")[:SIMULATED_POLICIES]] = True
    width, seeds = basis.n_paths or SCENARIOS, np.random.SeedSequence(seed)

    def undrawn(weights: np.ndarray) -> np.ndarray:
        shape = int(np.ceil(SCENARIOS * (weights @ weights) - 1e-9)), len(weights)  # Unequal paths count for fewer.
        return best.mean[~drawn].sum() + np.sqrt(best.variance[~drawn].sum()) * even_normals(shape, seeds)

    individual, total = undrawn(np.full(width, 1 / width)), undrawn(weights) if sets else np.empty((1, 0))
    trend = np.full(total.shape[1], best.mean.sum())
    by_year = np.zeros((groups.shape[0], best.by_year.shape[2], min(basis.n_paths, BAND_PATHS)), np.float32)

    def tasks() -> Iterator[tuple]:
        while waiting:
            block, block_seed = waiting.popleft(), seeds.spawn(1)[0]
            amount, chosen = benefit[block.rows], drawn[block.rows]
            central = Lifetimes(block, np.flatnonzero(chosen), individual.shape, block_seed)
            for rate in block.cohorts.rates() if chosen.any() else ():
                central.add_year(rate)
            individual[:] += central.payouts(amount, discount)
            if not sets or np.isnan(trend).any():  # The paths end too soon, as those of every other set will.
                continue
            targets, target = np.unique(2 * block.plan["series"] + chosen, return_inverse=True)
            legs = split_legs(block, amount, target)
            for number, forecast in enumerate(sets):
                own = block_seed.spawn(1)[0] if number else block_seed
                lives = np.flatnonzero(chosen), (len(total), width), own
                yield block, forecast, discount, amount, legs, targets, lives, None if number else groups, by_year.shape

    waiting = deque(path_blocks(_model_points(plan, ~drawn, basis), basis))
    found = workers.map(_on_paths, tasks(), "Valuing the book", len(waiting) * len(sets))
    for index, (moved, paid, years) in enumerate(found):
        columns = slice(index % len(sets) * width, (index % len(sets) + 1) * width)
        trend[columns] += moved
        total[:, columns] += paid
        by_year += years
    return Scenarios(trend, individual, total, by_year)


def even_normals(shape: tuple[int, ...], seed: np.random.SeedSequence) -> np.ndarray:
    """Evenly spaced quantiles in random order, which by themselves have no sampling error."""
    size = int(np.prod(shape))
    return ndtri((np.random.default_rng(seed).permutation(size) + 0.5) / size).reshape(shape)


def _model_points(plan: np.ndarray, rounded: np.ndarray, basis: Basis) -> np.ndarray:
    """Move some contracts' birthdays to 1 January, and their own multipliers to a grid, so that many are alike.

    Each is rounded up or down with the chances that leave the mean as it is.
    """
    points, place = plan.copy(), np.arange(np.count_nonzero(rounded))
    for_age, for_multiplier = place * (np.sqrt(5) - 1) / 2 % 1, place * np.sqrt(2) % 1
    for life in ("", "second_"):
        age, own = plan[f"{life}age"][rounded], plan[f"{life}multiplier"][rounded] / basis.assumptions.multiplier
        points[f"{life}age"][rounded] = 12 * np.floor((age - basis.month) / 12 + for_age) + basis.month
        steps = np.floor(np.log(own) / MULTIPLIER_STEP + for_multiplier)
        points[f"{life}multiplier"][rounded] = basis.assumptions.multiplier * np.exp(MULTIPLIER_STEP * steps)
    return points


def _on_paths(
    block: Block,
    forecast: Forecast,
    discount: Discount,
    benefit: np.ndarray,
    legs: np.ndarray,
    targets: np.ndarray,
    simulated: tuple[np.ndarray, tuple[int, int], np.random.SeedSequence],
    groups: sparse.csr_array | None,
    shape: tuple[int, int, int],
) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
    """What a block adds to the trend, the total and the years. A target is twice a series, plus 1 if it is drawn."""
    lives = Lifetimes(block, *simulated)
    expected = PathValues(block, discount, legs, (len(targets), 1 if groups is None else shape[1]))
    for rate in block.cohorts.rates(forecast):
        expected.add_year(rate)
        lives.add_year(rate[:, :-1])
    values = expected.finish()
    values -= values[..., -1:].copy()
    if expected.years < block.n_years:
        values[:, min(expected.years, values.shape[1] - 1) :] = np.nan
    moved = values.sum(axis=1)[:, :-1]
    paid = moved[targets % 2 == 0].sum(axis=0) + lives.payouts(benefit, discount)
    if groups is None:
        return moved.sum(axis=0), paid, 0.0
    years = groups[:, targets // 2] @ values[..., : shape[2]].reshape(len(targets), -1)
    return moved.sum(axis=0), paid, years.reshape(shape)

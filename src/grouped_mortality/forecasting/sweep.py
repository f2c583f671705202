"""Visit the paths of every series once, a few series at a time, so that memory does not grow with their number.

The bottom series are taken in an order in which each aggregate's members stand together as far as they can. A block
of them is drawn for all years before the next, and stays in the processor's cache. An aggregate that reaches beyond
a block is added up for all years until its last member has been drawn.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise, repeat
from typing import NamedTuple, Self

import numpy as np

from grouped_mortality.blocks import CACHED_VALUES
from grouped_mortality.forecasting.simulation import Simulation
from grouped_mortality.parallel import Workers, one_blas_thread
from grouped_mortality.population.hierarchy import Hierarchy

Summary = Callable[[np.ndarray, Iterator[np.ndarray]], dict[str, np.ndarray]]
"""From rows of the hierarchy's series, and their (series, age, path) rates year by year, to arrays by series.

The rates of one year are overwritten by the next."""
Found = list[tuple[np.ndarray, dict[str, np.ndarray]]]
SERIES_PER_TASK = 128


class Sums(NamedTuple):
    """How some bottom series enter the aggregates."""

    rows: np.ndarray
    """(bottom,) Their own rows in the hierarchy's series."""
    above: np.ndarray
    """(level, bottom) The rows of their aggregates."""
    counts: np.ndarray
    """(level, bottom) How many members each of those has in all."""
    weight: np.ndarray
    """(bottom, year, age)"""
    scale: dict[int, np.ndarray]
    """For each aggregate, the (year, age) factor that turns the weighted sum into its rate."""

    @classmethod
    def of(cls, hierarchy: Hierarchy, weight: np.ndarray, scale: np.ndarray) -> Self:
        """For all bottom series, with `scale` by (aggregate, year, age)."""
        above = hierarchy.membership[:-1]
        counts = np.bincount(above.ravel(), minlength=1)[above]
        return cls(hierarchy.membership[-1], above, counts, weight, dict(enumerate(scale)))

    def of_series(self, chosen: np.ndarray) -> Self:
        above = self.above[:, chosen]
        scale = {row: self.scale[row] for row in np.unique(above).tolist()}
        return self._replace(
            rows=self.rows[chosen], above=above, counts=self.counts[:, chosen], weight=self.weight[chosen], scale=scale
        )

    def shares(self, aggregates: np.ndarray, years: slice = slice(None)) -> np.ndarray:
        """(year, age, aggregate, bottom) What each of these series' rates counts for in some aggregates."""
        within, weight = (self.above[:, None] == aggregates[:, None]).any(axis=0), self.weight[:, years]
        scale = np.array([self.scale[row][years] for row in aggregates.tolist()]).reshape(-1, *weight.shape[1:])
        return (within * scale.transpose(1, 2, 0)[..., None] * weight.transpose(1, 2, 0)[:, :, None]).astype(np.float32)


class _Partial(dict[int, tuple[int, np.ndarray]]):
    """For each aggregate that is under way: how many members it has so far, and their (year, age, path) sum."""

    def add(self, row: int, count: int, cube: np.ndarray) -> None:
        if row in self:
            cube += self[row][1]
        self[row] = count + self.get(row, (0,))[0], cube

    def finish(self, sums: Sums, summary: Summary) -> Found:
        """Summarise and drop those that have all their members."""
        needed = dict(zip(sums.above.ravel().tolist(), sums.counts.ravel().tolist(), strict=True))
        done = [row for row, (count, _) in self.items() if count == needed.get(row)]
        cubes = [self.pop(row)[1] for row in done]
        years = (np.stack(rates) for rates in zip(*cubes, strict=True))
        return [(np.array(done), summary(np.array(done), years))] if done else []


def sweep(
    hierarchy: Hierarchy, simulation: Simulation, sums: Sums, summary: Summary, workers: Workers | None
) -> dict[str, np.ndarray]:
    """The summary of every series. The parts that workers take do not depend on their number."""
    order = _order(hierarchy)
    size = min(SERIES_PER_TASK, -(-len(order) // 4)) if workers else len(order)
    parts = [order[part] for part in _cuts(sums.above[:, order], max(size, 2))]
    tasks = ((simulation.of_series(part), sums.of_series(part), summary) for part in parts)
    swept = (
        workers.map(_sweep_part, tasks, "Drawing paths", len(parts))
        if workers
        else (_sweep_part(*task) for task in tasks)
    )
    partial, results = _Partial(), dict[str, np.ndarray]()
    for (found, unfinished), part in zip(swept, parts, strict=True):
        for row, (count, cube) in unfinished.items():
            partial.add(row, count, cube)
        for rows, arrays in found + partial.finish(sums.of_series(part), summary):
            for name, values in arrays.items():
                if name not in results:
                    results[name] = np.empty((hierarchy.n_series, *values.shape[1:]), values.dtype)
                results[name][rows] = values
    return results


def bottom_paths(simulation: Simulation) -> Iterator[np.ndarray]:
    """(bottom, age, path) New arrays year by year."""
    n_series, n_years, n_ages = simulation.point.shape
    drawn = simulation.years(np.empty((n_series, n_ages, simulation.n_paths), np.float32) for _ in repeat(None))
    for _ in range(n_years):
        with one_blas_thread():
            rates = next(drawn)
        yield rates


def chosen_paths(simulation: Simulation, sums: Sums, series: np.ndarray) -> Iterator[np.ndarray]:
    """(series, age, path) New arrays year by year, for any rows of the hierarchy's series."""
    members = np.flatnonzero(np.isin(sums.rows, series) | np.isin(sums.above, series).any(axis=0))
    simulation, sums = simulation.of_series(members), sums.of_series(members)
    shape = (simulation.point.shape[2], simulation.n_paths)
    wanted, place = np.unique(series, return_inverse=True)
    size = max(CACHED_VALUES // (shape[0] * shape[1]), 2)
    buffer, blocks = np.empty((size, *shape), np.float32), []
    for rows in np.split(np.arange(len(members)), range(size, len(members), size)):
        own = sums.of_series(rows)
        blocks.append(
            (own, np.intersect1d(own.above, wanted), simulation.of_series(rows).years(repeat(buffer[: len(rows)])))
        )
    for year in range(simulation.point.shape[1]):
        result = np.zeros((len(wanted), *shape), np.float32)
        with one_blas_thread():
            for own, aggregates, drawn in blocks:
                rates, is_wanted = next(drawn), np.isin(own.rows, wanted)
                result[np.searchsorted(wanted, own.rows[is_wanted])] = rates[is_wanted]
                shares = own.shares(aggregates, slice(year, year + 1))
                result[np.searchsorted(wanted, aggregates)] += (shares[0] @ rates.swapaxes(0, 1)).swapaxes(0, 1)
        yield result if np.array_equal(wanted, series) else result[place]


def _sweep_part(simulation: Simulation, sums: Sums, summary: Summary) -> tuple[Found, _Partial]:
    """What is found of the series that lie wholly within a part, and its share of the other aggregates."""
    found: Found = []
    partial, size = _Partial(), max(CACHED_VALUES // (simulation.point.shape[2] * simulation.n_paths), 2)
    with one_blas_thread():
        for block in _cuts(sums.above, size):
            own = sums.of_series(block)
            found.append(_sweep_block(simulation.of_series(block), own, summary, partial))
            found += partial.finish(own, summary)
    return found, partial


def _sweep_block(
    simulation: Simulation, sums: Sums, summary: Summary, partial: _Partial
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    aggregates, first, counts = np.unique(sums.above, return_index=True, return_counts=True)
    inside = counts == sums.counts.ravel()[first]
    beyond, (_, n_years, n_ages) = aggregates[~inside].tolist(), simulation.point.shape
    for row, count in zip(beyond, counts[~inside].tolist(), strict=True):
        so_far, cube = partial.get(row) or (0, np.zeros((n_years, n_ages, simulation.n_paths), np.float32))
        partial[row] = so_far + count, cube
    shares = sums.shares(np.concatenate([aggregates[~inside], aggregates[inside]]))
    table = np.empty((len(aggregates) + len(sums.rows), n_ages, simulation.n_paths), np.float32)

    def years() -> Iterator[np.ndarray]:
        for year, rates in enumerate(simulation.years(repeat(table[len(aggregates) :]))):
            np.matmul(shares[year], rates.swapaxes(0, 1), out=table[: len(aggregates)].swapaxes(0, 1))
            for row, own in zip(beyond, table, strict=False):
                partial[row][1][year] += own
            yield table[len(beyond) :]

    rows, drawn = np.concatenate([aggregates[inside], sums.rows]), years()
    arrays = summary(rows, drawn)
    for _ in drawn:  # The aggregates need any years that the summary did not.
        pass
    return rows, arrays


def _order(hierarchy: Hierarchy) -> np.ndarray:
    """By the group that has most labels, within those that it lies within."""
    keys, sizes = hierarchy.keys, hierarchy.keys.nunique()
    if not hierarchy.groups:
        return np.zeros(1, int)
    finest = str(sizes.idxmax())
    chain = [*sorted(hierarchy.ancestors(finest), key=lambda group: (sizes[group], group)), finest]
    return np.lexsort([keys[group].factorize()[0] for group in reversed(chain)])


def _cuts(above: np.ndarray, size: int) -> list[np.ndarray]:
    """Runs of at most `size` positions, cut where the fewest of the (level, position) aggregates are under way."""
    count = above.shape[1]
    under_way = np.zeros(count + 1, int)
    for rows in above:
        np.add.at(under_way, np.unique(rows, return_index=True)[1] + 1, 1)
        np.add.at(under_way, count - np.unique(rows[::-1], return_index=True)[1], -1)
    under_way, ends = under_way.cumsum(), [0]
    while ends[-1] < count:
        options = np.arange(
            min(ends[-1] + size, count), ends[-1] + size // 2 if ends[-1] + size < count else count - 1, -1
        )
        ends.append(int(options[under_way[options].argmin()]))
    return [np.arange(start, end) for start, end in pairwise(ends)]

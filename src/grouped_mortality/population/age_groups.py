"""The groups of ages in which data was published, where its single ages had to be estimated."""

from dataclasses import dataclass

import numpy as np

HIDDEN_SLOPE = 0.01
"""The standard error of the log rate's slope over age inside an open group. docs/your-data.md gives its source."""
HIDDEN_PIVOT = 4
"""The mean age of an open group's deaths lies about this far above its first age. The error is zero there."""


@dataclass(frozen=True, eq=False)
class AgeGroups:
    ages: np.ndarray
    starts: np.ndarray
    """(year, age) True at the first age of a group that every series has published. The last group is open."""

    def describe(self) -> str:
        """The warning that goes with every result."""
        grouped = np.flatnonzero(~self.starts.all(axis=1))
        return (
            "The data has ages in groups, so single ages are estimated and every result rests on them. "
            f"In the last year that has groups, the oldest is {self._open_age(max(grouped.tolist(), default=-1))}+."
        )

    def hidden_error(self) -> np.ndarray:
        """(age,) How far one standard error of the open group's slope moves each log rate."""
        within = self.ages - self._open_age(-1)
        return HIDDEN_SLOPE * np.where(within >= 0, within - HIDDEN_PIVOT, 0) * (within[-1] > 0)

    def _open_age(self, year: int) -> int:
        return int(max(self.ages[self.starts[year]], default=self.ages[0]))


def group_sums(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """At each age, which is the last axis, the sum over its group. `starts` marks the groups' first ages."""
    starts = np.broadcast_to(starts, values.shape).copy()
    starts[..., 0] = True
    first = np.flatnonzero(starts)
    return np.repeat(np.add.reduceat(values.ravel(), first), np.diff(first, append=values.size)).reshape(values.shape)


def spread_evenly(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return group_sums(values, starts) / group_sums(np.ones(values.shape), starts)

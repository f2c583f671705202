"""The levels and series of a grouped population, and which bottom series each one sums."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from grouped_mortality.errors import InputError, suggest

TOTAL = "total"


class Hierarchy:
    """Every level that the grouping columns allow, from the total down to the bottom series.

    Args:
        keys: One row of text for each bottom series, one column for each group. A single population
            has one row and no column.
        nesting: For a group, the groups that it lies within, such as ``{"county": ["state"]}``.

    Attributes:
        levels: The columns of each level, by its name, from coarse to fine. The last is the bottom.
        series: The columns ``level`` and ``series``. The bottom series come last, in the order of ``keys``.
        membership: (level, bottom) The row of ``series`` to which a bottom series belongs at each level.
        summing: (series, bottom) Sparse ones and zeros, which add up counts.
    """

    def __init__(self, keys: pd.DataFrame, nesting: Mapping[str, Sequence[str]] | None = None) -> None:
        self.keys = keys.reset_index(drop=True).astype(str)
        self.groups = tuple(self.keys.columns)
        self.nesting = {group: list(parents) for group, parents in (nesting or {}).items() if parents}
        self.levels = {" x ".join(columns) or TOTAL: columns for columns in self._level_columns()}
        tables: list[pd.DataFrame] = []
        membership = []
        for level, columns in self.levels.items():
            codes, names = self._name_series(columns)
            membership.append(codes + sum(map(len, tables)))
            tables.append(pd.DataFrame({"level": level, "series": names}))
        self.series = pd.concat(tables, ignore_index=True)
        self.membership = np.array(membership)
        self.n_series, self.n_bottom = len(self.series), len(self.keys)
        if len(tables[-1]) != self.n_bottom:
            raise InputError("Two bottom series have the same groups. Add the column that tells them apart.")
        self.bottom = slice(self.n_series - self.n_bottom, self.n_series)
        bottom_index = np.tile(np.arange(self.n_bottom), len(self.levels))
        self.summing = sparse.csr_array(
            (np.ones(bottom_index.size, np.float32), (self.membership.ravel(), bottom_index))
        )

    def aggregate(self, counts: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        """Add up (bottom, ...) counts into (series, ...), for all series or some rows of them."""
        summing = self.summing if rows == slice(None) else self.summing[rows]
        return (summing @ counts.reshape(self.n_bottom, -1)).reshape(summing.shape[0], *counts.shape[1:])

    def rows(self, level: str) -> slice:
        """The rows of `series` that make up a level."""
        members = self.membership[list(self.levels).index(level)]
        return slice(int(members.min()), int(members.max()) + 1)

    def locate(self, values: Mapping[str, str]) -> int:
        """The row of the series with these group values. A group that is left out is summed over."""
        chosen = np.ones(self.n_bottom, bool)
        for group, value in values.items():
            if group not in self.groups:
                raise InputError(f"There is no group '{group}'. {suggest(group, list(self.groups))}")
            matches = self.keys[group].to_numpy() == value
            if not matches.any():
                raise InputError(f"There is no {group} '{value}'. {suggest(value, list(self.keys[group].unique()))}")
            chosen &= matches
        if not chosen.any():
            wanted = " and ".join(f"{group} '{value}'" for group, value in values.items())
            raise InputError(f"No series has {wanted}. Check that they belong together.")
        implied = set().union(*(self.ancestors(group) for group in values))
        columns = tuple(group for group in self.groups if group in values and group not in implied)
        return int(self.membership[list(self.levels.values()).index(columns), chosen.argmax()])

    def alphabetical(self) -> tuple["Hierarchy", np.ndarray]:
        """The same hierarchy with its groups and series in alphabetical order, and each series' row in that one."""
        groups = sorted(self.groups)
        keys = self.keys[groups].sort_values(groups) if groups else self.keys
        ordered, place = Hierarchy(keys, self.nesting), np.empty(self.n_series, int)
        for columns, members in zip(self.levels.values(), self.membership, strict=True):
            place[members[keys.index]] = ordered.membership[[*ordered.levels.values()].index(tuple(sorted(columns)))]
        return ordered, place

    def ancestors(self, group: str) -> set[str]:
        """Every group that this one lies within, directly or not."""
        return {name for parent in self.nesting.get(group, ()) for name in (parent, *self.ancestors(parent))}

    def _level_columns(self) -> list[tuple[str, ...]]:
        """Sets of groups of which none lies within another, each after all that it refines."""
        above = {group: self.ancestors(group) for group in self.groups}
        levels = [
            columns
            for size in range(len(self.groups) + 1)
            for columns in combinations(self.groups, size)
            if not any(above[group].intersection(columns) for group in columns)
        ]

        def fineness(columns: tuple[str, ...]) -> tuple[int, int]:
            size = len(self.keys[list(columns)].drop_duplicates()) if columns else 1
            return size, len(set(columns).union(*(above[group] for group in columns)))

        return sorted(levels, key=fineness)

    def _name_series(self, columns: tuple[str, ...]) -> tuple[np.ndarray, list[str]]:
        if not columns:
            return np.zeros(len(self.keys), int), [TOTAL]
        codes, values = pd.MultiIndex.from_frame(self.keys[list(columns)]).factorize()
        names = ["/".join(parts) for parts in values]
        if len(set(names)) < len(names):  # "A/B" with "C" against "A" with "B/C"
            names = ["/".join(map(_quote, parts)) for parts in values]
        return codes, names


def _quote(part: str) -> str:
    return '"' + part.replace('"', '""') + '"' if "/" in part or '"' in part else part

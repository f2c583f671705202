"""The one form into which every layout is brought: a list of counts, each with its labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from grouped_mortality.errors import InputError


@dataclass(frozen=True)
class Records:
    """One entry for each row of a tidy table, or for each cell where labels run across the columns."""

    name: str
    year: pd.Categorical
    age: pd.Categorical
    columns: dict[str, pd.Categorical]
    """The columns that may be groups."""
    counts: dict[str, np.ndarray]
    """By measure: deaths or rate, exposure or population, or one of each. NaN where a value is missing."""
    origin: np.ndarray
    locate: Callable[[np.ndarray], str]
    """Names the file and rows that values of `origin` stand for."""
    counted_on: str | None = None
    """What the file says of the day on which heads were counted."""

    def __len__(self) -> int:
        return len(self.origin)

    def where(self, positions: np.ndarray) -> str:
        """The start of a message about the records at these positions, or under this mask."""
        return self.locate(self.origin[positions])

    def take(self, mask: np.ndarray) -> Self:
        if mask.all():
            return self
        return replace(
            self,
            year=_used(self.year, mask),
            age=_used(self.age, mask),
            columns={name: _used(labels, mask) for name, labels in self.columns.items()},
            counts={measure: values[mask] for measure, values in self.counts.items()},
            origin=self.origin[mask],
        )

    def labelled(self, column: str, label: str) -> Self:
        """With a first column that has one label throughout."""
        return replace(self, columns={column: repeated([label], len(self))} | self.columns)


def joined(name: str, parts: Sequence[Records]) -> Records:
    """The records of several files or sheets that hold the same measure."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        if part.columns.keys() != first.columns.keys():
            raise InputError(
                f"{first.name} and {part.name} both hold {', '.join(first.counts)}, with different columns. "
                "Keep one, or name the tables in data.path and data.sheet."
            )
    starts = np.cumsum([0, *map(len, parts)])
    origins, locators = [part.origin for part in parts], [part.locate for part in parts]

    def locate(positions: np.ndarray) -> str:
        """Names the rows of the first two files concerned."""
        owners = np.searchsorted(starts, positions, side="right") - 1
        return " and ".join(
            locators[part](origins[part][positions[owners == part] - starts[part]]) for part in pd.unique(owners)[:2]
        )

    return Records(
        name,
        union_categoricals([part.year for part in parts]),
        union_categoricals([part.age for part in parts]),
        {column: union_categoricals([part.columns[column] for part in parts]) for column in first.columns},
        {measure: np.concatenate([part.counts[measure] for part in parts]) for measure in first.counts},
        np.arange(starts[-1], dtype=np.int32),
        locate,
        first.counted_on,
    )


def repeated(labels: Sequence[str], count: int) -> pd.Categorical:
    """Each label `count` times."""
    distinct = renamed(pd.Categorical.from_codes(np.arange(len(labels)), range(len(labels))), labels)
    return pd.Categorical.from_codes(np.repeat(distinct.codes, count), distinct.categories, validate=False)


def tiled(labels: pd.Categorical, count: int) -> pd.Categorical:
    """All the labels, `count` times over."""
    return pd.Categorical.from_codes(np.tile(labels.codes, count), labels.categories, validate=False)


def renamed(labels: pd.Categorical, names: Sequence[str]) -> pd.Categorical:
    """New names for the categories, of which several may become one."""
    codes, distinct = pd.factorize(pd.Index(names, dtype=object))
    codes = codes.astype(labels.codes.dtype)
    return pd.Categorical.from_codes(
        labels.codes if len(distinct) == len(names) else codes[labels.codes], distinct, validate=False
    )


def each(labels: pd.Categorical, meaning: Callable[[str], object]) -> np.ndarray:
    """What every record's label means, worked out once for each different label."""
    return np.array([meaning(label) for label in labels.categories])[labels.codes]


def _used(labels: pd.Categorical, mask: np.ndarray) -> pd.Categorical:
    """As `remove_unused_categories`, without its sort of every row."""
    codes, used = labels.codes[mask], np.zeros(len(labels.categories), bool)
    used[codes if len(used) > 1 else codes[:1]] = True
    codes = codes if used.all() else (used.cumsum() - 1).astype(codes.dtype)[codes]
    return pd.Categorical.from_codes(codes, labels.categories[used], validate=False)

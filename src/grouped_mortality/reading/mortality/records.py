"""The one form into which tables and HMD-style folders are brought before any check."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.reading.tables import Table


@dataclass(frozen=True)
class Records:
    """One entry for each row of the file, or for each row and sex where the sexes stand side by side."""

    name: str
    year: pd.Categorical
    age: pd.Categorical
    columns: dict[str, pd.Categorical]
    """The columns that may be groups."""
    deaths: np.ndarray
    """NaN where it is missing, as is `exposure`."""
    exposure: np.ndarray
    origin: np.ndarray
    locate: Callable[[np.ndarray], str]
    """Names the file and rows that values of `origin` stand for."""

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
            year=_used(self.year[mask]),
            age=_used(self.age[mask]),
            columns={name: _used(labels[mask]) for name, labels in self.columns.items()},
            deaths=self.deaths[mask],
            exposure=self.exposure[mask],
            origin=self.origin[mask],
        )


def read_counts(table: Table, column: str) -> np.ndarray:
    """A column of deaths, exposures or rates."""
    values = table.numbers(column)
    for wrong, cause in ((values < 0, "is negative"), (values > 1e15, "is impossibly large")):
        if wrong.any():
            raise InputError(
                f"{table.where(wrong)}: {column} {values[wrong][0]:g} {cause}. "
                "Correct it, or leave the cell empty if it is unknown."
            )
    return values + 0.0  # -0.0 would change the fingerprint


def deaths_from(rate: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Rate times exposure. Without exposure there is no rate, and there are no deaths."""
    return np.where(exposure == 0, 0.0, rate * exposure)


def repeated(labels: list[str], count: int) -> pd.Categorical:
    """Each label `count` times."""
    return pd.Categorical.from_codes(np.repeat(np.arange(len(labels), dtype=np.int32), count), labels)


def renamed(labels: pd.Categorical, names: list[str]) -> pd.Categorical:
    """New names for the categories, of which several may become one."""
    codes, distinct = pd.factorize(pd.Index(names))
    return pd.Categorical.from_codes(codes.astype(np.int32)[labels.codes], distinct)


def _used(labels: pd.Categorical) -> pd.Categorical:
    """As `remove_unused_categories`, without its sort of every row."""
    used = np.bincount(labels.codes, minlength=len(labels.categories)) > 0
    return pd.Categorical.from_codes((used.cumsum(dtype=np.int32) - 1)[labels.codes], labels.categories[used])

"""The cells of a table of lives, read by field, with what is wrong in each row."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.reading.fractions import read_fractions
from grouped_mortality.reading.policies.dates import read_dates
from grouped_mortality.reading.tables import Table


class Cells:
    """The cells of a table by field, and the first fault found in each."""

    def __init__(self, table: Table, fields: Mapping[str, str]) -> None:
        self.table, self.fields = table, fields
        self._faults: list[pd.Series] = []
        self._faulty: dict[str, np.ndarray] = {}

    def note(self, field: str, faults: pd.Series) -> None:
        """Keep whole sentences, indexed by position."""
        faulty = self._faulty.setdefault(field, np.zeros(len(self.table), bool))
        if len(faults):
            self._faults.append(faults[~faulty[faults.index]])
            faulty[faults.index] = True

    def reject(self, field: str, broken: np.ndarray | pd.Series, reason: str) -> None:
        """Give the rows of a mask a reason, which follows the field's header and cell."""
        if len(positions := np.flatnonzero(broken)):
            header = self.fields.get(field, field)
            written = self.table.text(header).iloc[positions] if field in self.fields else [""] * len(positions)
            sentences = [f"{header} '{cell[:40]}' {reason}" if cell else f"{header} {reason}" for cell in written]
            self.note(field, pd.Series(sentences, positions))

    def reasons(self) -> pd.Series:
        """All that is wrong with each bad row, in the order of the table."""
        faults = pd.concat([pd.Series(dtype=object, index=np.arange(0)), *self._faults])
        return (faults + " ").groupby(level=0).sum().str.rstrip()

    def numbers(self, field: str, strip: str | None = None) -> np.ndarray:
        if field not in self.fields:
            return np.full(len(self.table), np.nan)
        values, faults = self.table.try_numbers(self.fields[field], strip=strip)
        self.note(field, faults)
        return values

    def fractions(self, field: str, largest: float) -> np.ndarray:
        if field not in self.fields:
            return np.full(len(self.table), np.nan)
        values, faults, doubtful = read_fractions(self.table, self.fields[field], largest)
        self.note(field, faults)
        self.reject(field, doubtful, "could be a fraction or a percentage. Write the % sign in the cell.")
        return values

    def words(self, field: str, meaning: Callable[[str], object]) -> np.ndarray:
        """The meaning of each cell, worked out once for each different one."""
        if field not in self.fields:
            return np.array([meaning("")]).repeat(len(self.table))
        labels = self.table.labels(self.fields[field])
        return np.array([meaning(label) for label in labels.categories])[labels.codes]

    def matches(self, field: str, pattern: str) -> np.ndarray:
        """Which cells hold a regular expression."""
        if field not in self.fields or self.table.cells[self.fields[field]].is_numeric:
            return np.zeros(len(self.table), bool)
        return self.table.text(self.fields[field]).str.contains(pattern).to_numpy(bool)

    def dates(self, fields: Sequence[str], order: str | None) -> list[np.ndarray]:
        """The days of each field, with NaT where there is none."""
        present = [field for field in fields if field in self.fields]
        found = dict(
            zip(present, read_dates(self.table, [self.fields[field] for field in present], order), strict=True)
        )
        for field, (_, bad) in found.items():
            self.reject(field, bad, "is no date with a four-digit year. Write it as 1954-12-15.")
        none = np.full(len(self.table), "NaT", "datetime64[D]")
        return [found[field][0] if field in found else none for field in fields]

    def refuse_any(self) -> None:
        """Stop at the first row with a fault."""
        if len(reasons := self.reasons()):
            more = f" {len(reasons) - 1:,} more rows have faults." * (len(reasons) > 1)
            raise InputError(f"{self.table.where(reasons.index[0])}: {reasons.iloc[0]}{more}")

"""A table of text cells that remembers where in the file each row stood."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from grouped_mortality.errors import InputError
from grouped_mortality.population.labels import header_key
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.tables import numbers
from grouped_mortality.reading.tables.cells import Column, column_of, typed_column

_UNNAMED = re.compile(r"|Unnamed: \d+|__index_level_\d+__|\.\.\.1")
_WITNESS_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed cells under unique headers, without empty rows. Made by `read_table` or `from_frame`."""

    name: str
    cells: Mapping[str, Column] = field(repr=False)
    rows: np.ndarray = field(repr=False)
    """The number of each row as a spreadsheet shows the file, counting titles and empty rows."""
    decimal: str | None = None
    """The decimal mark that the user stated."""
    usual_decimal: str | None = None
    """The decimal mark that the format implies, where the cells do not show one."""
    setting: str | None = None
    """The section of settings, such as ``data``, whose ``decimal`` a refusal may offer as a cure."""
    notes: tuple[str, ...] = ()
    """How the file was read, and what was passed over."""
    title: str = ""
    """What stands above the header."""

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str = "the table", *, decimal: str | None = None) -> Self:
        """A data frame as a table. A named index becomes columns, and rows count from 1."""
        check_size(name, len(frame), "rows")
        if named := [level for level in frame.index.names if level is not None and level not in frame]:
            frame = frame.reset_index(named)
        header = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame]
        columns = [_from_series(frame.iloc[:, place]) for place in range(frame.shape[1])]
        return replace(cls.build(name, header, columns, np.arange(1, len(frame) + 1)), decimal=decimal)

    @classmethod
    def build(
        cls, name: str, header: Sequence[str], columns: Sequence[Column], rows: np.ndarray, *, spread: bool = False
    ) -> Self:
        """Drop empty rows, unnamed empty columns and a saved index. Beside `spread` labels, an index is a key."""
        check_size(name, len(rows), "rows")
        check_size(name, len(columns), "columns")
        cells: dict[str, Column] = {}
        notes = []
        filled = np.zeros(len(rows), bool)
        for place, (label, column) in enumerate(zip(header, columns, strict=True), start=1):
            label, present = " ".join(label.split()), column.filled()
            if _UNNAMED.fullmatch(label):
                if not present.any():
                    continue
                if not spread and (place == 1 or label) and _is_index(column.take(present)):
                    notes.append("a saved index column")
                    continue
                label = f"column {place}"
            if label in cells:
                raise InputError(f"{name}: two columns are called '{label}'. Rename or remove one.")
            cells[label] = column
            filled |= present
        if not filled.any():
            raise InputError(f"{name}: has no rows of data. It may be truncated: save or download it again.")
        if not filled.all():
            return cls(name, cells, rows, notes=tuple(notes)).take(filled)
        return cls(name, cells, rows, notes=tuple(notes))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        """The headers as written."""
        return list(self.cells)

    def take(self, mask: np.ndarray) -> Self:
        """The rows under a mask, which keep their numbers."""
        cells = {label: column.take(mask) for label, column in self.cells.items()}
        return replace(self, cells=cells, rows=self.rows[mask])

    def find(self, name: str, *synonyms: str) -> str | None:
        """The column called `name` or else by a synonym, whatever its case, spaces and punctuation."""
        for words in ((name,), synonyms):
            keys = set(map(header_key, words))
            found = [column for column in self.cells if header_key(column) in keys]
            if len(found) > 1:
                raise InputError(
                    f"{self.name}: both '{found[0]}' and '{found[1]}' could be the column '{name}'. "
                    "Rename or remove one."
                )
            if found:
                return found[0]
        return None

    def require(self, name: str, *synonyms: str) -> str:
        """As `find`, but a missing column is refused."""
        if (column := self.find(name, *synonyms)) is None:
            raise InputError(
                f"{self.name}: there is no column '{name}' among {', '.join(self.columns[:20])}. "
                "Add it, or rename the column that holds it."
            )
        return column

    def where(self, positions: Any) -> str:
        """The start of a message, such as ``deaths.csv, rows 8 and 12``, from positions or a mask."""
        return f"{self.name}, {name_rows(np.atleast_1d(self.rows[positions]))}"

    def text(self, column: str) -> pd.Series:
        """The cells as text, indexed by row number. An empty cell is ``""``; ``NA`` stays ``NA``."""
        return pd.Series(pd.arrays.ArrowStringArray(self.cells[column].text()), self.rows, name=column)

    def labels(self, column: str) -> pd.Categorical:
        """The cells as categories: the fast form for a column with few different values."""
        encoded = pc.dictionary_encode(self.cells[column].values, null_encoding="encode").combine_chunks()
        written = Column(pa.chunked_array([encoded.dictionary])).text().to_pylist()
        codes, names = pd.factorize(pd.Index([unicodedata.normalize("NFC", label) for label in written]))
        return pd.Categorical.from_codes(codes.astype(np.int32)[encoded.indices.to_numpy()], names)

    def numbers(self, column: str, *, strip: str | None = None) -> np.ndarray:
        """Finite floats, and NaN for a missing cell. Any other cell is refused.

        Args:
            strip: A regular expression for what may stand beside a number, such as ``%$``.
        """
        values, faults = self.try_numbers(column, strip=strip)
        if len(faults):
            raise InputError(f"{self.where(faults.index.to_numpy())}: {faults.iloc[0]}")
        return values

    def try_numbers(self, column: str, *, strip: str | None = None) -> tuple[np.ndarray, pd.Series]:
        """As `numbers`, but a bad cell is NaN, and comes with its cause and cure in a series by position."""
        cells = self.cells[column]
        if cells.is_numeric:
            values = cells.values.cast(pa.float64(), safe=False).to_numpy()
            bad, doubtful = np.isinf(values), np.zeros(len(self), bool)
        else:
            values, bad, doubtful = self._parse(cells, strip)
        positions = np.flatnonzero(bad)
        shown = cells.take(bad).text().to_pylist() if len(positions) else []
        causes = [self._explain(column, *fault) for fault in zip(shown, doubtful[positions], strict=True)]
        return np.where(bad, np.nan, values), pd.Series(causes, positions, dtype=object)

    def _parse(self, cells: Column, strip: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Values, the cells that are bad, and those of them that are bad only for their decimal mark."""
        text = cells.written()
        if strip:
            text = pc.utf8_trim_whitespace(pc.replace_substring_regex(text, strip, ""))
        missing, doubtful = numbers.is_missing(text), np.zeros(len(self), bool)
        values = numbers.plain_numbers(text, missing, self.decimal or self.usual_decimal)
        if values is None:
            text = numbers.to_ascii(text)
            marks = numbers.Marks.of(text)
            point, comma = marks.votes()
            decimal = self.decimal
            if decimal is None and marks.either.any():
                votes = marks.votes() if point or comma else self._votes
                decimal = numbers.settle(votes, int(marks.either.sum()), self.usual_decimal)
            unsettled = marks.either & (decimal is None)
            decimal = decimal or ("," if comma > point else ".")
            readable = (marks.point if decimal == "." else marks.comma) & ~unsettled
            values, doubtful = (
                numbers.convert(text, readable, decimal),
                (marks.point | marks.comma) & ~readable,
            )
        bad = ~missing & ~np.isfinite(values)
        if cells.stored is not None:
            values = np.where(np.isnan(cells.stored), values, cells.stored)
        return values, bad, doubtful

    @cached_property
    def _votes(self) -> np.ndarray:
        """What the columns that hold only numbers say about the decimal mark."""
        votes = np.zeros(2, int)
        for column in self.cells.values():
            if not column.is_numeric:
                text = column.written()[:_WITNESS_ROWS]
                marks = numbers.Marks.of(text)
                if (marks.point | marks.comma | numbers.is_missing(text)).all():
                    votes += marks.votes()
        return votes

    def _explain(self, column: str, cell: str, doubtful: bool) -> str:
        if not doubtful:
            return f"{column} '{cell[:40]}' is not a number. Correct it, or leave it empty if it is unknown."
        if self.decimal:
            return f"{column} '{cell}' does not fit the stated decimal mark '{self.decimal}'. Correct either."
        option = f", or set {self.setting}.decimal to point or comma" if self.setting else ""
        return (
            f"{column} '{cell}' is ambiguous: the file does not settle whether its decimal mark is a point "
            f"or a comma. Write every number with one decimal mark and no thousands separator{option}."
        )


def name_rows(rows: np.ndarray) -> str:
    """``row 8``, ``rows 8 and 12``, or ``rows 8, 12, 13 and 40 more``."""
    shown = [str(row) for row in rows[:3]] + ([f"{len(rows) - 3:,} more"] if len(rows) > 3 else [])
    return f"row {shown[0]}" if len(shown) == 1 else f"rows {', '.join(shown[:-1])} and {shown[-1]}"


def _from_series(series: pd.Series) -> Column:
    try:
        return typed_column(pa.table({"cells": pa.array(series, from_pandas=True)})["cells"])
    except (pa.ArrowException, OverflowError, TypeError):  # numbers and text in one column
        return column_of(series.astype(object).where(series.notna(), None).tolist())


def _is_index(column: Column) -> bool:
    """Whole numbers that mostly differ: an index repeats where frames were joined before saving."""
    text = column.text()[:_WITNESS_ROWS]
    return pc.all(pc.utf8_is_digit(text)).as_py() and len(pc.unique(text[:20])) == len(text[:20])

"""One column of a table, held by Arrow so that ten million rows need no Python objects."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_BLANKS = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Column:
    """Trimmed text without nulls, or numbers that the format stored as numbers."""

    values: pa.ChunkedArray
    stored: np.ndarray | None = None
    """In a column of both, the cells stored as numbers, whose decimal mark is in no doubt; else NaN."""

    @property
    def is_numeric(self) -> bool:
        return self.values.type != pa.string()

    def text(self) -> pa.ChunkedArray:
        if not self.is_numeric:
            return self.values
        text = self.values.cast(pa.string())
        if pa.types.is_floating(self.values.type):  # Arrow would write a long policy number as 1.2e+13
            whole = self.values.cast(pa.int64(), safe=False)
            text = pc.if_else(
                pc.equal(whole.cast(pa.float64(), safe=False), self.values), whole.cast(pa.string()), text
            )
        return text.fill_null("")

    def written(self) -> pa.ChunkedArray:
        """The text of the cells that were not stored as numbers."""
        return self.values if self.stored is None else pc.if_else(np.isnan(self.stored), self.values, "")

    def filled(self) -> np.ndarray:
        return (pc.is_valid(self.values) if self.is_numeric else pc.not_equal(self.values, "")).to_numpy()

    def take(self, mask: np.ndarray) -> "Column":
        """The cells under a mask, or at some positions."""
        values = self.values.filter(mask) if mask.dtype == bool else self.values.take(mask)
        return Column(values, None if self.stored is None else self.stored[mask])


def typed_column(values: pa.ChunkedArray) -> Column:
    """A column from Arrow. Dates become ISO text."""
    kind = values.type
    if pa.types.is_dictionary(kind):
        return typed_column(values.cast(kind.value_type))
    if pa.types.is_integer(kind):
        return Column(values)
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # By way of text a decimal gives the nearest float, which Arrow's direct cast can miss.
        values = (values.cast(pa.string()) if pa.types.is_decimal(kind) else values).cast(pa.float64())
        return Column(pc.if_else(pc.is_nan(values), None, values))
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return column_of(values.to_pandas().astype(str).tolist())
    text = values.cast(pa.string()).fill_null("")
    if pa.types.is_timestamp(kind):
        text = pc.replace_substring_regex(text, r" 00:00:00(\.0+)?$", "")
    return Column(pc.utf8_trim(text, _BLANKS))


def column_of(cells: Sequence[Any]) -> Column:
    """A column from Python values of mixed kinds, as a sheet holds them."""
    text = pa.chunked_array([[cell_text(cell) for cell in cells]], pa.string())
    stored = np.array([float(cell) if _is_number(cell) else np.nan for cell in cells], float)
    return Column(pc.utf8_trim(text, _BLANKS), stored)


def cell_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool) and math.fabs(cell) < math.inf

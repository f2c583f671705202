"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MISSING = ("", ".", "..", "...", "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None")
_SPACERS = " '\u2019\u00a0\u202f\u2009"


def _pattern(decimal: str, thousands: str) -> str:
    threes = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACERS}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return rf"^[+-]?(?:(?:\d+|{threes}|{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?$"


_OTHER = {".": ",", ",": "."}
_NUMBER = {decimal: _pattern(decimal, thousands) for decimal, thousands in _OTHER.items()}
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


class Marks(NamedTuple):
    """Which cells are numbers with a decimal point, with a decimal comma, and differently with each."""

    point: np.ndarray
    comma: np.ndarray
    either: np.ndarray

    @classmethod
    def of(cls, cells: pa.ChunkedArray) -> "Marks":
        patterns = (_NUMBER["."], _NUMBER[","], _EITHER_WAY)
        return cls(*(pc.match_substring_regex(cells, pattern).to_numpy() for pattern in patterns))

    def votes(self) -> np.ndarray:
        """How many cells make sense only with a decimal point, and how many only with a comma."""
        return np.array([(self.point & ~self.comma).sum(), (self.comma & ~self.point).sum()])


def is_missing(cells: pa.ChunkedArray) -> np.ndarray:
    return pc.is_in(cells, pa.array(MISSING)).to_numpy()


def plain_numbers(cells: pa.ChunkedArray, missing: np.ndarray, decimal: str | None) -> np.ndarray | None:
    """The fast way, for a column in which every cell is missing or written as a program writes it."""
    try:
        values = pc.if_else(missing, None, cells).cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if decimal == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
        return values
    small = cells.filter(np.abs(values) < 1000)
    return None if decimal or pc.any(pc.match_substring_regex(small, _EITHER_WAY)).as_py() else values


def to_ascii(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Full-width figures and the true minus sign as ASCII. NFKC would also make a digit of a footnote's ²."""
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return cells
    for plain in "0123456789.,+-":
        cells = pc.replace_substring(cells, chr(ord(plain) + 0xFEE0), plain)
    return pc.replace_substring(cells, "\u2212", "-")


def convert(cells: pa.ChunkedArray, readable: np.ndarray, decimal: str) -> np.ndarray:
    """The values of the readable cells under one decimal mark, and NaN for the rest."""
    cells = pc.if_else(readable, cells, None)
    cells = pc.replace_substring_regex(cells, f"[{_OTHER[decimal]}{_SPACERS}]", "")
    return pc.replace_substring(cells, ",", ".").cast(pa.float64()).to_numpy()


def settle(votes: np.ndarray, undecided: int, usual: str | None) -> str | None:
    """The decimal mark for cells such as ``1,234``, or None where the rest of the table leaves doubt.

    One slip such as ``12,5`` must not turn a column of ``12,000`` into twelves, so a mark needs a
    twentieth as many witnesses as there are cells that depend on it, and a majority against the usual one.
    """
    point, comma = votes
    if point and comma:
        return None
    if not point and not comma:
        return usual
    shown = "." if point else ","
    needed = 0 if shown == usual else undecided if usual else undecided / 20
    return shown if point + comma >= needed else None

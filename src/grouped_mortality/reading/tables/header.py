"""Where a table starts and ends: its header below any title, and its last row above any footnotes."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate, zip_longest
from typing import NamedTuple

from grouped_mortality.population.labels import header_key

HEAD_ROWS = 100
TAIL_ROWS = 1000
_FIGURE = re.compile(r"[+-]?[\d.,' ]*\d[+%]?")

Row = Sequence[str]
Across = Callable[[Row], int | None]
"""For a row of labels that run across the columns, such as years: the place of the first. None for any other row."""


class Header(NamedTuple):
    cells: list[str]
    first: int
    last: int
    """The places of its first and last row."""
    spread: bool = False
    """Whether labels run across it."""


def matches(row: Row, expect: Collection[str]) -> int:
    """How many of the expected headers a row holds."""
    return len(set(map(header_key, row)) & _keys(expect))


def find_header(head: Sequence[Row], expect: Collection[str], across: Across | None = None) -> Header:
    """The first row that has labels across it, joined with the headings next to it, or else the likeliest row."""
    place = _likeliest(head, expect)
    starts = ((row, start) for row in range(len(head)) if across and (start := across(head[row])) is not None)
    row, start = next(starts, (None, 0))
    if row is None or (matches(head[place], expect) > 1 and any(map(_has_figure, head[place + 1 : row]))):
        return Header(list(head[place]), place, place)

    def is_heading(cells: Row) -> bool:
        assert across is not None
        labels = [cell for cell in cells[start:] if cell.strip()]
        known = bool(labels) and all(header_key(label) in _keys(expect) for label in labels)
        alone = len(labels) > 1 and not "".join(cells[:start]).strip() and not _has_figure(cells)
        return known or alone or across(cells) is not None

    first = last = row
    while first and is_heading(head[first - 1]):
        first -= 1
    while last + 1 < len(head) and is_heading(head[last + 1]) and not _may_be_data(head[last + 1], head[row]):
        last += 1
    columns = list(zip_longest(*head[first : last + 1], fillvalue=""))
    # A merged cell holds its text in the first of its columns only.
    columns[start:] = accumulate(columns[start:], _filled_from_left)
    return Header([" ".join(filter(None, map(str.strip, cells))) for cells in columns], first, last, spread=True)


def title_of(head: Sequence[Row], header: Header) -> list[str]:
    """The lines above the header."""
    return [line for row in head[: header.first] if (line := " ".join(row).strip())]


def count_footnotes(tail: Sequence[Row], width: int) -> int:
    """How many of the last rows are notes. A row with figures that follows the data may be a cut one, and stays."""

    def is_data(row: Row) -> bool:
        filled = [cell for cell in row if cell.strip()]
        wordless = any(not re.search(r"[^\W\d]{2}", cell) for cell in filled)
        return abs(len(row) - width) <= 1 and 2 * len(filled) > width and wordless

    def is_cut(row: Row) -> bool:
        filled = [cell for cell in row if cell.strip()]
        return _has_figure(row) and not (len(filled) == 2 and len(filled[1].split()) > 2)

    end = next((place + 1 for place in reversed(range(len(tail))) if is_data(tail[place])), len(tail))
    while end < len(tail) and (is_cut(tail[end]) or not "".join(tail[end]).strip()):
        end += 1
    return len(tail) - end


def layout_notes(title: Sequence[str], footnotes: int) -> tuple[str, ...]:
    counted = ((len(title), "title row", "above the header"), (footnotes, "row", "of notes below the table"))
    return tuple(f"{count} {what}{'s' * (count > 1)} {where}" for count, what, where in counted if count)


def _keys(expect: Collection[str]) -> set[str]:
    return set(map(header_key, expect)) - {""}


def _likeliest(head: Sequence[Row], expect: Collection[str]) -> int:
    """The place of the row with most expected headers, or else of the fullest row above the first figures."""
    keys = _keys(expect)
    scores = [len(set(map(header_key, row)) & keys) for row in head]
    if max(scores) > 1:
        # A title can hold as many of the words, so of equals take the last before any figures.
        first = scores.index(max(scores))
        end = next((place for place in range(first + 1, len(head)) if _has_figure(head[place])), first + 1)
        return max(range(first, end), key=lambda place: (scores[place], place))
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    start = next((place for place, count in enumerate(filled) if count), 0)
    for place in range(start + 1, len(head)):
        if 2 * filled[place] > max(filled) and _has_figure(head[place]):
            return max(range(start, place), key=lambda above: (filled[above], above))
    return filled.index(max(filled))


def _may_be_data(row: Row, heading: Row) -> bool:
    """A first row of data may happen to count upwards, as a heading does. A heading's own name ends in a colon."""
    return _has_figure(row) and _has_figure(heading) and not row[0].strip().endswith(":")


def _filled_from_left(left: tuple[str, ...], own: tuple[str, ...]) -> tuple[str, ...]:
    if not own[-1].strip():
        return own
    return tuple(cell if cell.strip() else other for cell, other in zip(own, left, strict=True))


def _has_figure(row: Row) -> bool:
    return any(_FIGURE.fullmatch(cell.strip()) for cell in row)

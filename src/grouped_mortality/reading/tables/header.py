"""Find the header among the first rows, below any title."""

import re
from collections.abc import Collection, Sequence

from grouped_mortality.population.labels import header_key

HEAD_ROWS = 100
_FIGURE = re.compile(r"[+-]?[\d.,' ]*\d[+%]?")


def matches(row: Sequence[str], expect: Collection[str]) -> int:
    """How many of the expected headers a row holds."""
    return len(set(map(header_key, row)) & set(map(header_key, expect)) - {""})


def find_header(head: Sequence[Sequence[str]], expect: Collection[str]) -> int:
    """The place of the row with most expected headers, or else of the fullest row above the first figures."""
    scores = [matches(row, expect) for row in head]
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


def _has_figure(row: Sequence[str]) -> bool:
    return any(_FIGURE.fullmatch(cell.strip()) for cell in row)


def title_note(head: Sequence[Sequence[str]], header: int) -> tuple[str, ...]:
    count = sum(any(cell.strip() for cell in row) for row in head[:header])
    return (f"{count} title row{'s' * (count > 1)} above the header",) if count else ()

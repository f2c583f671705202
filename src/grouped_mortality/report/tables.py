"""Tables as rows of text, for templates/macros.html to lay out."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

MISSING = "\N{EN DASH}"
Form = str | Callable[[Any], str]
"""A format specification for numbers, or a function that gives text. The empty one leaves text as it is."""


class Table(NamedTuple):
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    marks: list[str]
    """A CSS class for each row."""


def text(value: Any, form: Form = "") -> str:
    if pd.isna(value):
        return MISSING if form else ""
    return form(value) if callable(form) else format(value, form)


def words(name: str) -> str:
    """One of this project's own identifiers as a label. Users' names never pass through here."""
    return name.replace("_", " ").capitalize()


def hundredfold(value: float) -> str:
    return f"{100 * value:,.3f}"


def tabulate(frame: pd.DataFrame, columns: Mapping[str, tuple[str, Form]], marks: Iterable[str] | None = None) -> Table:
    """The chosen columns of a frame, each with its (header, form)."""
    return Table(
        [header for header, _ in columns.values()],
        [form not in ("", words) for _, form in columns.values()],
        [[text(row[name], form) for name, (_, form) in columns.items()] for row in frame.to_dict("records")],
        [""] * len(frame) if marks is None else list(marks),
    )

"""Keep a spreadsheet from running the text of a CSV file as a formula."""

import re
from collections.abc import Callable

import pandas as pd

_FORMULA = re.compile(r"'*(?![+-]\d*\.?\d*$)(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
"""A signed number or a lone sign is not run. Text that would look escaped is escaped too, so that it reads back."""


def escaped(table: pd.DataFrame) -> pd.DataFrame:
    """With an apostrophe before each text that a spreadsheet would run."""
    return _with_text(table, lambda text: f"'{text}" if _FORMULA.match(text) else text)


def unescaped(table: pd.DataFrame) -> pd.DataFrame:
    """The inverse of `escaped`."""
    return _with_text(table, lambda text: text.removeprefix("'") if _FORMULA.match(text) else text)


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    for column in table.select_dtypes(["object", "string", "category"]):
        texts = (value for value in table[column].unique() if isinstance(value, str))
        if changed := {text: new for text in texts if (new := change(text)) != text}:
            cells = table[column].astype(object)
            table = table.assign(**{column: cells.map(changed).fillna(cells)})
    return table

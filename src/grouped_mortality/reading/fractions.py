"""Rates and shares, written as fractions or as percentages."""

import re

import numpy as np
import pandas as pd

from grouped_mortality.reading.tables import Table

_SIGN = "[%\uff05]"


def read_fractions(table: Table, column: str, largest: float) -> tuple[np.ndarray, pd.Series, np.ndarray]:
    """Values as fractions, the faults of `Table.try_numbers`, and a mask of doubtful cells.

    A cell is a percentage if it or its header says so. A spreadsheet stores a cell that shows 3% as 0.03,
    so under such a header a bare number that would also do as a fraction, up to `largest`, is doubtful.
    """
    values, faults = table.try_numbers(column, strip=f"{_SIGN}$")
    signed = table.text(column).str.contains(_SIGN).to_numpy(bool)
    headed = bool(re.search(f"(?i){_SIGN}|per ?cent|pct", column))
    doubtful = headed & ~signed & (values != 0) & (np.abs(values) <= largest)
    return np.where(signed | headed, values / 100, values), faults, doubtful

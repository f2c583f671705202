"""A book's expected payments by year and group, and how their value moves with interest."""

import numpy as np
import pandas as pd
from scipy import sparse

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import interval
from grouped_mortality.actuarial.contracts.lives import UNSTATED, series_labels
from grouped_mortality.population.hierarchy import Hierarchy

MOST_LABELS = 60
"""A group with more labels than this in the book has no cash flows of its own."""


def book_groups(hierarchy: Hierarchy, series: np.ndarray) -> tuple[pd.DataFrame, sparse.csr_array]:
    """The ``group`` and ``label`` of the whole book and then of each part, and which series each one sums."""
    held = np.unique(series)
    names, members = [("", "")], [held]
    for group, labels in series_labels(hierarchy).iloc[held].items():
        if labels.nunique() <= MOST_LABELS and (labels != "").any():
            for label, rows in labels.groupby(labels, sort=False):
                names.append((str(group), str(label) or UNSTATED))
                members.append(rows.index.to_numpy())
    rows = np.arange(len(names)).repeat([len(own) for own in members])
    summing = sparse.csr_array((np.ones(len(rows)), (rows, np.concatenate(members))), (len(names), hierarchy.n_series))
    return pd.DataFrame(names, columns=["group", "label"]), summing


def cash_flow_tables(
    names: pd.DataFrame, expected: np.ndarray, present: np.ndarray, moved: np.ndarray, first_year: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For the book and for its groups, from (group, year) payments and (group, year, path) moves of their value."""
    years = int(np.flatnonzero(np.append(1, expected[0])).max()) or 1
    undiscount = np.divide(expected, present, out=np.zeros(expected.shape), where=present > 0)
    lower, upper = np.maximum(expected + undiscount * interval(moved), 0)
    columns = {"expected": expected, "present_value": present, "lower": lower, "upper": upper}
    table = names.merge(pd.DataFrame({"year": first_year + np.arange(years)}), how="cross")
    table = table.assign(**{name: values[:, :years].ravel() for name, values in columns.items()})
    return table[:years].drop(columns=["group", "label"]), table[years:].reset_index(drop=True)


def value_of(by_month: np.ndarray, discount: Discount) -> float:
    return float(by_month @ discount.factors(np.arange(len(by_month)) / 12))


def durations(by_month: np.ndarray, discount: Discount) -> pd.DataFrame:
    """With V the value and r a move of every spot rate: the mean time of payment, -V'/V, V''/V, and the gain
    in V from a fall of one basis point.
    """
    down, value, up = (value_of(by_month, discount.shifted(change)) for change in (-1e-5, 0, 1e-5))
    size = value or np.nan
    found = {
        "macaulay_duration": value_of(by_month * np.arange(len(by_month)) / 12, discount) / size,
        "modified_duration": (down - up) / 2e-5 / size,
        "convexity": (down + up - 2 * value) / 1e-10 / size,
        "basis_point_value": value_of(by_month, discount.shifted(-1e-4)) - value,
    }
    return pd.DataFrame(found.items(), columns=["measure", "value"])

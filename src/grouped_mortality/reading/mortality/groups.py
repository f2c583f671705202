"""Which columns are groups, and which series each record belongs to."""

import re

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import HierarchySettings
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records

_NUMERIC = re.compile(r"[-+\d.,' ]*|NA")


def is_numeric(labels: pd.Index | pd.Series) -> bool:
    return all(_NUMERIC.fullmatch(label) for label in labels)


def choose_groups(records: Records, stated: HierarchySettings, findings: Findings) -> list[str]:
    """The stated groups, or the columns whose labels hold across ages and years.

    A mistake here cannot pass: a group left out gives duplicate cells, and a false one gives missing cells.
    """
    if stated.groups is not None:
        groups = list(dict.fromkeys(group.lower() for group in stated.groups))
        added = {stated.region.lower()} if stated.regions else set()
        for group in groups:
            if group not in records.columns and group not in added:
                raise InputError(
                    f"{records.name}: there is no column '{group}' (data.hierarchy.groups). "
                    f"{suggest(group, list(records.columns))}"
                )
        reasons = {name: None if name in groups else "not in data.hierarchy.groups" for name in records.columns}
    else:
        reasons = {name: _why_no_group(records, name) for name in records.columns}
    for name, reason in reasons.items():
        if reason:
            findings.ignore(name, reason)
    return [name for name, reason in reasons.items() if not reason]


def _why_no_group(records: Records, name: str) -> str | None:
    labels = records.columns[name]
    count = len(labels.categories)
    if name == "sex" or count == 1:
        return None
    if "" in labels.categories and (labels == "").mean() > 0.5:
        return "mostly empty"
    n_years, n_ages = len(records.year.categories), len(records.age.categories)
    with_year = labels.codes.astype(np.int64) * n_years + records.year.codes
    pairs = _distinct(with_year)
    if n_years > 1 and pairs == n_years:
        return "changes with the year"
    if is_numeric(labels.categories) and n_years > 2 and pairs <= count * n_years / 3:
        return "a measure"
    cells = _distinct(records.year.codes.astype(np.int64) * n_ages + records.age.codes)
    if _distinct(with_year * n_ages + records.age.codes) <= 0.5 * pairs * cells / n_years:
        return "changes with age"
    return None


def _distinct(codes: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(codes)))) + 1


def number_series(records: Records, groups: list[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """The series of each record, and each series' labels, indexed by the position of its first record."""
    series = np.zeros(len(records), np.int64)
    for labels in (records.columns[group] for group in groups):
        series = pd.factorize(series * len(labels.categories) + labels.codes)[0]
    # factorize numbers the series as they first appear, so the running maximum steps up at each.
    first = np.flatnonzero(np.diff(np.maximum.accumulate(series), prepend=-1))
    cure = f"If some of {', '.join(groups)} are no groups, list those that are in data.hierarchy.groups."
    check_size(records.name, len(first), "series", cure)
    keys = pd.DataFrame({group: np.asarray(records.columns[group][first]) for group in groups}, index=first)
    return series.astype(np.int32), keys


def name_series(labels: pd.Series) -> str:
    return " ".join("/".join(labels).splitlines()) or "the population"

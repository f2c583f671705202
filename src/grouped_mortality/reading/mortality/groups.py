"""Which columns are groups, and which series each record belongs to."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import HierarchySettings
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.axes import years_of
from grouped_mortality.reading.mortality.labels import ages_of, sex_of
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, each
from grouped_mortality.reading.vocabulary import BIRTH, CAUSES, NOTES, SYNONYMS, TRIANGLES, names

_NUMERIC = re.compile(r"[-+\d.,' ]*|NA")
_SAMPLED = 200_000


def is_numeric(labels: pd.Index | pd.Series) -> bool:
    return all(_NUMERIC.fullmatch(label) for label in labels)


def with_triangles(records: Records) -> Records:
    """A column of years of birth becomes one of Lexis triangles: the year, less the age, less the year of birth."""
    columns = {}
    for name, labels in records.columns.items():
        born = pd.to_numeric(labels.categories, errors="coerce").to_numpy(float) if names(name, BIRTH) else np.zeros(1)
        if (born > 1500).mean() > 0.9:
            age = each(records.age, lambda label: (ages_of(label) or (0,))[0])
            codes, gaps = pd.factorize(np.nan_to_num(years_of(records) - age - born[labels.codes]))
            name, labels = f"{name} (Lexis triangle)", pd.Categorical.from_codes(codes, [f"{gap:g}" for gap in gaps])
        columns[name] = labels
    return replace(records, columns=columns)


def choose_groups(records: Records, stated: HierarchySettings, findings: Findings) -> list[str]:
    """The stated groups, or the columns whose labels hold across ages and years.

    A mistake here cannot pass: a group left out gives duplicate cells, and a false one gives missing cells.
    """
    groups = None if stated.groups is None else [group.lower() for group in stated.groups]
    sample = records if len(records) < 4 * _SAMPLED else records.take(_some_years(records))
    reasons: dict[str, str | None] = {}
    for name in records.columns:
        if names(name, CAUSES | TRIANGLES) or name in (groups or ()):  # Deaths are added up over the first kind later.
            reasons[name] = None
        else:
            reasons[name] = _why_no_group(sample, name) if groups is None else "not in data.hierarchy.groups"
    for name in [name for name, reason in reasons.items() if not reason and groups is None and names(name, NOTES)]:
        others = [own for own, reason in reasons.items() if not reason and own != name]
        if len(records.columns[name].categories) > 1 and _tell_apart(sample, others):
            reasons[name] = "notes"
    for name, reason in reasons.items():
        if reason:
            findings.ignore(name, reason)
    return [name for name, reason in reasons.items() if not reason]


def check_stated(columns: list[str], name: str, stated: HierarchySettings) -> None:
    """Refuse a stated group that no table has."""
    added = [stated.region.lower()] if stated.regions else []
    for group in map(str.lower, stated.groups or ()):
        if group not in columns + added:
            raise InputError(f"{name}: there is no column '{group}' (data.hierarchy.groups). {suggest(group, columns)}")


def _some_years(records: Records) -> np.ndarray:
    """A mask of the first, the last and some other years, which show as well as all how a column behaves."""
    count = len(records.year.categories)
    chosen = np.zeros(count, bool)
    chosen[np.linspace(0, count - 1, max(4, count * _SAMPLED // len(records))).astype(int)] = True
    return chosen[records.year.codes]


def _tell_apart(records: Records, groups: list[str]) -> bool:
    series = number_series(records, groups)[0].astype(np.int64)
    cells = (series * len(records.year.categories) + records.year.codes) * len(
        records.age.categories
    ) + records.age.codes
    return _distinct(cells) == len(records)


def _why_no_group(records: Records, name: str) -> str | None:
    labels = records.columns[name]
    count = len(labels.categories)
    if name == "sex" or count == 1:
        return "empty" if name != "sex" and not labels.categories[0] else None
    sex = records.columns.get("sex")
    is_code = names(name, SYNONYMS["sex"]) or is_numeric(labels.categories) or all(map(sex_of, labels.categories))
    if (
        sex is not None
        and is_code
        and _distinct(labels.codes.astype(int) * len(sex.categories) + sex.codes) == count == len(sex.categories)
    ):
        return "one-to-one with sex"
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
    return len(pd.unique(codes))


def number_series(records: Records, groups: list[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """The series of each record, and each series' labels, indexed by the position of its first record."""
    # Neighbouring records mostly belong to one series, so only the first of each run is looked up.
    codes = [records.columns[group].codes for group in groups]
    changes = np.ones(len(records), bool)
    changes[1:] = np.logical_or.reduce([own[1:] != own[:-1] for own in codes]) if codes else False
    runs = np.flatnonzero(changes)
    series = np.zeros(len(runs), np.int64)
    for group, own in zip(groups, codes, strict=True):
        series = pd.factorize(series * len(records.columns[group].categories) + own[runs])[0]
    # factorize numbers the series as they first appear, so the running maximum steps up at each.
    first = runs[np.flatnonzero(np.diff(np.maximum.accumulate(series), prepend=-1))]
    cure = f"If some of {', '.join(groups)} are no groups, list those that are in data.hierarchy.groups."
    check_size(records.name, len(first), "series", cure)
    keys = pd.DataFrame({group: np.asarray(records.columns[group][first]) for group in groups}, index=first)
    return np.repeat(series.astype(np.int32), np.diff(runs, append=len(records))), keys


def series_codes(keys: pd.DataFrame) -> np.ndarray:
    """The same number for rows with the same labels, counted from 0 as they first appear."""
    return keys.groupby(list(keys), sort=False).ngroup().to_numpy() if keys.shape[1] else np.zeros(len(keys), int)


def name_series(labels: pd.Series) -> str:
    return " ".join("/".join(labels).splitlines()) or "the population"

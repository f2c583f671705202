"""Check a base table or a scale, and find the group of it that each series of the population lies within."""

import logging

import numpy as np
import pandas as pd
from scipy import sparse

from grouped_mortality.actuarial.basis.assumptions import GroupTable, to_force
from grouped_mortality.actuarial.basis.closing import close_table
from grouped_mortality.actuarial.contracts.lives import is_sex, plain_label
from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.basis.layouts import Figures, Given, read_figures

logger = logging.getLogger(__name__)

LOWEST_END = 84
"""A base table must reach this age, since Kannisto's law carries it on from its last twenty."""
OPEN_GROUP_BELOW = 105
"""A q of 1 at a lower age is a life table's open group, not the end of life."""
USUAL_IMPROVEMENT = 0.06
_ALL = ("", "total", "all")


def read_base_table(
    given: Given, hierarchy: Hierarchy, year: int | None, last_age: int
) -> tuple[GroupTable, int | None]:
    """q up to the last age, and the base year: `year`, or else the table's own if it names just one."""
    figures = read_figures(given, hierarchy, scale=False)
    if "year" in figures.cells:
        years = np.unique(figures.cells["year"]).astype(int)
        if year not in years and (year is not None or len(years) != 1):
            raise InputError(
                f"{figures.name}: holds the years {years[0]} to {years[-1]}. Name one in pricing.base_year."
            )
        year = int(years[0]) if year is None else year
        chosen = figures.cells["year"] == year
        figures = figures._replace(cells=figures.cells[chosen], labels=figures.labels[chosen])
    _refuse(figures, ~figures.cells["value"].between(0, 1), "is not between 0 and 1. Give q as a fraction.")
    table, name = _by_group(figures, hierarchy), figures.name
    known = ~np.isnan(table.values[..., 0])
    first = int(known.argmax(axis=1).max())
    ages, closed = np.arange(table.first_age + first, last_age + 1), []
    for q in table.values[:, first:, 0]:
        q = q[~np.isnan(q)]
        q = q[:-1] if len(q) and q[-1] == 1 and table.first_age + first + len(q) <= OPEN_GROUP_BELOW else q
        end = table.first_age + first + len(q) - 1
        if len(q) < 2 or len(ages) < 2 or end < min(LOWEST_END, last_age - 1):
            raise InputError(f"{name}: its single ages end at {end}. Give a table that reaches at least {LOWEST_END}.")
        if end < last_age - 1 and q[-1] < 1:
            law = close_table(np.append(to_force(q), 0)[None, :, None], ages[: len(q) + 1], last_age)[0, len(q) :, 0]
            q = np.append(q, np.maximum(-np.expm1(-law), q[-1]))
            name = f"{figures.name}, carried on from age {end} by Kannisto's law"
        closed.append(np.append(q, np.ones(len(ages)))[: len(ages)])
    return GroupTable(name, np.array(closed)[..., None], int(ages[0]), 0, table.groups), year


def read_scale(given: Given, hierarchy: Hierarchy) -> GroupTable:
    """Yearly improvements in q. A scale without years holds in every year."""
    figures = read_figures(given, hierarchy, scale=True)
    size = figures.cells["value"].abs()
    broken = (size >= 1) | ((size > USUAL_IMPROVEMENT) & (size[size > 0].median() > USUAL_IMPROVEMENT))
    _refuse(figures, broken, "is too large for a yearly improvement. Write 1.5% or 0.015.")
    table = _by_group(figures, hierarchy)
    if np.isnan(table.values).any():
        _, age, year = np.argwhere(np.isnan(table.values))[0]
        when = f" in {table.first_year + year}" * bool(table.first_year)
        raise InputError(f"{table.name}: age {table.first_age + age}{when} has no improvement. Fill it in.")
    return table


def _refuse(figures: Figures, broken: pd.Series, reason: str) -> None:
    if figures.cells.empty:
        raise InputError(f"{figures.name}: holds no figures. Check that it is the right file.")
    if broken.any():
        cell = figures.cells[broken].iloc[0]
        raise InputError(f"{figures.name}: {cell['value']:g} at age {cell['age']:.0f} {reason}")


def _by_group(figures: Figures, hierarchy: Hierarchy) -> GroupTable:
    """With NaN beyond each group's ages. A gap within them is refused."""
    name, cells, labels, unused = figures
    for group in set(labels) & set(hierarchy.groups):
        spellings = {label: plain_label(group, label) for label in labels[group].unique()}
        labels = labels.assign(**{group: labels[group].map(spellings)})
    _refuse(figures, ~cells["age"].between(0, 150) | (cells["age"] % 1 != 0), "has no age of a human. Correct it.")
    code = (
        labels.groupby(list(labels), sort=False).ngroup().to_numpy() if labels.shape[1] else np.zeros(len(cells), int)
    )
    keys = labels.iloc[np.unique(code, return_index=True)[1]]
    age, year = (
        cells["age"].to_numpy(int),
        cells["year"].to_numpy(int) if "year" in cells else np.zeros(len(cells), int),
    )
    if np.ptp(year) > 500:
        raise InputError(f"{name}: its years run from {year.min()} to {year.max()}. Correct them.")
    if (twice := pd.DataFrame({"code": code, "age": age, "year": year}).duplicated()).any():
        cause = f" Its other columns ({', '.join(unused[:5])}) are no groups of the mortality data." * bool(unused)
        raise InputError(f"{name}: age {age[twice.argmax()]} appears twice in one group.{cause} Keep one set of rates.")
    values = np.full((len(keys), np.ptp(age) + 1, np.ptp(year) + 1), np.nan)
    values[code, age - age.min(), year - year.min()] = cells["value"]
    known = np.isfinite(values).sum(axis=2) > 0
    gaps = np.maximum.accumulate(known, axis=1) & np.maximum.accumulate(known[:, ::-1], axis=1)[:, ::-1] & ~known
    if gaps.any():
        raise InputError(f"{name}: age {age.min() + np.argwhere(gaps)[0][1]} is missing. Give every single age.")
    groups = _groups_of_series(name, keys, hierarchy)
    used = np.unique(groups[groups >= 0])
    groups = np.where(groups < 0, -1, np.searchsorted(used, groups))
    return GroupTable(name, values[used], int(age.min()), int(year.min()), groups)


def _groups_of_series(name: str, keys: pd.DataFrame, hierarchy: Hierarchy) -> np.ndarray:
    """(series,) The narrowest of the keys that holds all of a series; -1 if none does."""
    if "series" in keys and "series" not in hierarchy.groups:
        named = hierarchy.series.reset_index().drop_duplicates(list(keys), keep="last")
        rows = keys.merge(named, how="left")["index"].fillna(-1).to_numpy(int)
        members = sparse.csr_array(hierarchy.summing[rows] * (rows >= 0)[:, None])
    else:
        within = np.ones((len(keys), hierarchy.n_bottom), bool)
        for group in map(str, keys):
            own, known = (
                np.array([plain_label(group, label) for label in side[group]]) for side in (keys, hierarchy.keys)
            )
            within &= (own[:, None] == known) | (np.isin(own, _ALL) & ~np.isin(own, known))[:, None]
        members, rows = sparse.csr_array(within, dtype=np.float32), np.full(len(keys), -1)
    size = members.sum(axis=1)
    strangers = ", ".join("/".join(key) for key in keys[size == 0].head(5).to_numpy())
    if not size.any():
        raise InputError(f"{name}: none of its groups ({strangers}) is one of the mortality data. Use the same labels.")
    if strangers:
        logger.warning("%s: %s is no group of the mortality data, and is not used.", name, strangers)
    if not keys.shape[1] and any(is_sex(group) and hierarchy.keys[group].nunique() > 1 for group in hierarchy.groups):
        logger.warning("%s: names no sex, so men and women get the same figures.", name)
    shared = (hierarchy.summing @ members.T).tocoo()
    whole = shared.data == hierarchy.summing.sum(axis=1)[shared.row]
    series, key = shared.row[whole], shared.col[whole]
    groups, order = np.full(hierarchy.n_series, -1), np.lexsort((rows[key] == series, -size[key]))
    groups[series[order]] = key[order]  # The last assignment stands.
    return groups

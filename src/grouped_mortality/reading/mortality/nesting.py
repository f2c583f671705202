"""The groups of the bottom series: how they nest, and in what order the series stand."""

import re
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import HierarchySettings
from grouped_mortality.population.hierarchy import TOTAL
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.grid import Grid
from grouped_mortality.reading.mortality.groups import is_numeric
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records

Nesting = dict[str, list[str]]


def arrange(grid: Grid, records: Records, stated: HierarchySettings, findings: Findings) -> tuple[Grid, Nesting]:
    """The series under their final labels and in their final order, and each group's parents."""
    keys = grid.keys
    check_size(records.name, len(keys), "bottom series")
    for group in keys:
        if (empty := keys[group] == "").any():
            raise InputError(
                f"{records.where(keys.index[empty][:1])}: {group} is empty. Fill it in on every row "
                "(merged cells too), or write Total where the row is a total."
            )
    nesting = dict(stated.nesting)
    if stated.names or stated.regions:
        keys = _with_stated_areas(keys, records, stated)
    if stated.regions:
        area = stated.area.lower()
        nesting[area] = list(dict.fromkeys([stated.region.lower(), *nesting.get(area, ())]))
    named = {*nesting, *(parent for parents in nesting.values() for parent in parents)}
    for group in sorted(named - set(keys)):
        raise InputError(
            f"{records.name}: there is no group '{group}' (data.hierarchy.nesting). {suggest(group, list(keys))}"
        )
    keys = _without_redundant(keys, named | {"sex", *map(str.lower, stated.groups or ())}, findings)
    check_size(records.name, keys.shape[1], "grouping columns", "List fewer in data.hierarchy.groups.")
    for group in keys:
        if group == TOTAL or " x " in group:
            raise InputError(f"{records.name}: a group called '{group}' would clash with a level's name. Rename it.")
    nesting = _find_nesting(keys, nesting, records)
    _count_absent(keys, nesting, findings)
    return replace(grid, keys=keys).of_series(_order(keys, stated)), nesting


def _with_stated_areas(keys: pd.DataFrame, records: Records, stated: HierarchySettings) -> pd.DataFrame:
    """Give area codes their names, and areas their regions."""
    area, region = stated.area.lower(), stated.region.lower()
    if area not in keys:
        raise InputError(
            f"{records.name}: the stated hierarchy is for the group '{area}', and the data's groups are: "
            f"{', '.join(keys) or 'none'}. Add the areas, or correct data.hierarchy.area."
        )
    keys = keys.assign(**{area: keys[area].map(lambda code: stated.names.get(code, code))})
    if (clash := keys.duplicated(keep=False)).any():
        raise InputError(
            f"{records.where(keys.index[clash][:2])}: two areas are both called "
            f"'{keys[area][clash].iloc[0]}'. "
            "Give each its own name in data.hierarchy.names."
        )
    if not stated.regions:
        return keys
    homes = {stated.names.get(name, name): home for home, areas in stated.regions.items() for name in areas}
    expected = keys[area].map(homes)
    if (unlisted := keys[area][expected.isna()]).size:
        raise InputError(
            f"{records.where(unlisted.index[:1])}: {area} '{unlisted.iloc[0]}' is "
            "not in data.hierarchy.regions. "
            f"Add it there, or remove its rows. {suggest(unlisted.iloc[0], list(homes))}"
        )
    present = set(keys[area])
    if absent := [name for name in homes if name not in present]:
        raise InputError(
            f"{records.name}: has no data for {area} "
            f"{', '.join(map(repr, absent[:5]))}{', ...' * (len(absent) > 5)}, which "
            "data.hierarchy.regions lists. Add the data, or take it off the list."
        )
    if region not in keys:
        keys.insert(keys.columns.get_loc(area), region, expected)
    if (moved := keys[keys[region] != expected]).size:
        name = moved[area].iloc[0]
        raise InputError(
            f"{records.where(moved.index[:1])}: {area} '{name}' is in {region} "
            f"'{moved[region].iloc[0]}', but "
            f"data.hierarchy.regions puts it in '{homes[name]}'. Correct either."
        )
    return keys


def _without_redundant(keys: pd.DataFrame, keep: set[str], findings: Findings) -> pd.DataFrame:
    """Drop columns that would only repeat a level: constants, codes beside names, and series' own ids."""
    reasons = {group: f"always '{keys[group].iloc[0]}'" for group in keys if keys[group].nunique() == 1}
    reasons = {group: reason for group, reason in reasons.items() if group not in keep}
    by_merit = sorted(keys, key=lambda group: (group not in keep, is_numeric(keys[group].unique())))
    for better, worse in combinations(by_merit, 2):
        same = _lies_within(keys, better, worse) and _lies_within(keys, worse, better)
        if same and worse not in keep and better != "sex":
            reasons.setdefault(worse, f"one-to-one with {better}")
    for group in [group for group in keys if group not in keep and group not in reasons]:
        others = keys.drop(columns=[group, *reasons])
        if "sex" in others and keys[group].is_unique and not others.duplicated().any():
            reasons[group] = "repeats the other groups"
    for group, reason in reasons.items():
        findings.ignore(group, reason)
    return keys.drop(columns=list(reasons))


def _lies_within(keys: pd.DataFrame, child: str, parent: str) -> bool:
    return keys[[child, parent]].drop_duplicates()[child].is_unique


def _find_nesting(keys: pd.DataFrame, stated: Nesting, records: Records) -> Nesting:
    """Each group's nearest parents: as stated, or else as the labels show."""
    above: Nesting = {group: [] for group in keys}
    for child, parent in permutations(keys, 2):
        homes = keys.groupby(child)[parent].nunique()
        if child in stated:
            nested = parent in stated[child]
        else:
            # Crossed groups share most of their labels. Where few are shared, those few are mistakes.
            nested = "sex" not in (child, parent) and (homes == 1).mean() >= 0.5
            nested = nested and len(homes) >= keys[parent].nunique() and child not in stated.get(parent, ())
            nested = nested and not _lies_within(keys, parent, child)
        if nested and (homes > 1).any():
            raise _two_homes(keys, child, parent, homes.idxmax(), records)
        if nested:
            above[child].append(parent)
    return {
        child: [parent for parent in parents if not any(parent in above[other] for other in parents)]
        for child, parents in above.items()
        if parents
    }


def _two_homes(keys: pd.DataFrame, child: str, parent: str, label: str, records: Records) -> InputError:
    homes = keys.loc[keys[child] == label, parent].drop_duplicates().iloc[:2]
    return InputError(
        f"{records.where(homes.index)}: {child} '{label}' is in {parent} '{homes.iloc[0]}' and also in "
        f"'{homes.iloc[1]}'. Put it in one, or give two places of one name different names. If {child} and "
        f"{parent} cross, set data.hierarchy.nesting to {{{child}: []}}."
    )


def _count_absent(keys: pd.DataFrame, nesting: Nesting, findings: Findings) -> None:
    finest = [group for group in keys if not any(group in parents for parents in nesting.values())]
    possible = int(np.prod([float(keys[group].nunique()) for group in finest]))
    detail = f"combinations of {' and '.join(finest)} that have no rows"
    findings.note("absent_series", max(possible - len(keys), 0), possible, detail)


def _order(keys: pd.DataFrame, stated: HierarchySettings) -> np.ndarray:
    """The stated order of regions and areas, and otherwise the alphabet's, with 2 before 10."""
    listed = {
        stated.region.lower(): list(stated.regions),
        stated.area.lower(): [stated.names.get(name, name) for areas in stated.regions.values() for name in areas]
        or list(stated.names.values()),
    }
    ranks = []
    for group in keys:
        labels = dict.fromkeys([*listed.get(group, ()), *sorted(keys[group].unique(), key=_naturally)])
        ranks.append(pd.Index(list(labels)).get_indexer(keys[group]))
    return np.lexsort(ranks[::-1]) if ranks else np.zeros(1, int)


def _naturally(label: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), label.casefold()), label

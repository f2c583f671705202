"""A table of figures by age, whatever its layout: one column of them, one for each sex, or one for each year."""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.contracts.lives import is_sex, plain_label
from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.basis.xtbml import is_xtbml, read_xtbml
from grouped_mortality.reading.fractions import read_fractions
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import SEX_HEADERS, Table, header_key, normalise_sex, read_table

AGE = ("age", "x", "age x", "attained age", "alter", "edad", "年齢")
_Q = ("q", "qx", "q x", "death probability", "probability of death", "probability")
_IMPROVEMENT = ("improvement", "improvements", "improvement rate", "rate", "scale", "i", "improvement pct")
_YEAR = re.compile(r"(\d{4})\+?")
_EXPECTED = (*AGE, *_Q, *_IMPROVEMENT, *SEX_HEADERS, "year", "male", "female", *map(str, range(1900, 2200)))


Given: TypeAlias = Source | pd.DataFrame | Mapping[str, Source | pd.DataFrame]
"""One table, or one for each label of a group."""


class Figures(NamedTuple):
    name: str
    cells: pd.DataFrame
    """``age``, ``value``, and ``year`` if the table has years."""
    labels: pd.DataFrame
    """For each cell: its groups of the hierarchy, or its ``series`` with any ``level``."""
    unused: list[str]
    """The headers of the other columns."""


def read_figures(given: Given, hierarchy: Hierarchy, *, scale: bool) -> Figures:
    """Death probabilities, or with `scale` yearly improvements. Empty cells are left out."""
    given = (given.measures or given) if isinstance(given, Source) else given
    if isinstance(given, Mapping):
        return _joined({str(key): read_figures(own, hierarchy, scale=scale) for key, own in given.items()}, hierarchy)
    if isinstance(given, Source) and is_xtbml(given):
        name, cells = read_xtbml(given, scale=scale)
        return Figures(name, cells, pd.DataFrame(index=cells.index), [])
    table = table_of(given, "the scale" if scale else "the base table", _EXPECTED)
    age, year = table.require(*AGE), table.find("year", "calendar year")
    keys = {name: column for name in ("level", "series") if (column := table.find(name))}
    if "series" not in keys or "series" in hierarchy.groups:
        keys = {group: table.find(group, *(SEX_HEADERS if is_sex(group) else ())) for group in hierarchy.groups}  # type: ignore[misc]
        keys = {group: column for group, column in keys.items() if column}
    common = {"age": table.numbers(age, strip=r"\+$")} | ({"year": table.numbers(year, strip=r"\+$")} if year else {})
    if missing := [name for name, values in common.items() if (~(values % 1 == 0) | (values < 0)).any()]:
        broken = ~(common[missing[0]] % 1 == 0) | (common[missing[0]] < 0)
        raise InputError(f"{table.where(broken)}: the {missing[0]} is missing or no whole number. Correct it.")
    labels = pd.DataFrame({key: table.labels(column) for key, column in keys.items()}, range(len(table)), dtype=object)
    columns, sex = _value_columns(table, _IMPROVEMENT if scale else _Q), next(filter(is_sex, hierarchy.groups), "sex")
    cells, marks = [], []
    for column, stated in columns.items():
        values, faults, doubtful = read_fractions(table, column, 1)
        if len(faults):
            raise InputError(f"{table.where(faults.index.to_numpy())}: {faults.iloc[0]}")
        if doubtful.any() and not (np.abs(values) > 0.01).any():
            raise InputError(f"{table.name}: '{column}' could hold fractions or percentages. Write % in each cell.")
        cells.append(pd.DataFrame(common | ({"year": stated} if isinstance(stated, int) else {}) | {"value": values}))
        marks.append(labels.assign(**{sex: stated}) if isinstance(stated, str) else labels)
    found, labels = pd.concat(cells, ignore_index=True), pd.concat(marks, ignore_index=True)
    unused = [column for column in table.columns if column not in (age, year, *keys.values(), *columns)]
    if sex in labels and sex not in hierarchy.groups:
        labels, unused = labels.drop(columns=sex), [sex, *unused]
    return Figures(table.name, found[found["value"].notna()], labels[found["value"].notna()], unused)


def table_of(given: Source | pd.DataFrame, name: str, expect: tuple[str, ...]) -> Table:
    if isinstance(given, pd.DataFrame):
        return Table.from_frame(given, given.attrs.get("source", name))
    return read_table(given, expect=expect)


def _value_columns(table: Table, names: tuple[str, ...]) -> Mapping[str, int | str | None]:
    """Each column of figures, with the year or the sex that its header names."""
    if column := table.find(*names):
        return {column: None}
    if years := {column: int(found[1]) for column in table.columns if (found := _YEAR.fullmatch(column))}:
        return years
    beside = "|".join(sorted(map(header_key, names), key=len, reverse=True))
    sexes = {
        column: normalise_sex(column) or normalise_sex(re.sub(f"^({beside})|({beside})$", "", header_key(column)))
        for column in table.columns
    }
    if not any(sexes.values()):
        table.require(*names)
    return {column: sex for column, sex in sexes.items() if sex}


def _joined(parts: Mapping[str, Figures], hierarchy: Hierarchy) -> Figures:
    labelled = []
    for label, part in parts.items():
        holders = [
            group
            for group, known in hierarchy.keys.items()
            if plain_label(str(group), label) in {plain_label(str(group), own) for own in known}
        ]
        if not holders:
            raise InputError(f"{part.name}: is given for '{label}', which is no label of the mortality data's groups.")
        labelled.append(part.labels.assign(**{str(holders[0]): label}))
    if len({"year" in part.cells for part in parts.values()}) != 1:
        raise InputError("Give at least one table, and give them all by year or all without years.")
    return Figures(
        " and ".join(f"{part.name} for {label}" for label, part in parts.items()),
        pd.concat([part.cells for part in parts.values()], ignore_index=True),
        pd.concat(labelled, ignore_index=True).fillna(""),
        [column for part in parts.values() for column in part.unused],
    )

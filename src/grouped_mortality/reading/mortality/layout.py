"""Records from one table, whether its years, ages, sexes and measures run down it or across it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.labels import TOTAL_WORDS, header_key
from grouped_mortality.reading.mortality.headings import Heading, no_column, stated_measure, value_columns
from grouped_mortality.reading.mortality.keys import Labels, filled_down, find_key, key_labels, named_keys, read_sexes
from grouped_mortality.reading.mortality.labels import day_of_count
from grouped_mortality.reading.mortality.marks import read_counts
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, each, renamed, repeated, tiled
from grouped_mortality.reading.tables import Table
from grouped_mortality.reading.vocabulary import COUNTED, NOTES, SYNONYMS, UNITS, key_of, measure_of, names

VALUE = "value"
"""The measure of a column whose header names none."""
_HEADING = "heading"


def table_records(table: Table, measure: str | None, settings: DataSettings, findings: Findings) -> list[Records]:
    """One list of records for all measures where they share rows, and else one for each.

    Args:
        measure: What the table holds if nothing in it says so.
    """
    _refuse_life_table(table)
    keys = named_keys(table, settings)
    headings = value_columns(table, keys, settings) or _last_numbers(table, keys, measure)
    table = _without_marked_totals(table, keys, headings, findings)
    labels, rows = key_labels(table, headings, settings, findings), None
    if any(heading.year or heading.age or heading.sex for heading in headings.values()):
        labels, rows = filled_down(labels, np.any([table.cells[column].filled() for column in headings], axis=0))
    across = {role for role in ("year", "age", "sex") if any(getattr(own, role) for own in headings.values())}
    keys = {role: column for role, column in keys.items() if column in labels}
    for role in ("sex", "age", "year"):
        free = {column: own for column, own in labels.items() if column not in keys.values()}
        if role not in {*keys, *across} and (column := role if role in free else find_key(role, free)):
            keys[role] = column
    lacking = [role for role in ("year", "age") if role not in {*keys, *across}] + ["deaths"] * (not headings)
    if lacking:
        raise InputError("\n".join(str(no_column(table, role, settings)) for role in lacking))
    readings = [f"'{column}' as {role}" for role, column in keys.items() if column.lower() != role]
    readings += [f"{role} across the columns" for role in sorted(across)] or [
        f"'{column}' as {own.measure}"
        for column, own in headings.items()
        if own.measure and column.lower() != own.measure
    ]
    findings.read(", ".join([*table.notes, *readings]))
    if rows is not None and not rows.all():
        rows = rows | _is_complete(labels, keys)
        table, labels = table.take(rows), {name: own[rows].remove_unused_categories() for name, own in labels.items()}
    records = _unpivoted(table, headings, labels, keys, settings, findings)
    if VALUE not in records.counts:
        return [records]
    return _by_measure(records, measure, settings, findings)


def _refuse_life_table(table: Table) -> None:
    keys = set(map(key_of, table.columns))
    spelt_out = {"deaths", "exposure", "exposures", "population"} & keys
    if not spelt_out and ({"lx", "tx"} <= keys or ("lx" in keys and keys & {"qx", "px"})):
        raise life_table(table.name)


def life_table(name: str) -> InputError:
    return InputError(
        f"{name}: is a life table. Its deaths are those of an imagined cohort, and its ex is a life expectancy. "
        "Give the deaths and the population that it was made from. A life table may serve as pricing.base_table."
    )


def _last_numbers(table: Table, keys: dict[str, str], measure: str | None) -> dict[str, Heading]:
    """A table that is known to hold one measure may call its last column anything."""
    last = table.columns[-1]
    known = measure and last not in keys.values() and key_of(last) not in ("qx", "lx", "px")
    return {last: Heading()} if known and np.isfinite(table.try_numbers(last)[0]).mean() > 0.5 else {}


def _without_marked_totals(table: Table, keys: dict[str, str], values: dict[str, Heading], findings: Findings) -> Table:
    """Set aside rows that a column of notes marks as totals, and a last row such as ``Total,,,,5310,190000``."""
    marked = np.zeros(len(table), bool)
    for column in (column for column in table.columns if names(column, NOTES) and column not in values):
        if "" in (notes := table.labels(column)).categories:
            marked |= each(notes, lambda note: header_key(note) in TOTAL_WORDS)
    cells = {column: own.take(np.array([len(table) - 1])).text()[0].as_py() for column, own in table.cells.items()}
    label = next(filter(None, cells.values()), "")
    marked[-1] |= header_key(label) in TOTAL_WORDS and not all(cells[column] for column in keys.values())
    if marked.all() or not marked.any():
        return table
    findings.add("grand_total", marked.sum(), len(table), "marked as the sum of other rows, and set aside")
    return table.take(~marked)


def _is_complete(labels: Labels, keys: dict[str, str]) -> np.ndarray:
    """A row without values is one of missing values, and no heading, if it has a year or an age with a figure."""
    column = keys.get("age") or keys.get("year") or next(iter(labels))
    return each(labels[column], lambda label: any(map(str.isdigit, label)) and len(label) < 4)


def _unpivoted(
    table: Table,
    headings: dict[str, Heading],
    labels: Labels,
    keys: dict[str, str],
    settings: DataSettings,
    findings: Findings,
) -> Records:
    """One record for each row and each different heading."""
    blocks: dict[Heading, dict[str, str]] = {}
    named = all(heading.measure for heading in headings.values())
    for column, heading in headings.items():
        block = heading._replace(measure=None, other=None if named else heading.measure or heading.other)
        if (
            other := blocks.setdefault(block, {}).setdefault(str(heading.measure) if named else VALUE, column)
        ) != column:
            raise InputError(f"{table.name}: the columns '{other}' and '{column}' mean the same. Remove one.")
    measures = list(dict.fromkeys(measure for block in blocks.values() for measure in block))
    for block, held in blocks.items():
        if block.sex in ("female", "male") and not block.year and (lacking := set(measures) - set(held)):
            raise no_column(table, lacking.pop(), settings, block.sex)

    def counts(column: str | None) -> np.ndarray:
        return np.full(len(table), np.nan) if column is None else read_counts(table, column, settings, findings)

    places = Table(table.name, {}, table.rows)  # Row numbers alone, so that the text of the cells can be freed.
    own = {role: labels[column] for role, column in keys.items()}
    if "sex" in own:
        with findings.going_on():
            own["sex"] = read_sexes(keys["sex"], own["sex"], places.where, settings)
    columns: Labels = {}
    for column, values in labels.items():
        name = column.lower()
        if column == keys.get("sex"):
            columns["sex"] = own["sex"]
        elif column in keys.values() or key_of(column) in SYNONYMS["sex"]:
            continue
        else:  # SDMX may have both a code and a name under one word.
            columns[name if name not in columns else f"{name} name"] = values
    own, columns = ({name: tiled(values, len(blocks)) for name, values in part.items()} for part in (own, columns))
    for role, target in (("year", own), ("age", own), ("sex", columns), ("other", columns)):
        if any(texts := [getattr(block, role) for block in blocks]):
            blank = "total" if role == "sex" else ""
            target[_HEADING if role == "other" else role] = repeated([text or blank for text in texts], len(table))
    return Records(
        table.name,
        renamed(own["year"], [str(settings.year_labels.get(label, label)) for label in own["year"].categories]),
        renamed(own["age"], [settings.age_labels.get(label, label) for label in own["age"].categories]),
        columns,
        {measure: np.concatenate([counts(held.get(measure)) for held in blocks.values()]) for measure in measures},
        np.tile(np.arange(len(table), dtype=np.int32), len(blocks)),
        lambda rows: places.where(np.unique(rows)),
        day_of_count(
            " ".join([*(column for column, own in headings.items() if own.measure == "population"), table.title])
        ),
    )


def _by_measure(records: Records, measure: str | None, settings: DataSettings, findings: Findings) -> list[Records]:
    """Split records of values by the column that names their measure, if there is one."""

    def meaning(label: str) -> str | None:
        return stated_measure(label, settings) or (measure_of(label) if len(label) > 1 else None)

    for name, labels in records.columns.items():
        counted = [label for label in labels.categories if key_of(label) in COUNTED]
        if (
            key_of(name) in UNITS
            and len(counted) == 1
            and not any(map(meaning, labels.categories))
            and not _names_measures(records)
        ):
            records = records.take(np.asarray(labels == counted[0]))
    values, column = records.counts[VALUE], _names_measures(records, settings)
    if column is None:
        if measure is None:
            raise InputError(
                f"{records.name}: has one measure, and does not say which. Both deaths and exposure are needed. "
                "Name the folder that holds a file of each, or give data.path as a mapping with the keys deaths and "
                "exposure or population. If a column names the measures, give their labels in data.columns."
            )
        return [replace(records, counts={measure: values})]
    labels, parts = records.columns[column], []
    stated = {stated_measure(label, settings) for label in labels.categories}
    chosen = pd.Series({label: meaning(label) for label in labels.categories}).dropna()
    chosen = chosen[[own not in stated or bool(stated_measure(label, settings)) for label, own in chosen.items()]]
    if len(twice := chosen[chosen.duplicated(keep=False)]):
        raise InputError(
            f"{records.name}: both '{twice.index[0]}' and '{twice.index[1]}' in the column {column} could be the "
            f"{twice.iloc[0]}. Give the one to use in data.columns.{twice.iloc[0]}."
        )
    rest = replace(records, columns={name: own for name, own in records.columns.items() if name != column})
    for label, own in chosen.items():
        part = replace(rest, counts={own: values}, counted_on=day_of_count(str(label)) or rest.counted_on)
        parts.append(part.take(np.asarray(labels == label)))
    others = ", ".join(map(repr, labels.categories.difference(chosen.index)[:4]))
    findings.add(
        "other_measures", len(records) - sum(map(len, parts)), len(records), f"left out, as {column} is {others}"
    )
    return parts


def _names_measures(records: Records, settings: DataSettings | None = None) -> str | None:
    """The column with most labels that name a measure."""

    def count(column: str) -> int:
        labels = records.columns[column].categories[:200]
        return sum(
            bool((settings and stated_measure(own, settings)) or (len(own) > 1 and measure_of(own))) for own in labels
        )

    best = max(records.columns, key=count, default=None)
    return best if best and count(best) else None

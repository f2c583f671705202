"""Find the deaths and the lives at risk among a user's files, sheets and data frames."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TypeAlias

import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings, check_measures
from grouped_mortality.reading.mortality.headings import labels_across, no_column
from grouped_mortality.reading.mortality.hmd import hmd_records, is_hmd
from grouped_mortality.reading.mortality.labels import sex_of
from grouped_mortality.reading.mortality.layout import table_records
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, joined
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import Table, TableFile
from grouped_mortality.reading.vocabulary import HEADERS, measure_in_name, words_of

Data: TypeAlias = Source | pd.DataFrame
KINDS = (("deaths", "rate"), ("exposure", "population"))
"""One measure of each kind is needed. The first is preferred."""


def name_of(data: Data | Mapping[str, Data]) -> str:
    if isinstance(data, pd.DataFrame):
        return data.attrs.get("source", "the data frame")
    return data.name if isinstance(data, Source) else " and ".join(dict.fromkeys(map(name_of, data.values())))


def read_records(data: Data | Mapping[str, Data], settings: DataSettings, findings: Findings) -> list[Records]:
    """One list of records with both measures, or one of deaths and one of the lives at risk."""
    if isinstance(data, Source) and is_hmd(data):
        return hmd_records(data, settings, findings)
    given: Mapping[str, Data] = data if isinstance(data, Mapping) else data.measures if isinstance(data, Source) else {}
    if not isinstance(data, Mapping) and not given and isinstance(settings.sheet, dict):
        given = {str(measure): data for measure in settings.sheet}
    wanted: list[tuple[str | None, Data]] = (
        [*check_measures(given).items()] if given or isinstance(data, Mapping) else [(None, data)]
    )
    found: list[Records] = []
    last, unread = None, len(wanted)
    for measure, own in wanted:
        with findings.going_on():
            for last, name in _tables(own, measure, settings):
                guess = measure or measure_in_name(name) or measure_in_name(last.title)
                parts = [_with_sex(part, name) for part in table_records(last, guess, settings, findings)]
                found += parts if measure is None else [_as_measure(parts, measure, last, settings)]
            unread -= 1
    if unread:
        findings.stop()
    assert last is not None
    chosen = [next((kind for kind in kinds if any(kind in part.counts for part in found)), None) for kinds in KINDS]
    for kinds, measure in zip(KINDS, chosen, strict=True):
        if measure is None:
            raise InputError(
                f"{no_column(last, kinds[0], settings)} If it is in another file, name the folder that holds both, or "
                "give data.path as a mapping with the keys deaths and exposure or population."
            )
    holding = [[part for part in found if measure in part.counts] for measure in chosen]
    if all(len(part.counts) == 2 for parts in holding for part in parts):
        return [joined(name_of(data), holding[0])]
    return [
        joined(name_of(data), [replace(part, counts={str(measure): part.counts[str(measure)]}) for part in parts])
        for measure, parts in zip(chosen, holding, strict=True)
    ]


def _tables(data: Data, measure: str | None, settings: DataSettings) -> Iterator[tuple[Table, str]]:
    """Each table, with the name of its file or sheet."""
    if isinstance(data, pd.DataFrame):
        if data.index.names == [None] and labels_across([*map(str, data.columns)]) == 0:  # A matrix.
            data = data.rename_axis(index="column 1")
        yield Table.from_frame(data, name_of(data), decimal=settings.decimal), ""
        return
    for path, content in data.members.items():
        if measure is None or _same_kind(measure_in_name(PurePosixPath(path).name), measure):
            yield from _tables(Source(f"{data.name}/{path}", content), measure, settings)
    if data.members:
        return
    expected = [*filter(None, settings.columns.model_dump().values()), *HEADERS]
    file = TableFile(data, expected, labels_across, settings.encoding, settings.decimal, "data")
    stated = settings.sheet.get(str(measure)) if isinstance(settings.sheet, dict) else settings.sheet
    named = {sheet: own for sheet in file.sheets if (own := measure_in_name(sheet))}
    sheets: list[str | None] = [stated]
    if stated is None and len(file.sheets) > 1:
        if all(set(kinds) & set(named.values()) for kinds in KINDS):
            sheets = [sheet for sheet, own in named.items() if measure is None or _same_kind(own, measure)]
        elif {"female", "male"} <= set(map(_sex_in_name, file.sheets)):
            sheets = [sheet for sheet in file.sheets if _sex_in_name(sheet)]
    own_name = PurePosixPath(data.name).stem
    for sheet in sheets:
        yield file.table(sheet), sheet if sheet and measure_in_name(sheet) else f"{own_name} {sheet or ''}"


def _same_kind(measure: str | None, other: str) -> bool:
    return any(measure in kinds and other in kinds for kinds in KINDS)


def _as_measure(parts: list[Records], measure: str, table: Table, settings: DataSettings) -> Records:
    """What a table holds of the measure that the user named it for. The user says whether lives are person-years."""
    held = {own: part for part in parts for own in part.counts}
    for own in (measure, *(KINDS[1] if measure in KINDS[1] else KINDS[0])):
        if own in held:
            return replace(held[own], counts={measure if own in KINDS[1] else own: held[own].counts[own]})
    raise no_column(table, measure, settings)


def _sex_in_name(name: str) -> str | None:
    sexes = {sex_of(word) for word in words_of(name) if len(word) > 1 or not word.isascii()} & {"female", "male"}
    return sexes.pop() if len(sexes) == 1 else "total" if not sexes and words_of(name)[-1:] == ["total"] else None


def _with_sex(records: Records, name: str) -> Records:
    """A table of one measure may leave its sex to the name of its sheet or file."""
    sex = (
        _sex_in_name(name)
        if "sex" not in records.columns and (len(records.counts) == 1 or "sheet" in records.name)
        else None
    )
    return records.labelled("sex", sex) if sex else records

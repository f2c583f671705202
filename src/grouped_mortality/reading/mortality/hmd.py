"""Records from folders in the layout of the Human and the Japanese Mortality Database."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.layout import table_records
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, joined
from grouped_mortality.reading.source import HMD_FILE, Source
from grouped_mortality.reading.tables import Table, read_table

_COLUMNS = ["year", "age", "female", "male", "total"]
_MEASURES = {"deaths": "deaths", "mx": "rate", "exposures": "exposure", "population": "population"}


def is_hmd(source: Source) -> bool:
    return bool(source.members) and all(map(HMD_FILE.search, source.members))


def read_hmd_file(source: Source, encoding: str | None = None, decimal: str | None = None) -> Table:
    """A file that is whole."""
    table = read_table(source, expect=_COLUMNS, encoding=encoding, decimal=decimal or ".", setting="data")
    _, age, *_, total = map(table.require, _COLUMNS)
    ages = table.labels(age)
    # Every year ends at the same open age, and every value has as many decimals as the one above it.
    short_year = not ages[-1].endswith("+") and any(age.endswith("+") for age in ages.categories)
    widths = [len(cell.partition(".")[2]) for cell in table.text(total)[-50:] if cell != "."]
    short_value = len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
    if short_year or (short_value and source.content[-1:] not in b"\r\n"):
        raise InputError(
            f"{table.where(-1)}: the file stops part-way, at age {ages[-1]}. It is truncated: download it again."
        )
    return table


def hmd_records(source: Source, settings: DataSettings, findings: Findings) -> list[Records]:
    """The deaths and the exposures of every area of a folder, with the columns area and sex."""
    areas = _files_by_area(source)
    check_size(source.name, 2 * len(areas), "bottom series")
    chosen = []
    for kinds in (("deaths", "rate"), ("exposure", "population")):
        if not (common := [kind for kind in kinds if all(kind in files for files in areas.values())]):
            raise InputError(
                f"{source.name}: some areas have a file of {kinds[0]} and others only one of {kinds[1]}. "
                "Give every area the same kind."
            )
        parts = []
        for area, files in areas.items():
            path = files[common[0]]
            table = read_hmd_file(
                Source(f"{source.name}/{path}", source.members[path]), settings.encoding, settings.decimal
            )
            (part,) = table_records(table, common[0], settings, findings)
            several = len(areas) > 1 or settings.hierarchy.regions
            parts.append(part.labelled(settings.hierarchy.area.lower(), area) if several else part)
        check_size(source.name, sum(map(len, parts)) // 3, "rows")
        chosen.append(replace(joined(source.name, parts), counted_on="january"))
    held = " and ".join(measure for records in chosen for measure in records.counts)
    findings.note("files_read", 2 * len(areas), 2 * len(areas), f"HMD-style files of {len(areas)} area(s): {held}")
    return chosen


def _files_by_area(source: Source) -> dict[str, dict[str, str]]:
    """The path of each measure for each area, which is named by a file's prefix or else by its folder."""
    areas: dict[str, dict[str, str]] = defaultdict(dict)
    for path in sorted(source.members):
        if (match := HMD_FILE.search(path)) is None:
            continue
        folders = [part for part in PurePosixPath(path).parts[:-1] if not re.fullmatch("(?i)stats", part)]
        area = match["area"] or (folders[-1] if folders else source.name)
        if (other := areas[area].setdefault(_MEASURES[(match["measure"] or match["heads"]).lower()], path)) != path:
            raise InputError(f"{source.name}: both {other} and {path} are for the area '{area}'. Remove one.")
    for files in areas.values():
        for kinds, lacking in (
            ({"deaths", "rate"}, "Deaths_1x1.txt"),
            ({"exposure", "population"}, "Exposures_1x1.txt"),
        ):
            if not kinds & files.keys():
                raise InputError(f"{source.name}/{min(files.values())}: has no {lacking} beside it. Add that file.")
    return areas

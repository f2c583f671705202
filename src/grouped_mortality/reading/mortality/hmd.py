"""Records from files in the layout of the Human and the Japanese Mortality Database."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, deaths_from, read_counts, repeated
from grouped_mortality.reading.source import HMD_FILE, Source
from grouped_mortality.reading.tables import Table, read_table

_SEXES = ["female", "male", "total"]


def read_hmd_file(source: Source, encoding: str | None = None, decimal: str | None = None) -> tuple[Table, np.ndarray]:
    """A whole file, and its values by (sex, row) for females, males and their total."""
    table = read_table(
        source, expect=["year", "age", *_SEXES], encoding=encoding, decimal=decimal or ".", setting="data"
    )
    table.require("year")
    ages = table.labels(table.require("age"))
    values = np.array([read_counts(table, table.require(sex)) for sex in _SEXES])
    # Every year ends at the same open age, and every value has as many decimals as the one above it.
    short_year = not ages[-1].endswith("+") and any(age.endswith("+") for age in ages.categories)
    widths = [len(cell.partition(".")[2]) for cell in table.text(table.require("total"))[-50:] if cell != "."]
    short_value = len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
    if short_year or (short_value and source.content[-1:] not in b"\r\n"):
        raise InputError(
            f"{table.where(-1)}: the file stops part-way, at age {ages[-1]}. It is truncated: download it again."
        )
    return table, values


def hmd_records(source: Source, settings: DataSettings, findings: Findings) -> Records:
    """Records of every area of a folder, with the columns area and sex."""
    areas = _files_by_area(source)
    check_size(source.name, 2 * len(areas), "bottom series")
    parts = [_area_records(source, files, settings) for files in areas.values()]
    sizes = [len(part) for part in parts]
    check_size(source.name, sum(sizes) // len(_SEXES), "rows")
    starts = np.cumsum([0, *sizes])
    origins, locators = [part.origin for part in parts], [part.locate for part in parts]

    def locate(positions: np.ndarray) -> str:
        """Names the rows of the first two areas concerned."""
        owners = np.searchsorted(starts, positions, side="right") - 1
        return " and ".join(
            locators[area](np.unique(origins[area][positions[owners == area] - starts[area]]))
            for area in pd.unique(owners)[:2]
        )

    columns = {"sex": union_categoricals([part.columns["sex"] for part in parts])}
    if len(areas) > 1 or settings.hierarchy.regions:
        labels = pd.Categorical.from_codes(np.repeat(np.arange(len(areas)), sizes), list(areas))
        columns = {settings.hierarchy.area.lower(): labels} | columns
    by_rate = sum("deaths" not in files for files in areas.values())
    how = f", {by_rate} with deaths from rates and exposures" if by_rate else ""
    findings.note("files_read", 2 * len(areas), 2 * len(areas), f"HMD-style files of {len(areas)} area(s){how}")
    return Records(
        source.name,
        union_categoricals([part.year for part in parts]),
        union_categoricals([part.age for part in parts]),
        columns,
        np.concatenate([part.deaths for part in parts]),
        np.concatenate([part.exposure for part in parts]),
        np.arange(starts[-1], dtype=np.int32),
        locate,
    )


def _files_by_area(source: Source) -> dict[str, dict[str, str]]:
    """The path of each measure for each area, which is named by a file's prefix or else by its folder."""
    areas: dict[str, dict[str, str]] = defaultdict(dict)
    for path in sorted(source.members):
        if (match := HMD_FILE.search(path)) is None:
            continue
        folders = [part for part in PurePosixPath(path).parts[:-1] if not re.fullmatch("(?i)stats", part)]
        area = match["area"] or (folders[-1] if folders else source.name)
        if (other := areas[area].setdefault(match["measure"].lower(), path)) != path:
            raise InputError(f"{source.name}: both {other} and {path} are for the area '{area}'. Remove one.")
    for files in areas.values():
        if "exposures" not in files or len(files) == 1:
            lacking = "Deaths_1x1.txt" if "exposures" in files else "Exposures_1x1.txt"
            raise InputError(f"{source.name}/{min(files.values())}: has no {lacking} beside it. Add that file.")
    return areas


def _area_records(source: Source, files: dict[str, str], settings: DataSettings) -> Records:
    (given, counts), (exposed, exposure) = (
        read_hmd_file(Source(f"{source.name}/{path}", source.members[path]), settings.encoding, settings.decimal)
        for path in (files.get("deaths") or files["mx"], files["exposures"])
    )
    cells = (
        _cells(given)
        .merge(_cells(exposed), "outer", ["year", "age", "repeat"], sort=False)
        .fillna({"row_x": -1, "row_y": -1})
    )
    in_given, in_exposed = (cells[row].to_numpy(int) for row in ("row_x", "row_y"))
    # A row that one of the two files lacks is a missing cell.
    counts = np.where(in_given < 0, np.nan, counts[:, in_given]).ravel()
    exposure = np.where(in_exposed < 0, np.nan, exposure[:, in_exposed]).ravel()
    given, exposed = Table(given.name, {}, given.rows), Table(exposed.name, {}, exposed.rows)

    def locate(positions: np.ndarray) -> str:
        rows = in_given[positions]
        return (
            given.where(np.sort(rows[rows >= 0])) if rows.max() >= 0 else exposed.where(np.sort(in_exposed[positions]))
        )

    origin = np.tile(np.arange(len(cells)), len(_SEXES))
    return Records(
        given.name,
        pd.Categorical(cells["year"].astype(object))[origin],
        pd.Categorical(cells["age"].astype(object))[origin],
        {"sex": repeated(_SEXES, len(cells))},
        counts if "deaths" in files else deaths_from(counts, exposure),
        exposure,
        origin,
        locate,
    )


def _cells(table: Table) -> pd.DataFrame:
    """The year and age of each row. Repeats are numbered, so that they survive to be refused."""
    cells = pd.DataFrame({axis: table.labels(table.require(axis)) for axis in ("year", "age")})
    return cells.assign(repeat=cells.groupby(["year", "age"], observed=True).cumcount(), row=cells.index)

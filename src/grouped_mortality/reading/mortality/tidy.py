"""Records from one table: which column is which."""

import re
from itertools import product

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.labels import SEX_WORDS, TOTAL_WORDS
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, deaths_from, read_counts, renamed, repeated
from grouped_mortality.reading.tables import SEX_HEADERS, Table, header_key, normalise_sex

_SYNONYMS = {
    "year": ("year", "yr", "years", "calendar year", "period", "time", "jahr", "année", "年", "年次", "西暦"),
    "age": ("age", "x", "ages", "age last birthday", "attained age", "age years", "alter", "âge", "年齢"),
    "deaths": ("deaths", "death", "dx", "d", "dxt", "death count", "number of deaths", "死亡数", "死亡者数"),
    "exposure": (
        *("exposure", "exposures", "ex", "e", "ext", "exp", "expo", "etr", "exposure to risk"),
        *("exposed to risk", "central exposure", "person years", "life years"),
    ),
    "population": ("population", "pop", "mid-year population", "人口"),
    "rate": ("rate", "rates", "mx", "mxt", "death rate", "mortality", "mortality rate", "死亡率"),
    "sex": SEX_HEADERS,
}
_MEASURES = ("deaths", "exposure", "population", "rate")
_MEASURE_KEYS = {header_key(word) for measure in _MEASURES for word in _SYNONYMS[measure]} | {"qx", "lx"}
_FRACTION = re.compile(r"[+-]?[\d.,' ]*[.,]\d*[1-9]\d*([eE][+-]?\d+)?%?|[+-]?\d[eE]-\d+")


def expected_headers(settings: DataSettings) -> list[str]:
    stated = [header for header in settings.columns.model_dump().values() if header]
    return stated + [word for words in _SYNONYMS.values() for word in words if len(word) > 1 or not word.isascii()]


def tidy_records(table: Table, settings: DataSettings, findings: Findings) -> Records:
    """Records from a table with a row for each cell, or with a column for each sex."""
    table = _without_grand_total(_Headers(table, settings), findings)
    headers = _Headers(table, settings)
    year, age, sex = headers.require("year"), headers.require("age"), headers.find("sex")
    sexes = [] if sex else [name for name in SEX_WORDS if any(headers.find(m, name) for m in _MEASURES)]
    if sexes == ["total"] and headers.find("deaths"):
        sexes = []
    counts = [_counts(headers, name) for name in sexes] or [_counts(headers, None)]
    deaths, exposure = zip(*counts, strict=True)
    columns = _other_columns(headers, sex, findings)
    findings.note("files_read", 1, 1, ", ".join([*table.notes, *headers.readings]))
    year_labels, age_labels, origin = (
        table.labels(year),
        table.labels(age),
        np.arange(len(table), dtype=np.int32),
    )
    if sexes:
        origin = np.tile(origin, len(sexes))
        year_labels, age_labels = year_labels[origin], age_labels[origin]
        columns = {name: labels[origin] for name, labels in columns.items()} | {"sex": repeated(sexes, len(table))}
    # A table of row numbers alone, so that the text of the cells can be freed.
    places = Table(table.name, {}, table.rows)
    return Records(
        table.name,
        year_labels,
        age_labels,
        columns,
        np.concatenate(deaths),
        np.concatenate(exposure),
        origin,
        places.where,
    )


class _Headers:
    """Looks up the column for each role, and remembers those that it has given out."""

    def __init__(self, table: Table, settings: DataSettings) -> None:
        self.table, self.settings = table, settings
        self.stated = {role: header for role, header in settings.columns.model_dump().items() if header}
        self.used: dict[str, str] = {}

    @property
    def readings(self) -> list[str]:
        return [f"'{column}' as {role}" for column, role in self.used.items() if column.lower() != role]

    def find(self, role: str, sex: str | None = None) -> str | None:
        words = [self.stated[role]] if role in self.stated else _SYNONYMS[role]
        if sex:
            pairs = list(product(words, SEX_WORDS[sex]))
            # Two lone letters, as in "mx" or "et", are more likely to mean something else.
            words = [f"{a} {b}" for pair in pairs if max(map(len, pair)) > 1 for a, b in (pair, pair[::-1])]
        if role not in self.stated:
            taken = set(map(header_key, self.stated.values()))
            words = [word for word in words if header_key(word) not in taken]
        column = self.table.find(*words) if words else None
        if column is None and role == "sex" and role in self.stated:
            raise self.missing(role)
        return column

    def require(self, role: str, sex: str | None = None, *, instead: str | None = None) -> str:
        column = self.find(role, sex)
        if column is None and instead and role not in self.stated:
            column = self.find(instead, sex)
        if column is None:
            raise self.missing(role, sex)
        meaning = f"{sex} {role}" if sex else role
        if self.used.setdefault(column, meaning) != meaning:
            raise InputError(
                f"{self.table.name}: '{column}' cannot be both {self.used[column]} and {meaning}. Correct data.columns."
            )
        return column

    def missing(self, role: str, sex: str | None = None) -> InputError:
        name, columns = self.table.name, self.table.columns
        if role in self.stated:
            header = self.stated[role]
            return InputError(
                f"{name}: there is no column '{header}' (data.columns.{role}). {suggest(header, columns)}"
            )
        if role == "deaths" and sex is None and set(map(normalise_sex, columns)) >= {"female", "male"}:
            return InputError(
                f"{name}: has one measure for each sex, and both deaths and exposure are needed. Name the "
                "folder that holds Deaths_1x1.txt and Exposures_1x1.txt, or give a table with the columns "
                "deaths_female, deaths_male, exposure_female and exposure_male."
            )
        return InputError(
            f"{name}: there is no column '{f'{role}_{sex}' if sex else role}' among "
            f"{', '.join(columns[:20])[:300]}. Add it, or give its header in data.columns.{role}."
        )


def _without_grand_total(headers: _Headers, findings: Findings) -> Table:
    """Set aside a last row such as ``Total,,,,5310,190000``, which a spreadsheet puts under its columns."""
    table = headers.table
    last = np.arange(len(table)) == len(table) - 1
    cells = {column: table.cells[column].take(last).text()[0].as_py() for column in table.columns}
    axes = [column for role in ("year", "age", "sex") if (column := headers.find(role))]
    label = next(filter(None, cells.values()), "")
    if header_key(label) not in TOTAL_WORDS or all(cells[column] for column in axes) or len(table) == 1:
        return table
    detail = f"the sum in row {table.rows[-1]}, set aside"
    if deaths := headers.find("deaths"):
        values, _ = table.try_numbers(deaths)
        detail += f": it has {values[-1]:,.0f} deaths, and the rows above it have {np.nansum(values[:-1]):,.0f}"
    findings.note("grand_total", 1, len(table), detail)
    return table.take(~last)


def _counts(headers: _Headers, sex: str | None) -> tuple[np.ndarray, np.ndarray]:
    table = headers.table
    by_rate = "deaths" not in headers.stated and (
        "rate" in headers.stated or (not headers.find("deaths", sex) and headers.find("rate", sex))
    )
    given = read_counts(table, headers.require("rate" if by_rate else "deaths", sex))
    exposure = read_counts(table, headers.require("exposure", sex, instead="population"))
    return deaths_from(given, exposure) if by_rate else given, exposure


def _other_columns(headers: _Headers, sex: str | None, findings: Findings) -> dict[str, pd.Categorical]:
    """The columns that may be groups, by their names in lower case."""
    table, stated = headers.table, headers.settings.hierarchy.groups
    columns: dict[str, pd.Categorical] = {}
    for column in (column for column in table.columns if column not in headers.used):
        name = "sex" if column == sex else column.lower()
        if name in columns or (name == "sex" and column != sex):
            raise InputError(f"{table.name}: two columns would both be called '{name}'. Rename or remove one.")
        if column == sex:
            columns[name] = _sexes(table, column, headers.settings)
        elif name not in map(str.lower, stated or ()) and _is_measure(table, column):
            findings.ignore(column, "a measure")
        else:
            columns[name] = table.labels(column)
    return columns


def _is_measure(table: Table, column: str) -> bool:
    if header_key(column) in _MEASURE_KEYS:
        return True
    sample = table.cells[column].take(np.arange(len(table)) % (len(table) // 1000 + 1) == 0).text().to_pylist()
    return 2 * sum(bool(_FRACTION.fullmatch(cell)) for cell in sample) > len(sample)


def _sexes(table: Table, column: str, settings: DataSettings) -> pd.Categorical:
    labels = table.labels(column)
    names = []
    for label in labels.categories:
        if not label and label not in settings.sex_labels:
            raise InputError(
                f"{table.where(labels == label)}: {column} is empty. Fill it in on every row "
                "(merged cells too), or delete the row if it is a note."
            )
        if (sex := settings.sex_labels.get(label) or normalise_sex(label)) is None:
            raise InputError(
                f"{table.where(labels == label)}: {column} '{label}' is not female, male or total. "
                f"Correct it, or say which it is in data.sex_labels, such as {{'{label}': female}}."
            )
        names.append(sex)
    return renamed(labels, names)

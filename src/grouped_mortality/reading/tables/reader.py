"""Read a table from a file of any format."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import datasets
from grouped_mortality.reading.tables.delimited import read_delimited
from grouped_mortality.reading.tables.encoding import to_utf8
from grouped_mortality.reading.tables.formats import check_is_table, format_of
from grouped_mortality.reading.tables.header import Across, matches
from grouped_mortality.reading.tables.table import Table
from grouped_mortality.reading.tables.workbooks import Workbook


def as_table(data: Source | pd.DataFrame, expect: Collection[str]) -> Table | pd.DataFrame:
    """A file's table, or a data frame as it is."""
    return data if isinstance(data, pd.DataFrame) else read_table(data, expect=expect)


def read_table(
    source: Source,
    *,
    expect: Collection[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    setting: str | None = None,
) -> Table:
    """The one table of a file, or that of the sheet named. `TableFile` explains the arguments."""
    return TableFile(source, expect, encoding=encoding, decimal=decimal, setting=setting).table(sheet)


@dataclass(frozen=True, eq=False)
class TableFile:
    """Delimited text, a workbook, or a file of Parquet, Stata, SAS or R. The objects of an R file count as sheets.

    Attributes:
        expect: Headers that a table may have, synonyms included. They find the header row and the sheet.
        across: Given for a table as offices publish it: labels may run across the columns, the header may take
            several rows, and notes below the table are passed over.
        encoding: Of a text file. By default UTF-8, UTF-16, Windows-1252 and Shift-JIS are recognised.
        decimal: ``"."`` or ``","``. By default the cells must show which it is.
        setting: The section of settings that holds the last two and the sheet, for refusals to name as a cure.
    """

    source: Source
    expect: Collection[str] = ()
    across: Across | None = None
    encoding: str | None = None
    decimal: str | None = None
    setting: str | None = None

    @property
    def sheets(self) -> list[str]:
        """There are none in a format that holds one table."""
        return self._book.sheets if isinstance(self._book, Workbook) else list(self._book)

    def table(self, sheet: str | None = None) -> Table:
        """That of a sheet. By default only one sheet may look like a table."""
        name, content = self.source.name, self.source.content
        if isinstance(self._book, Workbook):
            table = self._book.table(self._choose(sheet), self.expect, self.across)
        elif self._book:
            sheet = self._choose(sheet)
            table = Table.from_frame(self._book[sheet], f"{name}, object '{sheet}'" if len(self._book) > 1 else name)
        elif self._format == "parquet":
            table = datasets.read_parquet(name, content)
        elif self._format == "stata":
            table = datasets.read_stata(name, content)
        elif self._format in ("sas7bdat", "xport"):
            table = datasets.read_sas(name, content, "xport" if self._format == "xport" else "sas7bdat")
        else:
            content, encoding = to_utf8(name, content, self.encoding, self.setting)
            check_is_table(name, content)
            table = read_delimited(name, content, self.expect, self.across)
            table = replace(table, notes=(f"{encoding} text", *table.notes))
        return replace(table, decimal=self.decimal, setting=self.setting)

    def likely_sheets(self) -> list[str]:
        """Those that have the expected headers or labels across them, or else all that are not empty."""
        book = self._book
        heads = book.heads if isinstance(book, Workbook) else {name: [[*map(str, book[name])]] for name in book}
        used = [sheet for sheet, head in heads.items() if any(map(any, head))]

        def is_header(row: list[str]) -> bool:
            return matches(row, self.expect) > 1 or (self.across is not None and self.across(row) is not None)

        return [sheet for sheet in used if any(map(is_header, heads[sheet]))] or used

    @cached_property
    def _format(self) -> str:
        if self.source.members:
            found = ", ".join(list(self.source.members)[:4])
            raise InputError(f"{self.source.name}: is a folder of several files ({found}). Name one table.")
        return format_of(self.source.name, self.source.content)

    @cached_property
    def _book(self) -> Workbook | dict[str, pd.DataFrame]:
        if self._format == "workbook":
            return Workbook(self.source.name, self.source.content)
        if self._format in ("rds", "rda"):
            return datasets.r_objects(self.source.name, self.source.content, self._format)
        return {}

    def _choose(self, sheet: str | None) -> str:
        name = self.source.name
        if sheet is not None:
            if sheet not in self.sheets:
                raise InputError(f"{name}: there is no sheet '{sheet}'. {suggest(sheet, self.sheets)}")
            return sheet
        if not (likely := self.likely_sheets()):
            raise InputError(f"{name}: is empty. Save or download it again.")
        if len(likely) > 1:
            option = f", or name it in {self.setting}.sheet" if self.setting else ""
            raise InputError(
                f"{name}: the sheets {', '.join(map(repr, likely))} could each be the table. "
                f"Put all the data on one sheet and keep only that{option}."
            )
        return likely[0]

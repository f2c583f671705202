"""Tables on the sheets of a workbook.

openpyxl reads .xlsx, because calamine gives a cell such as #REF! as an empty one. Calamine reads .xls and .xlsb.
"""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from grouped_mortality.errors import InputError
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.tables.cells import cell_text, column_of
from grouped_mortality.reading.tables.formats import refusing_damage
from grouped_mortality.reading.tables.header import (
    HEAD_ROWS,
    TAIL_ROWS,
    Across,
    count_footnotes,
    find_header,
    layout_notes,
    title_of,
)
from grouped_mortality.reading.tables.open_document import read_sheets
from grouped_mortality.reading.tables.table import Table

_KIND = "a workbook without a password (.xlsx, .xls or .ods)"


class Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        with refusing_damage(name, _KIND), warnings.catch_warnings(action="ignore"):  # Of styles and extensions.
            members = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.startswith(b"PK") else []
            check_size(f"{name}, inflated", sum(member.file_size for member in members), "bytes")
            folders = {member.filename.partition("/")[0] for member in members}
            if folders & {"word", "ppt"}:
                raise InputError(f"{name}: is a Word or PowerPoint document. Save the table as CSV or as a workbook.")
            self._is_xlsx = "xl" in folders and not any(member.filename == "xl/workbook.bin" for member in members)
            self._book: Any
            if self._is_xlsx:
                import openpyxl

                self._book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
                self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]
            elif "content.xml" in folders:
                self._book = read_sheets(name, content)
                self.sheets = list(self._book)
            else:
                from python_calamine import CalamineWorkbook

                self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
                self.sheets = self._book.sheet_names

    @cached_property
    def heads(self) -> dict[str, list[list[str]]]:
        """The first rows of each sheet."""
        return {sheet: _as_text(self._rows(sheet, HEAD_ROWS)) or [[]] for sheet in self.sheets}

    def table(self, sheet: str, expect: Collection[str], across: Across | None) -> Table:
        rows = self._rows(sheet, None)
        head = _as_text(rows[:HEAD_ROWS]) or [[]]
        header = find_header(head, expect, across)
        width = max((place + 1 for place, cell in enumerate(header.cells) if cell), default=0)
        body = rows[header.last + 1 :]
        tail = [[*row, *[""] * width][:width] for row in _as_text(body[-TAIL_ROWS:])]
        footnotes = count_footnotes(tail, width) if across else 0
        body = body[: len(body) - footnotes]
        cells = list(zip_longest(header.cells, *body))
        table = Table.build(
            f"{self.name}, sheet '{sheet}'" if len(self.sheets) > 1 else self.name,
            [cell[0] or "" for cell in cells],
            [column_of(cell[1:]) for cell in cells],
            np.arange(len(body)) + header.last + 2,
            spread=header.spread,
        )
        title = title_of(head, header)
        notes = (f"sheet '{sheet}'", *layout_notes(title, footnotes), *table.notes)
        return replace(table, notes=notes, title=" ".join(title))

    def _rows(self, sheet: str, most: int | None) -> list[Sequence[Any]]:
        rows: Iterator[Sequence[Any]]
        with refusing_damage(self.name, _KIND), warnings.catch_warnings(action="ignore"):
            if self._is_xlsx:
                self._book[sheet].reset_dimensions()  # Some programs declare a smaller sheet than they write.
                rows = self._book[sheet].iter_rows(values_only=True)
            elif isinstance(self._book, dict):
                rows = iter(self._book[sheet])
            else:
                rows = iter(self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=most))
            return list(islice(rows, most))


def _as_text(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in rows]

"""Tables in Excel workbooks and Parquet files."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.tables.cells import cell_text, column_of, typed_column
from grouped_mortality.reading.tables.header import HEAD_ROWS, find_header, matches, title_note
from grouped_mortality.reading.tables.table import Table


@contextmanager
def _refusing_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # on a damaged file these libraries raise a dozen unrelated kinds
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{name}: is truncated, damaged or not {kind} ({cause}). Save it again.") from None


def read_parquet(name: str, content: bytes) -> Table:
    import pyarrow.parquet

    with _refusing_damage(name, "a Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        layout = file.metadata
        check_size(name, layout.num_rows, "rows")
        check_size(name, layout.num_columns, "columns")
        inflated = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
        check_size(f"{name}, inflated", inflated, "bytes")
        stored = file.read(use_threads=False)
        stored.validate(full=True)
        columns = [typed_column(column) for column in stored.columns]
        return Table.build(name, stored.column_names, columns, np.arange(1, len(stored) + 1, dtype=np.int32))


def read_workbook(name: str, content: bytes, expect: Collection[str], sheet: str | None, setting: str | None) -> Table:
    import openpyxl

    with _refusing_damage(name, "an Excel .xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        inflated = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        check_size(f"{name}, inflated", inflated, "bytes")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        heads = {page.title: _head(page) for page in book.worksheets}
        sheet = _choose_sheet(name, heads, expect, sheet, setting)
        head = heads[sheet]
        place = find_header(head, expect)
        body = list(book[sheet].iter_rows(min_row=place + 2, values_only=True))
    if len(heads) > 1:
        name = f"{name}, sheet '{sheet}'"
    cells = list(zip_longest(head[place], *body))
    rows = np.arange(len(body)) + place + 2
    table = Table.build(name, [cell[0] or "" for cell in cells], [column_of(cell[1:]) for cell in cells], rows)
    return replace(table, notes=(f"sheet '{sheet}'", *title_note(head, place), *table.notes))


def _head(page: Any) -> list[list[str]]:
    page.reset_dimensions()  # some programs declare a smaller sheet than they write
    return [list(map(cell_text, row)) for row in islice(page.iter_rows(values_only=True), HEAD_ROWS)] or [[]]


def _choose_sheet(
    name: str,
    heads: dict[str, list[list[str]]],
    expect: Collection[str],
    sheet: str | None,
    setting: str | None,
) -> str:
    """The stated sheet, or the only one that looks like the table wanted."""
    if sheet is not None:
        if sheet not in heads:
            raise InputError(f"{name}: there is no sheet '{sheet}'. {suggest(sheet, list(heads))}")
        return sheet
    used = [title for title, head in heads.items() if any(map(any, head))]
    if not used:
        raise InputError(f"{name}: is empty. Save or download it again.")
    likely = [title for title in used if any(matches(row, expect) > 1 for row in heads[title])] or used
    if len(likely) > 1:
        option = f", or name it in {setting}.sheet" if setting else ""
        raise InputError(
            f"{name}: the sheets {', '.join(map(repr, likely))} could each be the table. "
            f"Put all the data on one sheet and keep only that{option}."
        )
    return likely[0]

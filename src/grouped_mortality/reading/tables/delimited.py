"""Text tables: cells parted by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from grouped_mortality.errors import InputError
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.tables.cells import typed_column
from grouped_mortality.reading.tables.header import (
    HEAD_ROWS,
    TAIL_ROWS,
    Across,
    Header,
    count_footnotes,
    find_header,
    layout_notes,
    matches,
    title_of,
)
from grouped_mortality.reading.tables.table import Table

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_HEAD_BYTES = 130_000  # under the csv module's limit for one cell
_ROWS_COMPARED = 20


def read_delimited(name: str, content: bytes, expect: Collection[str], across: Across | None) -> Table:
    """A table from UTF-8 text."""
    content = _check_text(name, content)
    start = content[:_HEAD_BYTES].decode(errors="ignore")
    heads = {delimiter: _split(start, delimiter) for delimiter in _DELIMITERS}
    headers = {delimiter: find_header(head, expect, across) for delimiter, (head, _) in heads.items()}
    delimiter = max(heads, key=lambda delimiter: _fit(heads[delimiter][0], headers[delimiter], expect, delimiter))
    (head, line_ends), found = heads[delimiter], headers[delimiter]
    header, place = found.cells, found.last
    offset = sum(map(len, content[:_HEAD_BYTES].splitlines(keepends=True)[: line_ends[place]]))
    footnotes = 0
    if across:
        content, footnotes = _without_footnotes(content, offset, delimiter, len(header))
    if footnotes:
        head = _split(content[:_HEAD_BYTES].decode(errors="ignore"), delimiter)[0]
    parted_by = _DELIMITERS[delimiter]
    if delimiter == " ":
        content = b"\n".join(b" ".join(line.split()) for line in content[offset:].splitlines())
        offset = 0
    elif b' "' in content[:_HEAD_BYTES]:  # Arrow takes a quote after a space for part of the text
        content = re.sub(
            rb'(?m)(^|[%b]) +(?="[^"\r\n]*" *(?:[%b\r]|$))' % ((delimiter.encode(),) * 2),
            rb"\1",
            content[offset:],
        )
        offset = 0
    # A delimiter at the end of each row, or of the header alone, adds no column.
    body = [row for row in head[place + 1 :] if any(row)]
    width = Counter(map(len, body)).most_common(1)[0][0] if body else len(header)
    if found.spread and width == len(header) + 1 and all(row[-1].strip() for row in body):
        header = ["", *header]  # R writes no header above the names of the rows.
    if any(cell.strip() for cell in header[width:]) or any(cell.strip() for row in body for cell in row[len(header) :]):
        width = len(header)
    check_size(name, width, "columns")
    cells, rows = _read_body(name, content, offset, delimiter, width, place + 2)
    columns = [typed_column(cells.pop(0)) for _ in range(width)]  # popped, to free each as it is trimmed
    if any(column.filled().any() for column in columns[len(header) :]):
        raise InputError(f"{name}: some rows have more cells than the header. Give every column a name.")
    table = Table.build(name, (header + [""] * width)[:width], columns, rows, spread=found.spread)
    title = title_of(head, found)
    notes = (f"cells parted by {parted_by}", *layout_notes(title, footnotes), *table.notes)
    return replace(table, usual_decimal="." if delimiter == "," else None, notes=notes, title=" ".join(title))


def _without_footnotes(content: bytes, offset: int, delimiter: str, width: int) -> tuple[bytes, int]:
    """The text up to the table's last row, and the number of lines after it."""
    lines = content[max(offset, len(content) - _HEAD_BYTES) :].splitlines(keepends=True)[-TAIL_ROWS:]
    texts = (line.decode(errors="ignore").rstrip("\r\n") for line in lines)
    rows = [text.split() if delimiter == " " else next(csv.reader([text], delimiter=delimiter)) for text in texts]
    count = count_footnotes(rows, width)
    notes = b"".join(lines[len(lines) - count :])
    if not count or notes.count(b'"') % 2 or lines[-count - 1].startswith(notes):  # Part of a row is no note.
        return content, 0
    return content[: -len(notes)], count


def _check_text(name: str, content: bytes) -> bytes:
    if content.endswith(b"\x1a"):  # the end-of-file mark of DOS
        content = content[:-1]
    start = content[:_HEAD_BYTES].lstrip()
    if not start:
        raise InputError(f"{name}: is empty. Save or download it again.")
    if (zero := content.find(b"\0")) >= 0:
        raise InputError(
            f"{name}, row {len(content[: zero + 1].splitlines())}: holds a zero byte, so the file is "
            "damaged or is no table. Save it again as CSV, Excel (.xlsx) or Parquet."
        )
    check_size(name, content.count(b"\n") - HEAD_ROWS, "rows")
    return content


def _split(start: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    lines = io.StringIO(start, newline="")
    if delimiter == " ":
        head = [line.split() for line in islice(lines, HEAD_ROWS)]
        return head, list(range(1, len(head) + 1))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = [(row, reader.line_num) for row in islice(reader, HEAD_ROWS)]
    return [row for row, _ in rows], [end for _, end in rows]


def _fit(head: list[list[str]], header: Header, expect: Collection[str], delimiter: str) -> tuple[int, ...]:
    """How well a delimiter splits the header and the rows below it. Spaces are the last resort."""
    widths = [len(row) for row in head[header.last :] if row][:_ROWS_COMPARED]
    width = len(header.cells)
    even = width > 1 and 2 * widths.count(width) > len(widths)
    found = header.spread or matches(header.cells, expect) > 1
    if delimiter == " ":
        return found and (even or not re.search("[,;|]", "".join(header.cells))), False, False, even
    return found, even, header.spread, width if width > 1 else 0


def _read_body(
    name: str, content: bytes, offset: int, delimiter: str, width: int, first_row: int
) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    """The text of each column, and the number of each row."""
    blank: list[int] = []
    ragged: list[pyarrow.csv.InvalidRow] = []

    def sort_out(row: pyarrow.csv.InvalidRow) -> str:
        if row.text.replace(delimiter, "").replace('""', "").strip():
            ragged.append(row)
            return "error"
        blank.append(row.number - 1)
        return "skip"

    names = [str(place) for place in range(width)]
    quoted = content.find(b'"', offset) >= 0
    try:
        body = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[offset:] or b"\n"),
            # Arrow numbers the rows only when it reads on one thread.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=sort_out,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        if quoted:
            _check_quotes(name, content[offset:], delimiter, first_row)
        if not ragged:
            raise InputError(f"{name}: cannot be read as a table ({error}). Save it again as CSV.") from None
        raise _ragged(name, ragged[0], first_row) from None
    count = body.num_rows + len(blank)
    if quoted and count < (content.count(b"\n", offset, -1) or content.count(b"\r", offset, -1)) + 1:
        _check_quotes(name, content[offset:], delimiter, first_row)
    return body.columns, np.delete(np.arange(first_row, first_row + count, dtype=np.int32), blank)


def _check_quotes(name: str, body: bytes, delimiter: str, first_row: int) -> None:
    """Arrow lets a quote that is never closed swallow the rows after it."""
    row = first_row
    lines = io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="")
    try:
        for _ in csv.reader(lines, delimiter=delimiter, strict=True):
            row += 1
    except csv.Error:
        raise InputError(
            f"{name}, row {row}: a quotation mark is not closed. Close or remove it; "
            "if the file is truncated, save it again."
        ) from None


def _ragged(name: str, row: pyarrow.csv.InvalidRow, first_row: int) -> InputError:
    cure = (
        "Put quotes round any cell that holds the separator."
        if row.actual_columns > row.expected_columns
        else "If the file is truncated, save or download it again; if this is a note, delete it."
    )
    return InputError(
        f"{name}, row {first_row + row.number - 1}: '{row.text[:60].splitlines()[0]}' has "
        f"{row.actual_columns} cells where the table has {row.expected_columns}. {cure}"
    )

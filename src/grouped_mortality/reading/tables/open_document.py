"""The sheets of an OpenDocument spreadsheet.

Calamine finds no sheet in a file that names its XML namespaces in an unusual way, and both it and pandas drop a
cell that states no type.
"""

import io
import zipfile
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from grouped_mortality.reading.limits import check_size

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)


def read_sheets(name: str, content: bytes) -> dict[str, list[list[Any]]]:
    """The rows of each sheet. Empty rows and cells at the end, which a file may repeat without end, are left out."""
    sheets: dict[str, list[list[Any]]] = {}
    rows: list[list[Any]] = []
    skipped = 0
    for _, element in iterparse(io.BytesIO(zipfile.ZipFile(io.BytesIO(content)).read("content.xml"))):
        if element.tag == f"{_TABLE}table-row":
            row, repeats = _row(name, element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if row:
                check_size(name, len(rows) + skipped + repeats, "rows")
                rows += [[]] * skipped + [row] * repeats
            skipped = 0 if row else skipped + repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], rows, skipped = rows, [], 0
    return sheets


def _row(name: str, element: Element) -> list[Any]:
    row: list[Any] = []
    skipped = 0
    for cell in element:
        value, repeats = _value(cell), int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if value != "":
            check_size(name, len(row) + skipped + repeats, "columns")
            row += [""] * skipped + [value] * repeats
        skipped = skipped + repeats if value == "" else 0
    return row


def _value(cell: Element) -> float | str:
    if day := cell.get(f"{_OFFICE}date-value"):
        return day.removesuffix("T00:00:00")
    text = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    number = cell.get(f"{_OFFICE}value")
    return text if number is None or text.startswith(("#", "Err:")) else float(number)


def _text(element: Element) -> str:
    inner = "".join(_text(part) + (part.tail or "") for part in element)
    return " " if element.tag == f"{_TEXT}s" else (element.text or "") + inner

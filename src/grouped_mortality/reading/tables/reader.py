"""Tell a table's format from its content, and read it."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables.binary import read_parquet, read_workbook
from grouped_mortality.reading.tables.delimited import read_delimited
from grouped_mortality.reading.tables.encoding import to_utf8
from grouped_mortality.reading.tables.table import Table

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"%PDF": "a PDF document",
    b"BZh91AY": "compressed by bzip2",
    b"\xfd7zXZ": "compressed by xz",
    b"7z\xbc\xaf": "a 7-Zip archive",
}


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
    """Read CSV, TSV, text in columns, Excel or Parquet.

    Args:
        expect: Headers that the table may have, synonyms included. They find the header row and the sheet.
        encoding: Of a text file. By default UTF-8, UTF-16, Windows-1252 and Shift-JIS are recognised.
        decimal: ``"."`` or ``","``. By default the cells must show which it is.
        sheet: The name of a workbook's sheet. By default only one may look like the table.
        setting: The section of settings that holds the last three, for refusals to name as a cure.
    """
    name, content = source.name, source.content
    if source.members:
        raise InputError(f"{name}: is a folder of HMD-style files, and one table is needed here. Name its file.")
    for start, kind in _FOREIGN.items():
        if content.startswith(start):
            raise InputError(f"{name}: is {kind}. Save the table as CSV, or as .xlsx without a password.")
    if content.startswith(b"PAR1"):
        table = read_parquet(name, content)
    elif content.startswith(b"PK\x03\x04"):
        table = read_workbook(name, content, expect, sheet, setting)
    else:
        content, encoding = to_utf8(name, content, encoding, setting)
        table = read_delimited(name, content, expect)
        table = replace(table, notes=(f"{encoding} text", *table.notes))
    return replace(table, decimal=decimal, setting=setting)

"""Tables that statistical software has saved: Parquet, Stata, SAS and R."""

import io
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from grouped_mortality.errors import InputError
from grouped_mortality.reading.limits import check_size
from grouped_mortality.reading.tables.cells import typed_column
from grouped_mortality.reading.tables.formats import refusing_damage
from grouped_mortality.reading.tables.table import Table


def read_parquet(name: str, content: bytes) -> Table:
    import pyarrow.parquet

    with refusing_damage(name, "a Parquet file"):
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


def read_stata(name: str, content: bytes) -> Table:
    """A value that has a label is read as that label."""
    with refusing_damage(name, "a Stata file"), warnings.catch_warnings(action="ignore"):
        return Table.from_frame(pd.read_stata(io.BytesIO(content)), name)


def read_sas(name: str, content: bytes, kind: Literal["sas7bdat", "xport"]) -> Table:
    with refusing_damage(name, "a SAS file"), warnings.catch_warnings(action="ignore"):
        frame = pd.read_sas(io.BytesIO(content), format=kind)
        for column in frame.select_dtypes(object):
            frame[column] = frame[column].map({cell: _decoded(cell) for cell in frame[column].dropna().unique()})
        for column in frame.select_dtypes(float):  # pandas reads a transport file's zero as 5e-79.
            frame[column] = frame[column].mask(frame[column].abs() < 1e-70, 0.0)
        return Table.from_frame(frame, name)


def r_objects(name: str, content: bytes, kind: str) -> dict[str, pd.DataFrame]:
    """The data frames and labelled matrices of an .rds or .rda file, those inside lists too, by name."""
    try:
        import rdata
    except ImportError:
        raise InputError(
            f"{name}: is a file of R's, which needs an extra. Install it with: pip install 'grouped-mortality[r]'"
        ) from None
    with refusing_damage(name, "a file of R's"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(content, extension=f".{kind}")
        found = dict(_frames("", rdata.conversion.convert(parsed, default_encoding="utf-8")))
    if not found:
        raise InputError(f"{name}: holds no data frame, and no matrix with names for its rows and columns.")
    return found


def _frames(name: str, value: Any) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(value, pd.DataFrame):
        yield name, value
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _frames(f"{name} {key}".strip(), inner)
    elif getattr(value, "ndim", 0) == 2 and len(getattr(value, "coords", ())) == 2:
        yield name, value.to_pandas().rename_axis(index="column 1", columns=None)


def _decoded(cell: Any) -> Any:
    try:
        return cell.decode() if isinstance(cell, bytes) else cell
    except UnicodeDecodeError:
        return cell.decode("cp1252", "replace")

"""Tables that are too large to hold whole, and folders of tables."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from fsspec import AbstractFileSystem
from pyarrow import parquet

from grouped_mortality.blocks import blocks
from grouped_mortality.datasets.files import FileDataset
from grouped_mortality.parallel import overlapped
from grouped_mortality.storage import make_room

TEXT_COLUMNS = ("variant", "level", "series", "id", "charged", "actual", "against")
"""Read as text, since an area or a policy may be called 01 or NA."""


class TableDataset(FileDataset):
    """A CSV or Parquet file, by its suffix. Unlike pandas' datasets it can write a table piece by piece."""

    def load(self) -> pd.DataFrame:
        return _read(self._fs, self._source)

    def save(self, data: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
        _write([data] if isinstance(data, pd.DataFrame) else data, self._fs, self._target())

    def size(self) -> int:
        """In bytes."""
        return self._fs.size(self._source)


class TableFolderDataset(FileDataset):
    """CSV files by name. Unlike a PartitionedDataset it may be empty, and then there is no folder."""

    def load(self) -> dict[str, pd.DataFrame]:
        paths = sorted(self._fs.find(self._source)) if self._exists() else []
        return {posixpath.basename(path)[:-4]: _read(self._fs, path) for path in paths if path.endswith(".csv")}

    def save(self, data: Mapping[str, pd.DataFrame]) -> None:
        folder = self._emptied_target()
        for name, table in data.items():
            _write([table], self._fs, f"{folder}/{name}.csv")


def _read(files: AbstractFileSystem, path: str) -> pd.DataFrame:
    with files.open(path) as file:
        if path.endswith(".parquet"):
            table = pd.read_parquet(file)
            pa.default_memory_pool().release_unused()  # Arrow would keep as much again as the table takes.
            return table
        text = dict.fromkeys(TEXT_COLUMNS, str)
        return pd.read_csv(file, dtype=text, keep_default_na=False, na_values=[""], float_precision="round_trip")


def _write(pieces: Iterable[pd.DataFrame], files: AbstractFileSystem, path: str) -> None:
    make_room(files, path)
    with files.open(path, "wb") as file, ExitStack() as stack:
        if path.endswith(".parquet"):
            writer = None
            for table in overlapped(partial(pa.Table.from_pandas, preserve_index=False, nthreads=1), zip(pieces)):
                writer = writer or stack.enter_context(_parquet_writer(file, table.schema))
                writer.write_table(table)
        else:
            for text in overlapped(_as_csv, _cut(pieces)):
                file.write(text)
    pa.default_memory_pool().release_unused()


def _cut(pieces: Iterable[pd.DataFrame]) -> Iterator[tuple[pd.DataFrame, bool]]:
    """Parts whose text is small, and whether each is the first."""
    for index, piece in enumerate(pieces):
        for rows in blocks(0, max(len(piece), 1), piece.shape[1]):
            yield piece.iloc[rows], index == rows.start == 0


def _parquet_writer(file: Any, schema: pa.Schema) -> parquet.ParquetWriter:
    """Floats seldom repeat, and compress best with their bytes sorted by significance."""
    floats = [field.name for field in schema if pa.types.is_floating(field.type)]
    others = [name for name in schema.names if name not in floats]
    return parquet.ParquetWriter(file, schema, compression="zstd", use_dictionary=others, use_byte_stream_split=floats)


def _as_csv(table: pd.DataFrame, header: bool) -> bytes:
    """As pandas writes it, but Arrow turns the floats into text, which it does ten times as fast."""
    head = table[:0].to_csv(header=header, index=False, lineterminator="\n").encode()
    if table.empty:
        return head
    columns = []
    for _, values in table.items():
        if values.dtype == np.float64:
            text = pa.array(values, from_pandas=True).cast(pa.string())
            whole = pc.ascii_is_decimal(pc.ascii_ltrim(text, "-"))
            columns.append(pc.binary_join_element_wise(text, pc.if_else(whole, ".0", ""), "").fill_null(""))
        else:
            codes, labels = pd.factorize(values, use_na_sentinel=False)
            columns.append(pa.array(["" if pd.isna(label) else _quoted(str(label)) for label in labels]).take(codes))
    lines = pa.ListArray.from_arrays([0, len(table)], pc.binary_join_element_wise(*columns, ","))
    return head + pc.binary_join(lines, "\n")[0].as_buffer().to_pybytes() + b"\n"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text

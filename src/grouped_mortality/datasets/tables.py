"""Tables that are too large to hold whole, and folders of tables."""

import posixpath
from collections.abc import Iterable, Mapping
from contextlib import ExitStack

import pandas as pd
import pyarrow as pa
from fsspec import AbstractFileSystem
from pyarrow import parquet

from grouped_mortality.datasets.files import FileDataset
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
            return pd.read_parquet(file)
        text = dict.fromkeys(TEXT_COLUMNS, str)
        return pd.read_csv(file, dtype=text, keep_default_na=False, na_values=[""], float_precision="round_trip")


def _write(pieces: Iterable[pd.DataFrame], files: AbstractFileSystem, path: str) -> None:
    make_room(files, path)
    with files.open(path, "wb") as file, ExitStack() as stack:
        writer = None
        for index, piece in enumerate(pieces):
            if path.endswith(".parquet"):
                table = pa.Table.from_pandas(piece, preserve_index=False)
                writer = writer or stack.enter_context(parquet.ParquetWriter(file, table.schema))
                writer.write_table(table)
            else:
                file.write(piece.to_csv(header=index == 0, index=False, lineterminator="\n").encode())

"""Kedro datasets for what a run writes under `output_dir`."""

import json
import shutil
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import xarray as xr
from kedro.io import AbstractDataset
from pyarrow import parquet

from grouped_mortality.actuarial import Discount
from grouped_mortality.data.population import Population
from grouped_mortality.datasets.netcdf import ArrayFolder, read_arrays, write_arrays
from grouped_mortality.datasets.release_folder import discount_from

TEXT_COLUMNS = ("variant", "level", "series", "id", "charged", "actual", "against")
"""Read as text, since an area or a policy may be called 01 or NA."""


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


class StoredDataset(AbstractDataset):
    """A file or folder at `location` within the output folder.

    During a run it is written to a staging folder, and moved into place only if the whole run succeeds.
    """

    def __init__(self, location: str, metadata: dict[str, Any] | None = None) -> None:
        self.location, self.metadata = location, metadata
        self.root = Path()
        self.staging: Path | None = None
        self.simulated = False

    @property
    def path(self) -> Path:
        """Where the newest version is."""
        if self.staging is not None and (self.staging / self.location).exists():
            return self.staging / self.location
        return self.root / self.location

    def load(self) -> Any:
        return self._read(self.path)

    def save(self, data: Any) -> None:
        target = (self.staging or self.root) / self.location
        partial = target.with_name(f".partial-{target.name}")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._write(data, partial)
            if target.is_dir():
                remove(target)
            if partial.exists():
                partial.replace(target)
        finally:
            remove(partial)

    @abstractmethod
    def _read(self, path: Path) -> Any: ...

    @abstractmethod
    def _write(self, data: Any, path: Path) -> None: ...

    def _exists(self) -> bool:
        return self.path.exists()

    def _describe(self) -> dict[str, Any]:
        return {"location": self.location}


class ArraysDataset(StoredDataset):
    """One xarray Dataset."""

    def _read(self, path: Path) -> xr.Dataset:
        return read_arrays(path)

    def _write(self, data: xr.Dataset, path: Path) -> None:
        write_arrays(data, path)


class PopulationDataset(StoredDataset):
    def _read(self, path: Path) -> Population:
        return Population.from_dataset(read_arrays(path))

    def _write(self, data: Population, path: Path) -> None:
        write_arrays(data.to_dataset(), path)


class ArrayFolderDataset(StoredDataset):
    """Named xarray Datasets, written as they are made and read one at a time, so memory stays bounded."""

    def _read(self, path: Path) -> ArrayFolder:
        return ArrayFolder(path)

    def _write(self, data: Iterable[Mapping[str, xr.Dataset]], path: Path) -> None:
        path.mkdir()
        for batch in data:
            for key, arrays in batch.items():
                write_arrays(arrays, path / f"{key}.nc")


class TableDataset(StoredDataset):
    """A CSV or Parquet file, from a DataFrame or from its pieces.

    The file has the extra column `simulated`, so that it cannot pass for real once it has left its folder.
    """

    def _read(self, path: Path) -> pd.DataFrame:
        if path.suffix == ".parquet":
            table = pd.read_parquet(path)
        else:
            text = dict.fromkeys(TEXT_COLUMNS, str)
            table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""], float_precision="round_trip")
        return table.drop(columns="simulated")

    def _write(self, data: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
        with ExitStack() as stack:
            writer = None
            for index, piece in enumerate([data] if isinstance(data, pd.DataFrame) else data):
                piece = piece.assign(simulated=self.simulated)
                if path.suffix != ".parquet":
                    piece.to_csv(path, mode="a", header=index == 0, index=False, lineterminator="\n")
                    continue
                table = pa.Table.from_pandas(piece, preserve_index=False)
                writer = writer or stack.enter_context(parquet.ParquetWriter(path, table.schema))
                writer.write_table(table)


class TableFolderDataset(TableDataset):
    """CSV files by name. With no table there is no folder."""

    def _read(self, path: Path) -> dict[str, pd.DataFrame]:
        return {file.stem: TableDataset._read(self, file) for file in sorted(path.glob("*.csv"))}

    def _write(self, data: Any, path: Path) -> None:
        for name, table in data.items():
            path.mkdir(exist_ok=True)
            super()._write(table, path / f"{name}.csv")


class JSONDataset(StoredDataset):
    def _read(self, path: Path) -> Any:
        return json.loads(path.read_text(encoding="utf-8"))

    def _write(self, data: Any, path: Path) -> None:
        path.write_text(json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


class DiscountDataset(JSONDataset):
    def _read(self, path: Path) -> Discount:
        return discount_from(super()._read(path))

    def _write(self, data: Discount, path: Path) -> None:
        super()._write(asdict(data), path)


class BytesDataset(StoredDataset):
    def _read(self, path: Path) -> bytes:
        return path.read_bytes()

    def _write(self, data: bytes, path: Path) -> None:
        path.write_bytes(data)

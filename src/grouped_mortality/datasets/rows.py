"""A way into a Parquet file that is too large to load whole."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from kedro.io import DatasetError
from pyarrow import compute, parquet

from grouped_mortality.datasets.stored import StoredDataset


class ParquetRowsDataset(StoredDataset):
    """Loads as a function, such as `rows(variant=["functional"], year=range(2015, 2020))`, that gives a DataFrame.

    Another dataset writes the file, so a node that reads it must also take an output of the node that writes it.
    """

    def _read(self, path: Path) -> Callable[..., pd.DataFrame]:
        return partial(_matching_rows, path)

    def _write(self, data: Any, path: Path) -> None:
        raise DatasetError(f"{self.location} is only read through this dataset. Save it through its TableDataset.")


def _matching_rows(path: Path, **wanted: Collection[Any]) -> pd.DataFrame:
    """One row group at a time, so memory does not grow with the file."""
    with parquet.ParquetFile(path) as file:
        pieces = [file.schema_arrow.empty_table()]
        for group in range(file.num_row_groups):
            keep = pa.scalar(True)
            for column, values in wanted.items():
                found = file.read_row_group(group, [column])[column]
                keep = compute.and_(keep, compute.is_in(found, pa.array(list(values), found.type)))
                if not compute.any(keep).as_py():
                    break
            else:
                piece = file.read_row_group(group)
                pieces.append(piece.filter(keep) if wanted else piece)
    return pa.concat_tables(pieces).to_pandas().drop(columns="simulated")

"""What is done to tables on their way into and out of the catalog, whatever dataset holds them."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from kedro.io import AbstractDataset

from grouped_mortality.datasets import TableDataset, TableFolderDataset
from grouped_mortality.datasets.formulas import escaped, unescaped
from grouped_mortality.project.catalog import NO_SOURCE
from grouped_mortality.urls import without_credentials


def to_save(data: Any, dataset: AbstractDataset, entry: dict[str, Any], *, is_table: bool, is_validated: bool) -> Any:
    """A result as its dataset can take it: a table's pieces joined unless they can stream, and CSV escaped."""
    streams = isinstance(dataset, TableDataset) and not is_validated
    if isinstance(data, Iterator) and is_table and not streams:
        data = pd.concat(data, ignore_index=True)
    return each_table(escaped, data) if _is_csv(dataset, entry) else data


def as_saved(data: Any, dataset: AbstractDataset, entry: dict[str, Any]) -> Any:
    """A loaded result as its node gave it."""
    if isinstance(data, dict):  # A PartitionedDataset gives a function for each table.
        data = {name: table() if callable(table) else table for name, table in data.items()}
    return each_table(unescaped, data) if _is_csv(dataset, entry) else data


def name_source(data: Any, name: str, entry: dict[str, Any]) -> None:
    """Give a data frame the name that messages call it by."""
    if isinstance(data, pd.DataFrame):
        place = entry.get("table_name") or entry.get("filepath") or name
        data.attrs["source"] = PurePosixPath(without_credentials(str(place))).name


def each_table(change: Callable[[pd.DataFrame], pd.DataFrame], data: Any) -> Any:
    """Apply a change to a table, to its pieces, or to the tables of a folder. Anything else stays as it is."""
    if isinstance(data, Iterator):
        return (each_table(change, piece) for piece in data)
    if isinstance(data, dict):
        return {name: each_table(change, table) for name, table in data.items()}
    return change(data) if isinstance(data, pd.DataFrame) else data


def source_digest(data: Any) -> str:
    if not isinstance(data, pd.DataFrame):
        return NO_SOURCE if data is None else data.digest
    rows = np.sort(pd.util.hash_pandas_object(data, index=False).to_numpy())  # A database may give them in any order.
    return hashlib.sha256(repr([*data.columns]).encode() + rows.tobytes()).hexdigest()[:16]


def _is_csv(dataset: AbstractDataset, entry: dict[str, Any]) -> bool:
    path = str(entry.get("filepath") or entry.get("filename_suffix") or "").lower()
    return path.endswith((".csv", ".tsv")) or isinstance(dataset, TableFolderDataset)

"""The data catalog, which lets any dataset stand in for a shipped one."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from kedro.framework.context import CatalogCommandsMixin
from kedro.io import AbstractDataset, DataCatalog, Version

from grouped_mortality.datasets import TableDataset, TableFolderDataset
from grouped_mortality.datasets.formulas import escaped, unescaped
from grouped_mortality.project.config_loader import shipped_location
from grouped_mortality.urls import without_credentials

SOURCES = (
    *("mortality_source", "reference_source", "policy_source", "yield_curve_source"),
    *("base_table_source", "improvements_source", "experience_source"),
)
"""What users bring. Results depend on their content."""
NO_SOURCE = "none"


class ProjectCatalog(DataCatalog, CatalogCommandsMixin):
    """Results stream into datasets that can take them in pieces, and reach any other whole.

    Attributes:
        stand_ins: What takes the place of some entries for the length of a run.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.stand_ins: dict[str, AbstractDataset] = {}
        self._digests: dict[str, str] = {}
        super().__init__(*args, **kwargs)

    def __contains__(self, dataset_name: str) -> bool:
        return dataset_name in self.stand_ins or super().__contains__(dataset_name)

    def get(
        self, key: str, fallback_to_runtime_pattern: bool = False, version: Version | None = None
    ) -> AbstractDataset | None:
        return self.stand_ins.get(key) or super().get(key, fallback_to_runtime_pattern, version)

    def entry(self, name: str) -> dict[str, Any]:
        """The configuration of a dataset, whether it has an entry of its own or comes from a factory."""
        return self.config_resolver.resolve_pattern(name)

    def save(self, ds_name: str, data: Any) -> None:
        if shipped_location(ds_name):
            streams = isinstance(self[ds_name], TableDataset) and ds_name not in self.validator_specs
            if isinstance(data, Iterator) and not streams and not self._holds_arrays(ds_name):
                data = pd.concat(data, ignore_index=True)
            data = each_table(escaped, data) if self._is_csv(ds_name) else data
        super().save(ds_name, data)

    def load(self, ds_name: str, version: str | None = None) -> Any:
        data = super().load(ds_name, version)
        if ds_name in SOURCES:
            self._digests[ds_name] = _digest(data)
            if isinstance(data, pd.DataFrame):
                entry = self.entry(ds_name)
                place = entry.get("table_name") or entry.get("filepath") or ds_name
                data.attrs["source"] = PurePosixPath(without_credentials(str(place))).name
        elif shipped_location(ds_name):
            if isinstance(data, dict):  # A PartitionedDataset gives a function for each table.
                data = {name: table() if callable(table) else table for name, table in data.items()}
            data = each_table(unescaped, data) if self._is_csv(ds_name) else data
        return data

    def digest(self, source: str) -> str:
        """Of a source's content, as this catalog has loaded it or else as it is now."""
        if source not in self._digests:
            self.load(source)
        return self._digests[source]

    def _holds_arrays(self, name: str) -> bool:
        return not PurePosixPath(shipped_location(name) or "").suffix

    def _is_csv(self, name: str) -> bool:
        entry = self.entry(name)
        path = str(entry.get("filepath") or entry.get("filename_suffix") or "").lower()
        return path.endswith((".csv", ".tsv")) or isinstance(self[name], TableFolderDataset)


def each_table(change: Callable[[pd.DataFrame], pd.DataFrame], data: Any) -> Any:
    """Apply a change to a table, to its pieces, or to the tables of a folder. Anything else stays as it is."""
    if isinstance(data, Iterator):
        return (each_table(change, piece) for piece in data)
    if isinstance(data, dict):
        return {name: each_table(change, table) for name, table in data.items()}
    return change(data) if isinstance(data, pd.DataFrame) else data


def _digest(data: Any) -> str:
    if not isinstance(data, pd.DataFrame):
        return NO_SOURCE if data is None else data.digest
    rows = np.sort(pd.util.hash_pandas_object(data, index=False).to_numpy())  # A database may give them in any order.
    return hashlib.sha256(repr([*data.columns]).encode() + rows.tobytes()).hexdigest()[:16]

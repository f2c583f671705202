"""The base of our datasets, and those that hold one plain file."""

from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any

import fsspec
from kedro.io import AbstractVersionedDataset, DatasetError, Version
from kedro.io.core import get_filepath_str, get_protocol_and_path
from kedro_datasets.json import JSONDataset

from grouped_mortality.actuarial import Discount
from grouped_mortality.errors import InputError
from grouped_mortality.storage import write_bytes


class FileDataset(AbstractVersionedDataset):
    """A file or folder on any fsspec file system. The arguments mean what they do in kedro-datasets."""

    def __init__(
        self,
        *,
        filepath: str,
        version: Version | None = None,
        credentials: dict[str, Any] | None = None,
        fs_args: dict[str, Any] | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        self._protocol, path = get_protocol_and_path(filepath, version)
        self._fs = fsspec.filesystem(self._protocol, **(credentials or {}), **(fs_args or {}))
        self.metadata = metadata
        super().__init__(PurePosixPath(path), version, self._fs.exists, self._fs.glob)

    @property
    def _source(self) -> str:
        return get_filepath_str(self._get_load_path(), self._protocol)

    def _target(self) -> str:
        return get_filepath_str(self._get_save_path(), self._protocol)

    def _emptied_target(self) -> str:
        """A folder to save in, without what an earlier save left there. Nobody else's files are ever deleted."""
        folder = self._target()
        self._fs.invalidate_cache()
        earlier = self._fs.find(folder)
        for path in earlier:
            content = self._fs.cat_file(path)
            if b"format_version" not in content and not content.partition(b"\n")[0].endswith(b",simulated"):
                raise InputError(f"{path} is no result of a run. Point the catalog's entry at a folder of its own.")
        if earlier:
            self._fs.rm(earlier)
        return folder

    def _exists(self) -> bool:
        try:
            return self._fs.exists(self._source)
        except DatasetError:
            return False

    def _describe(self) -> dict[str, Any]:
        return {"filepath": self._filepath, "protocol": self._protocol, "version": self._version}


class BytesDataset(FileDataset):
    """A file that a node has rendered."""

    def load(self) -> bytes:
        return self._fs.cat_file(self._source)

    def save(self, data: bytes) -> None:
        write_bytes(self._fs, self._target(), data)


class DiscountDataset(JSONDataset):
    """A `Discount` as JSON."""

    def load(self) -> Discount:
        return Discount.from_dict(super().load())

    def save(self, data: Discount) -> None:
        super().save(asdict(data))

"""The files that users bring, as bytes for our own tolerant readers."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from kedro.io import DatasetError, Version

from grouped_mortality.datasets.files import FileDataset
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DownloadSettings
from grouped_mortality.progress import progress
from grouped_mortality.reading.files import read_sources
from grouped_mortality.reading.jmd import download
from grouped_mortality.reading.source import Source


class SourceDataset(FileDataset):
    """A table, a folder or zip, or a mapping with a file for each measure. Without a `filepath` it loads as None."""

    def __init__(
        self,
        *,
        filepath: str | dict[str, str] | None = None,
        version: Version | None = None,
        credentials: dict[str, Any] | None = None,
        fs_args: dict[str, Any] | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        self._given, self._options = filepath, (credentials or {}) | (fs_args or {})
        first = next(iter(filepath.values())) if isinstance(filepath, Mapping) else filepath
        try:
            super().__init__(
                filepath=first or ".", version=version, credentials=credentials, fs_args=fs_args, metadata=metadata
            )
        except (ImportError, ValueError) as error:
            raise InputError(f"{filepath}: this kind of URL cannot be read. {error}") from None

    def load(self) -> Source | None:
        if self._given is None:
            return None
        if isinstance(self._given, Mapping):
            return read_sources({name: self._versioned(path) for name, path in self._given.items()}, self._options)
        return read_sources(self._versioned(self._given), self._options)

    def _versioned(self, path: str) -> str:
        return f"{path}/{self.resolve_load_version()}/{PurePosixPath(path).name}" if self._version else path

    def save(self, data: Any) -> None:
        raise DatasetError("A user's file is only ever read.")

    def _exists(self) -> bool:
        return self._given is None or super()._exists()


class MortalityDataset(SourceDataset):
    """As its base, but without a `filepath` it is the Japanese Mortality Database, if `download` enables that.

    `download` holds the settings data.download, with the cache under `path` so that Kedro resolves it.
    """

    def __init__(
        self, *, filepath: str | dict[str, str] | None = None, download: dict[str, Any] | None = None, **usual: Any
    ) -> None:
        settings = {"cache" if key == "path" else key: value for key, value in (download or {}).items()}
        self._download = DownloadSettings.of(**settings) if filepath is None and settings.get("enabled") else None
        super().__init__(filepath=self._download.cache if self._download else filepath, **usual)

    def load(self) -> Source | None:
        if self._download:
            with progress("Fetching the JMD") as report:
                download(self._download, report)
        return super().load()

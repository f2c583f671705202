"""The files that users bring, as bytes for our own tolerant readers."""

from typing import Any

from kedro.io import DatasetError, Version

from grouped_mortality.datasets.files import FileDataset
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DownloadSettings
from grouped_mortality.progress import progress
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.jmd import download
from grouped_mortality.reading.source import Source


class SourceDataset(FileDataset):
    """A table, or a folder or zip of HMD-style files. Without a `filepath` it loads as None."""

    def __init__(
        self,
        *,
        filepath: str | None = None,
        version: Version | None = None,
        credentials: dict[str, Any] | None = None,
        fs_args: dict[str, Any] | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        self._given, self._options = filepath, (credentials or {}) | (fs_args or {})
        try:
            super().__init__(
                filepath=filepath or ".", version=version, credentials=credentials, fs_args=fs_args, metadata=metadata
            )
        except (ImportError, ValueError) as error:
            raise InputError(f"{filepath}: this kind of URL cannot be read. {error}") from None

    def load(self) -> Source | None:
        if self._given is None:
            return None
        versioned = f"/{self.resolve_load_version()}/{self._filepath.name}" if self._version else ""
        return read_source(self._given + versioned, self._options)

    def save(self, data: Any) -> None:
        raise DatasetError("A user's file is only ever read.")

    def _exists(self) -> bool:
        return self._given is None or super()._exists()


class MortalityDataset(SourceDataset):
    """As its base, but without a `filepath` it is the Japanese Mortality Database, if `download` enables that.

    `download` holds the settings data.download, with the cache under `path` so that Kedro resolves it.
    """

    def __init__(self, *, filepath: str | None = None, download: dict[str, Any] | None = None, **usual: Any) -> None:
        settings = {"cache" if key == "path" else key: value for key, value in (download or {}).items()}
        self._download = DownloadSettings.of(**settings) if filepath is None and settings.get("enabled") else None
        super().__init__(filepath=self._download.cache if self._download else filepath, **usual)

    def load(self) -> Source | None:
        if self._download:
            with progress("Fetching the JMD") as report:
                download(self._download, report)
        return super().load()

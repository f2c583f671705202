"""Kedro datasets for the files that users bring. Their paths are settings, not entries of the catalog."""

from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

from kedro.io import AbstractDataset, DatasetError

from grouped_mortality.config.settings import Settings
from grouped_mortality.data.source import Source
from grouped_mortality.datasets.jmd import download
from grouped_mortality.datasets.sources import read_source
from grouped_mortality.progress import progress


class SourceDataset(AbstractDataset):
    """The bytes at the path in a setting, or None if the setting is empty."""

    def __init__(self, setting: str, metadata: dict[str, Any] | None = None) -> None:
        self.setting, self.metadata = setting, metadata
        self._settings, self._project = Settings.of(), Path()

    def bind(self, settings: Settings, project: Path) -> None:
        self._settings, self._project = settings, project

    @property
    def path(self) -> Path | None:
        named = attrgetter(self.setting)(self._settings)
        return None if named is None else self._project / Path(named).expanduser()

    def load(self) -> Source | None:
        source = None if self.path is None else read_source(self.path)
        self.digest = source.digest if source else None
        return source

    @cached_property
    def digest(self) -> str | None:
        """Of the content as it was last loaded, or else as it is now. None if there is nothing to read."""
        return read_source(self.path).digest if self.path is not None and self.path.exists() else None

    def save(self, data: Any) -> None:
        raise DatasetError(f"The file in {self.setting} is only ever read.")

    def _describe(self) -> dict[str, Any]:
        return {"setting": self.setting}


class MortalityDataset(SourceDataset):
    """The file in `data.path`, or else the download if that is enabled."""

    def __init__(self, metadata: dict[str, Any] | None = None) -> None:
        super().__init__("data.path", metadata)

    @property
    def path(self) -> Path | None:
        return self._project / self._settings.data.download.cache if self._downloads else super().path

    @property
    def _downloads(self) -> bool:
        return self._settings.data.path is None and self._settings.data.download.enabled

    def load(self) -> Source | None:
        if self._downloads:
            with progress("Fetching the JMD") as report:
                download(self._settings.data.download.model_copy(update={"cache": str(self.path)}), report)
        return super().load()

"""A user's table that may come as one file, or as one file for each label of a group."""

from collections.abc import Mapping
from typing import Any

from kedro.io import AbstractDataset, DatasetError

from grouped_mortality.datasets.sources import SourceDataset
from grouped_mortality.reading.basis import ByLabel
from grouped_mortality.reading.source import Source


class GroupSourcesDataset(AbstractDataset):
    """As `SourceDataset`, but `filepath` may also be a mapping such as ``{female: f.xml, male: m.xml}``."""

    def __init__(self, *, filepath: str | Mapping[str, str] | None = None, **usual: Any) -> None:
        paths = dict(filepath) if isinstance(filepath, Mapping) else {None: filepath}
        self._files = {label: SourceDataset(filepath=path, **usual) for label, path in paths.items()}
        self.metadata = usual.get("metadata")

    def load(self) -> Source | ByLabel | None:
        if None in self._files:
            return self._files[None].load()
        return ByLabel({label: file.load() for label, file in self._files.items()})

    def save(self, data: Any) -> None:
        raise DatasetError("A user's file is only ever read.")

    def _exists(self) -> bool:
        return all(file.exists() for file in self._files.values())

    def _describe(self) -> dict[str, Any]:
        return {"labels": list(self._files)}

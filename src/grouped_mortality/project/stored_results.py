"""The results in the catalog, and what the manifest knows of each."""

import hashlib
import json
from collections.abc import Iterable
from functools import cached_property

from kedro.io import AbstractDataset, AbstractVersionedDataset, DatasetError, MemoryDataset

from grouped_mortality.errors import InputError
from grouped_mortality.project.catalog import ProjectCatalog
from grouped_mortality.project.config_loader import shipped_location
from grouped_mortality.project.manifest import Manifest, Record
from grouped_mortality.project.output_folder import MANIFEST, OutputFolder
from grouped_mortality.project.provenance import Basis, Graph, difference
from grouped_mortality.urls import without_credentials


class _Kept(MemoryDataset):
    """Kedro lets go of a result in memory once the last node has used it, but MLflow gets it after that."""

    def _release(self) -> None:
        pass


class StoredResults:
    """Only this project's own results are looked after. A team's own datasets are plain Kedro's."""

    def __init__(self, catalog: ProjectCatalog, folder: OutputFolder, graph: Graph) -> None:
        self.catalog, self.folder, self.graph = catalog, folder, graph
        self._gone: dict[str, str | None] = {}

    @cached_property
    def manifest(self) -> Manifest:
        outputs: dict[str, dict[str, str]] = {}
        for name in self.among(self.graph.makers):
            for tag in self.graph.makers[name].tags:
                outputs.setdefault(tag, {})[name] = self.location(name) or str(shipped_location(name))
        path, text = f"{self.folder.url}/{MANIFEST}", self.folder.read(MANIFEST)
        try:
            return Manifest() if text is None else Manifest.from_json(text, path, outputs, self.folder.exists)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} was not written by this tool. Move it, or set another output_dir.") from None

    def among(self, names: Iterable[str]) -> list[str]:
        """Those that are results of ours, and are stored somewhere."""
        return sorted(
            name for name in names if shipped_location(name) and not isinstance(self.catalog[name], MemoryDataset)
        )

    def location(self, name: str) -> str | None:
        """Within the output folder; None for a result that is versioned, or kept elsewhere."""
        entry = self.catalog.entry(name)
        url = entry.get("filepath") or entry.get("path")
        return self.folder.location_of(url) if isinstance(url, str) and not entry.get("versioned") else None

    def has(self, name: str) -> bool:
        """Whether a result can be loaded."""
        return isinstance(self.catalog[name], _Kept) or self._place(name, saving=False) in self.manifest.records

    def require(self, names: Iterable[str]) -> None:
        """Refuse stored results that are missing, or were made from other data or settings. The earliest is named."""
        for name in self.among(names):
            record, node = self.manifest.records.get(self._place(name, saving=False)), self.graph.makers[name]
            pipeline = min(node.tags)
            cure = f"Run `kedro run --pipelines {pipeline}` and the pipelines after it first"
            change = None if record is None else difference(record.basis, self._basis(name))
            if record is None or change:
                self.require(node.inputs)
            if record is None:
                raise InputError(
                    f"{self.folder.url} holds no results of the pipeline {pipeline}: {name} is missing. {cure}."
                )
            if change:
                raise InputError(
                    f"{self.folder.url}: the result {name} of the pipeline {pipeline} was made from other data or "
                    f"settings: {change}. {cure}, or pass the earlier settings again."
                )
            # What is built on this result inherits the digest of a source that has since gone.
            self._gone |= {
                source: record.basis.get(f"content of {source}", self._gone[source]) for source in self._gone
            }

    def stage(self, names: set[str]) -> None:
        """Have those within the output folder written beside it, until `commit`."""
        for name in set(filter(shipped_location, names)) - set(self.among(names)):
            self.catalog.stand_ins[name] = _Kept(copy_mode="assign")
        for name in self.among(names):
            if (location := self.location(name)) is None:
                continue
            if "." in location.rpartition("/")[2] and self.folder.files.isdir(self.folder.path(location)):
                raise InputError(
                    f"{self.folder.url}/{location} holds versions of {name}. Move it, or keep `versioned: true`."
                )
            entry = self.catalog.entry(name)
            entry = {key: value for key, value in entry.items() if key != "validator"}
            entry["filepath" if "filepath" in entry else "path"] = self.folder.staged_url(location)
            self.catalog.stand_ins[name] = AbstractDataset.from_config(name, entry)

    def disown(self, name: str) -> None:
        """A result that is kept elsewhere is about to be overwritten, so a run that fails leaves no record of it."""
        if self.among([name]) and not self.location(name):
            self.manifest.records.pop(self._place(name, saving=True), None)
            self.write_manifest()

    def commit(self, names: set[str]) -> list[Record]:
        """Record a run's results, move the staged ones into place, and return the others that no longer match."""
        made = {
            self._place(name, saving=True): Record(name, self._basis(name), self.location(name) is not None)
            for name in self.among(names)
        }
        current = {key: value for record in made.values() for key, value in record.basis.items()}
        others = {place: record for place, record in self.manifest.records.items() if place not in made}
        stale = {
            place: record for place, record in others.items() if record.in_folder and difference(record.basis, current)
        }
        self.manifest.records = {place: record for place, record in others.items() if place not in stale} | made
        self.manifest.newer = [name for name in self.manifest.newer if name not in names]
        self.folder.commit(
            [place for place, record in made.items() if record.in_folder], [*stale], self.manifest.to_json()
        )
        for record in made.values():
            self.catalog.stand_ins.pop(record.dataset, None)
        return [*stale.values()]

    def write_manifest(self) -> None:
        self.folder.write(MANIFEST, self.manifest.to_json())

    def _place(self, name: str, *, saving: bool) -> str:
        """What a result is recorded under. Pointing its entry somewhere else, or at another version, changes it."""
        if location := self.location(name):
            return location
        entry, dataset = self.catalog.entry(name), self.catalog[name]
        where = [without_credentials(str(entry.get(key))) for key in ("type", "filepath", "path", "table_name")]
        place = f"{name}@{hashlib.sha256(json.dumps(where).encode()).hexdigest()[:8]}"
        if not (isinstance(dataset, AbstractVersionedDataset) and entry.get("versioned")):
            return place
        if saving:
            return f"{place}/{dataset.resolve_save_version()}"
        return f"{place}/{dataset.resolve_load_version()}" if dataset.exists() else place

    def _basis(self, name: str) -> Basis:
        return json.loads(json.dumps(self.graph.basis(name, self.catalog.load, self._digest), default=str))

    def _digest(self, source: str) -> str | None:
        """A source that cannot be read any more is no disagreement."""
        if source not in self._gone:
            try:
                return self.catalog.digest(source)
            except DatasetError:
                self._gone[source] = None
        return self._gone[source]

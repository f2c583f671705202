"""One process's run of some nodes, from the first check to the last word to MLflow."""

import hashlib
import json
import logging
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from kedro.framework.project import pipelines
from kedro.io import DatasetError, MemoryDataset
from kedro.pipeline import Pipeline
from kedro.runner import SequentialRunner

from grouped_mortality.datasets.registry import RegistryDataset
from grouped_mortality.errors import GroupedMortalityError, InputError, own_cause
from grouped_mortality.project.artifacts import artifact_files
from grouped_mortality.project.catalog import ProjectCatalog
from grouped_mortality.project.collector import lasting_objects
from grouped_mortality.project.config_loader import OUTPUT_DIR, ProjectConfigLoader, shipped_location
from grouped_mortality.project.final_message import final_message
from grouped_mortality.project.manifest import ParentRun
from grouped_mortality.project.output_folder import SUPERSEDED, OutputFolder
from grouped_mortality.project.provenance import NO_BEARING, Graph
from grouped_mortality.project.stored_results import StoredResults
from grouped_mortality.urls import is_url

logger = logging.getLogger(__name__)
_RUN_ID, _REGISTRY = "mlflow_run_id", ("production_model", "staged_model")


class Run:
    """Results are kept first, then logged to MLflow, and a model is staged last.

    Without `finish`, `close` leaves the output folder as it was and the MLflow run failed.
    """

    def __init__(self, config: ProjectConfigLoader, project: Path, pipeline: Pipeline, catalog: ProjectCatalog) -> None:
        with lasting_objects():
            from grouped_mortality.tracking.runs import TrackedRun  # Importing MLflow takes seconds.

        self.settings, self.pipeline, self.catalog = config.settings, pipeline, catalog
        url = config.setting(OUTPUT_DIR)
        folder = (
            OutputFolder(url, config["credentials"].get(OUTPUT_DIR))
            if is_url(url)
            else OutputFolder(str(project / url))
        )
        # The two runs differ in what their report is made from.
        own = pipelines["staging" if self.settings.release.step == "stage" else "__default__"]
        whole = [*pipelines["staging"].nodes, *own.nodes]
        self.results = StoredResults(catalog, folder, Graph([*whole, *pipeline.nodes]))
        self.tracked = TrackedRun(self.settings, project)
        self._registry_names = [name for name in _REGISTRY if isinstance(catalog.get(name), RegistryDataset)]
        self._outputs = set(pipeline.all_outputs())
        self._seconds: dict[str, float] = defaultdict(float)
        self._resources, self._clock = ExitStack(), time.monotonic()

    def start(self) -> None:
        results, inputs = self.results, self.pipeline.inputs()
        # A scheduler may start independent nodes together, and they take turns. A second whole run is a mistake.
        self._hold(wait=not pipelines["__default__"].all_outputs() <= self._outputs)
        newer = Pipeline(
            [results.graph.makers[name] for name in results.among(inputs) if name in results.manifest.newer]
        )
        self._outputs |= newer.all_outputs()
        results.require((inputs - newer.all_outputs()) | newer.inputs())
        results.stage(self._outputs)
        with lasting_objects():  # MLflow imports its store on the first connection.
            self._parent = self._open_parent()
        # The registry is read now and written at the end, so an outage on the way loses no work.
        for name in self.pipeline.datasets().intersection(self._registry_names):
            known = self.catalog.load(name) if name in inputs else None
            self.catalog.stand_ins[name] = MemoryDataset(known, copy_mode="assign")
        if newer.nodes:
            SequentialRunner().run(newer, self.catalog)
        self._clock = time.monotonic()

    def count_time(self, tags: set[str]) -> None:
        """Charge the time since the last call to a node's pipeline."""
        before, self._clock = self._clock, time.monotonic()
        for name in tags & pipelines.keys():
            self._seconds[name] += self._clock - before

    def finish(self) -> None:
        parent, stored = self._parent, self.results.among(self._outputs)
        written = set(filter(shipped_location, self._outputs))
        parent.nodes += [node.name for node in self.pipeline.nodes]
        parent.datasets += stored
        parent.unlogged += stored + [name for name in self._registry_names if name in self._outputs]
        parent.seconds = dict(Counter(parent.seconds) + Counter(self._seconds))
        self.results.manifest.run = parent
        if stale := self.results.commit(self._outputs):
            names = ", ".join(record.dataset for record in stale)
            logger.warning("These results came from other data or settings, and are now in %s/: %s.", SUPERSEDED, names)
        print(final_message(self.results, written, self.settings, parent.id), flush=True)
        self._log(parent, written)

    def log_again(self) -> None:
        """Log the results of the output folder's latest run, and stage its candidate if that was still to do."""
        self._hold(wait=False)
        parent = self.results.manifest.run
        if parent is None or parent.settings != self._settings_digest():
            raise InputError(
                f"{self.results.folder.url} holds no run with these settings. Give the run's own --env and --params."
            )
        if not self.tracked.resume(parent.id):
            parent.id = self.tracked.begin([])
        self._log(parent, set(parent.datasets))
        print(f"The results in {self.results.folder} are logged in the MLflow run {parent.id}.")

    def close(self) -> None:
        self._resources.close()

    def _hold(self, *, wait: bool) -> None:
        self._resources.enter_context(self.results.folder.held(wait=wait))
        self._resources.callback(self.catalog.stand_ins.clear)
        self._resources.callback(self.tracked.close)

    def _open_parent(self) -> ParentRun:
        """Go on with the folder's latest run if the settings are the same and no node is being repeated."""
        parent, nodes = self.results.manifest.run, self.pipeline.nodes
        goes_on = (
            parent
            and parent.settings == self._settings_digest()
            and not any(node.name in parent.nodes for node in nodes)
        )
        if not (parent and goes_on and self.tracked.resume(parent.id)):
            stages = [*dict.fromkeys(tag for node in nodes for tag in sorted(node.tags & pipelines.keys()))]
            parent = ParentRun(self.tracked.begin(stages), self._settings_digest())
        self.catalog.stand_ins[_RUN_ID] = MemoryDataset(parent.id)
        return parent

    def _log(self, parent: ParentRun, names: set[str]) -> None:
        """Log these results and any that an earlier process could not, and then stage."""
        names = names | set(parent.unlogged)
        for name in self._registry_names:
            self.catalog.stand_ins.pop(name, None)
        self.catalog.stand_ins[_RUN_ID] = MemoryDataset(parent.id)
        staging = Pipeline([self.results.graph.makers[name] for name in self._registry_names if name in names])
        nodes = [node for node in self.results.graph.makers.values() if node.name in parent.nodes]
        try:
            with TemporaryDirectory() as scratch:
                self.tracked.log_results(
                    names,
                    lambda name: self.catalog.load(name) if self.results.has(name) else None,
                    artifact_files(sorted(names), self.results, Path(scratch)),
                    parent.seconds,
                    sorted({tag for node in nodes for tag in node.tags & pipelines.keys()}),
                )
            if staging.nodes:
                SequentialRunner().run(staging, self.catalog)
        except (GroupedMortalityError, DatasetError) as error:
            raise GroupedMortalityError(
                f"{own_cause(error) or error}\nThe results are kept in {self.results.folder}, but MLflow lacks some"
                f"{' and the candidate may not be staged' if staging.nodes else ''}. "
                "Run `grouped-mortality log` with this run's --env and --params to finish."
            ) from None
        parent.unlogged = []
        self.results.write_manifest()

    def _settings_digest(self) -> str:
        decisive = {name: value for name, value in self.settings.flat().items() if not name.startswith(NO_BEARING)}
        return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:16]

"""One run of some pipelines, from the first check to the last file."""

import logging
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import cast

from kedro.framework.project import pipelines
from kedro.io import DataCatalog, MemoryDataset
from kedro.pipeline import Pipeline

from grouped_mortality.config.settings import Settings
from grouped_mortality.datasets.inputs import SourceDataset
from grouped_mortality.datasets.stored import StoredDataset
from grouped_mortality.errors import InputError
from grouped_mortality.running.closing import closing_words
from grouped_mortality.running.outputs import OutputFolder
from grouped_mortality.running.provenance import UPSTREAM, Basis, ancestors, basis_of

logger = logging.getLogger(__name__)


class Run:
    """Opens the output folder and an MLflow run. Without `finish`, `close` leaves no trace but a failed run."""

    def __init__(self, settings: Settings, project: Path, pipeline: Pipeline, catalog: DataCatalog) -> None:
        self.settings, self.project, self.pipeline, self.catalog = settings, project, pipeline, catalog
        self.stages = [stage for stage in UPSTREAM if pipeline.only_nodes_with_tags(stage).nodes]
        self.seconds: dict[str, float] = defaultdict(float)
        self._resources, self._clock = ExitStack(), time.monotonic()

    def start(self) -> None:
        from grouped_mortality.tracking.runs import TrackedRun  # Importing MLflow takes seconds.

        whole = {stage: pipelines["staging"].only_nodes_with_tags(stage) for stage in UPSTREAM}
        locations = {stage: self._locations(nodes) for stage, nodes in whole.items()}
        root = self.settings.output_root(self.project)
        self.folder = self._resources.enter_context(OutputFolder(root, locations))
        self.folder.require({stage: self._basis(stage) for stage in self._needed(whole)})
        for dataset in self._stored(self.pipeline.datasets()).values():
            dataset.staging = self.folder.staging
            self._resources.callback(setattr, dataset, "staging", None)
        self.tracked = self._resources.enter_context(TrackedRun(self.settings, self.project, self.stages))
        self.catalog["mlflow_run_id"] = MemoryDataset(self.tracked.run_id)
        self._clock = time.monotonic()

    def count_time(self, tags: set[str]) -> None:
        """Charge the time since the last call to a node's pipeline."""
        before, self._clock = self._clock, time.monotonic()
        for stage in tags & UPSTREAM.keys():
            self.seconds[stage] += self._clock - before

    def finish(self) -> None:
        written = self._stored(self.pipeline.all_outputs())
        self.tracked.log_results(
            self.catalog.load, {name: dataset.path for name, dataset in written.items()}, self.seconds
        )
        made = {stage: self._basis(stage) for stage in self.stages}
        if stale := self.folder.commit(made, self._locations(self.pipeline)):
            logger.warning(
                "Results of %s came from other data or settings. They are now in %s.",
                ", ".join(stale),
                self.folder.superseded,
            )
        self.tracked.succeed()
        print(closing_words(self.catalog.load, set(written), self.settings, self.folder.root, self.tracked.run_id))

    def close(self) -> None:
        self._resources.close()

    def _needed(self, whole: dict[str, Pipeline]) -> list[str]:
        """The pipelines whose stored results this run builds on, one that it runs only in part included."""
        running = {node.name for node in self.pipeline.nodes}
        partial = {stage for stage in self.stages if any(node.name not in running for node in whole[stage].nodes)}
        before = {name for stage in self.stages for name in ancestors(stage)} - set(self.stages)
        return [stage for stage in UPSTREAM if stage in before | partial]

    def _basis(self, stage: str) -> Basis:
        return basis_of(stage, self.settings, lambda source: cast(SourceDataset, self.catalog[source]).digest)

    def _stored(self, names: set[str]) -> dict[str, StoredDataset]:
        datasets = {name: self.catalog.get(name) for name in sorted(names)}
        return {name: dataset for name, dataset in datasets.items() if isinstance(dataset, StoredDataset)}

    def _locations(self, pipeline: Pipeline) -> list[str]:
        return [dataset.location for dataset in self._stored(pipeline.all_outputs()).values()]


def check_step(settings: Settings, pipeline: Pipeline) -> None:
    """A promotion retrains nothing, and nothing else promotes or stages by accident."""
    promotes, stages = (bool(pipeline.only_nodes_with_tags(tag).nodes) for tag in ("promotion", "release"))
    if promotes != (settings.release.step == "promote") or (promotes and len(pipeline.nodes) > 1):
        raise InputError("The pipeline production runs only by itself, and only it runs with `--env production`.")
    if stages and settings.release.step != "stage":
        raise InputError("The release pipeline registers a model, so it runs only with `--env staging`.")

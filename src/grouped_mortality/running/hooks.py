"""Where Kedro hands over to this project."""

import logging
from pathlib import Path
from typing import Any

from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.io import DataCatalog, MemoryDataset
from kedro.pipeline import Pipeline
from kedro.pipeline.node import Node

from grouped_mortality.config.settings import Settings
from grouped_mortality.datasets.stored import StoredDataset
from grouped_mortality.errors import InputError
from grouped_mortality.running.run import Run, check_step

logger = logging.getLogger(__name__)


class ProjectHooks:
    def __init__(self) -> None:
        self._project, self._has_local_parameters = Path(), False
        self._run: Run | None = None

    @hook_impl
    def after_context_created(self, context: KedroContext) -> None:
        self._project = Path(context.project_path)
        self._has_local_parameters = any(Path(context.config_loader.conf_source, "local").glob("parameters*"))

    @hook_impl
    def after_catalog_created(
        self, catalog: DataCatalog, conf_catalog: dict[str, Any], parameters: dict[str, Any]
    ) -> None:
        """Check the settings, and tell each dataset where it lives."""
        settings = Settings.of(**parameters["parameters"])
        for name in conf_catalog:
            dataset: Any = catalog.get(name)
            if isinstance(dataset, StoredDataset):
                dataset.root = settings.output_root(self._project)
                dataset.simulated = settings.simulated
            elif hasattr(dataset, "bind"):
                dataset.bind(settings, self._project)
        catalog["settings"] = MemoryDataset(settings, copy_mode="assign")

    @hook_impl
    def before_pipeline_run(self, run_params: dict[str, Any], pipeline: Pipeline, catalog: DataCatalog) -> None:
        if "ParallelRunner" in run_params["runner"] or run_params["only_missing_outputs"]:
            raise InputError(
                "Run without ParallelRunner and without --only-missing-outputs. Each node works in parallel "
                "by itself (see compute.workers), and --pipelines reruns part of a run safely."
            )
        settings = catalog.load("settings")
        check_step(settings, pipeline)
        settings.check_recommended()
        if run_params["env"] == "staging" and self._has_local_parameters:
            logger.warning(
                "`--env staging` does NOT read the parameters in conf/local. Move any it needs to conf/base."
            )
        if settings.release.step == "promote":
            return
        self._run = Run(settings, self._project, pipeline, catalog)
        try:
            self._run.start()
        except BaseException:
            self.close()
            raise

    @hook_impl
    def after_dataset_saved(self, node: Node) -> None:
        # Large outputs are computed while they are written, so a node's work ends here and not on its return.
        if self._run is not None:
            self._run.count_time(node.tags)

    @hook_impl
    def after_pipeline_run(self) -> None:
        try:
            if self._run is not None:
                self._run.finish()
        finally:
            self.close()

    @hook_impl
    def on_pipeline_error(self) -> None:
        self.close()

    def close(self) -> None:
        """End the run, as a failure unless it has finished. Kedro has no hook for an interrupt."""
        run, self._run = self._run, None
        if run is not None:
            run.close()


HOOKS = ProjectHooks()

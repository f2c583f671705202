"""Where Kedro hands over to this project."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.pipeline import Pipeline
from kedro.pipeline.node import Node

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.project.catalog import ProjectCatalog
from grouped_mortality.project.config_loader import ProjectConfigLoader

if TYPE_CHECKING:
    from grouped_mortality.project.run import Run

logger = logging.getLogger(__name__)


class ProjectHooks:
    def __init__(self) -> None:
        self._run: Run | None = None

    @hook_impl
    def after_context_created(self, context: KedroContext) -> None:
        self._project, self._config = Path(context.project_path), cast(ProjectConfigLoader, context.config_loader)

    @hook_impl
    def before_pipeline_run(self, run_params: dict[str, Any], pipeline: Pipeline, catalog: ProjectCatalog) -> None:
        if "ParallelRunner" in run_params["runner"] or run_params["only_missing_outputs"]:
            raise InputError(
                "Run without ParallelRunner and without --only-missing-outputs. Each node works in parallel "
                "by itself (see compute.workers), and --pipelines reruns part of a run safely."
            )
        settings = self._config.settings
        _check_step(settings, pipeline)
        settings.check_recommended()
        local = Path(self._config.conf_source, "local")
        if run_params["env"] == "staging" and any([*local.glob("parameters*"), *local.glob("catalog*")]):
            logger.warning(
                "`--env staging` reads ONLY the credentials in conf/local. Move anything else it needs to conf/base."
            )
        if settings.release.step == "promote":
            return
        from grouped_mortality.project.run import Run  # It needs the numerical libraries, which a refusal does not.

        self._run = Run(self._config, self._project, pipeline, catalog)
        try:
            self._run.start()
        except BaseException:
            self.close()
            raise

    @hook_impl
    def before_dataset_saved(self, dataset_name: str) -> None:
        if self._run is not None:
            self._run.results.disown(dataset_name)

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


def _check_step(settings: Settings, pipeline: Pipeline) -> None:
    """A promotion retrains nothing, and nothing else promotes or stages by accident."""
    promotes, stages = (bool(pipeline.only_nodes_with_tags(tag).nodes) for tag in ("promotion", "release"))
    if promotes != (settings.release.step == "promote") or (promotes and len(pipeline.nodes) > 1):
        raise InputError("The pipeline production runs only by itself, and only it runs with `--env production`.")
    if stages and settings.release.step != "stage":
        raise InputError("The release pipeline registers a model, so it runs only with `--env staging`.")


HOOKS = ProjectHooks()

"""A Kedro session that picks its pipeline by environment, and refuses without a traceback."""

import logging
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from typing import Any, cast

import click
from kedro.config import MissingConfigException
from kedro.framework.project import pipelines
from kedro.framework.session import KedroSession
from kedro.pipeline import Pipeline
from omegaconf.errors import OmegaConfBaseException
from yaml.parser import ParserError

from grouped_mortality.errors import InputError, own_cause, suggest
from grouped_mortality.parameters.run import Settings
from grouped_mortality.project.catalog import ProjectCatalog
from grouped_mortality.project.collector import lasting_objects
from grouped_mortality.project.config_loader import ProjectConfigLoader
from grouped_mortality.project.hooks import HOOKS
from grouped_mortality.project.local_sources import check_local_sources

PIPELINE_OF_STEP = {"stage": ["staging"], "promote": ["production"]}


class ProjectSession(KedroSession):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        _quieten_kedro()
        super().__init__(*args, **kwargs)

    def run(
        self,
        pipeline_name: str | None = None,
        pipeline_names: list[str] | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> Any:
        with _plain_refusals(), _stopping_on_sigterm():
            try:
                with lasting_objects():
                    step = self.checked_settings().release.step
                    if step != "promote" and self._reads_every_source(pipeline_name, pipeline_names, args, kwargs):
                        check_local_sources(self._config["catalog"], self._project_path)
                    known = [*pipelines]  # This imports them, and with them the numerical libraries.
                for name in pipeline_names or ():
                    if name not in known:
                        raise InputError(f"There is no pipeline '{name}'. {suggest(name, known)}")
                if not pipeline_name and not pipeline_names:
                    pipeline_names = PIPELINE_OF_STEP.get(step)
                return super().run(pipeline_name, pipeline_names, *args, **kwargs)
            finally:
                HOOKS.close()

    def checked_settings(self) -> Settings:
        try:
            return self._config.settings
        except (MissingConfigException, ParserError, OmegaConfBaseException) as error:
            raise InputError(f"The configuration cannot be read. Check --env and the files in conf. {error}") from None

    def log_again(self) -> None:
        """Send the latest run's stored results to MLflow."""
        from grouped_mortality.project.run import Run

        with _plain_refusals():
            self.checked_settings()
            context = self.load_context()
            config, catalog = cast(ProjectConfigLoader, context.config_loader), cast(ProjectCatalog, context.catalog)
            with closing(Run(config, context.project_path, Pipeline([]), catalog)) as run:
                run.log_again()

    def _get_config_loader(self) -> ProjectConfigLoader:
        return self._config

    @cached_property
    def _config(self) -> ProjectConfigLoader:
        """Kedro would read and check conf/ again for each step of a run."""
        return cast(ProjectConfigLoader, super()._get_config_loader())

    def _reads_every_source(
        self, name: str | None, names: list[str] | None, args: tuple[Any, ...], options: dict[str, Any]
    ) -> bool:
        """A partial run may not need a source that has gone, and a team's own hook may yet fetch one."""
        is_whole = {name, *(names or ())} <= {None, "__default__", "staging"}
        is_filtered = bool(args) or any(value for key, value in options.items() if key != "runner")
        return is_whole and not is_filtered and self._hook_manager.get_plugins() - {None} == {HOOKS}


def _quieten_kedro() -> None:
    """Drop a line for each dataset, and advice to resume from nodes whose results a failed run discards."""
    warnings.filterwarnings("ignore", message="register_new_resolver")  # Kedro's own use of OmegaConf.
    for name in ("kedro.io", "kedro.validation"):
        logging.getLogger(name).setLevel(logging.WARNING)
    logging.getLogger("kedro.runner").setLevel(logging.ERROR)
    logging.getLogger("kedro.pipeline.node").setLevel(logging.CRITICAL)
    logging.getLogger("grouped_mortality").setLevel(logging.INFO)


@contextmanager
def _plain_refusals() -> Iterator[None]:
    """On the command line, show our own errors as their message. Kedro wraps those raised in a dataset."""
    try:
        yield
    except Exception as error:
        cause = own_cause(error)
        if cause is None:
            raise
        if click.get_current_context(silent=True) is None:
            raise cause from None
        print(cause, file=sys.stderr)
        raise SystemExit(1) from None


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    """Turn a scheduler's request to stop into an exception, so that the run is marked as failed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)

"""A Kedro session that picks its pipeline by environment, and refuses without a traceback."""

import logging
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from kedro.config import MissingConfigException
from kedro.framework.project import pipelines
from kedro.framework.session import KedroSession
from yaml.parser import ParserError

from grouped_mortality.config.section import suggest
from grouped_mortality.config.settings import Settings
from grouped_mortality.errors import GroupedMortalityError, InputError
from grouped_mortality.running.hooks import HOOKS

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
                step = self.checked_settings().release.step
                for name in pipeline_names or ():
                    if name not in (known := [*pipelines]):
                        raise InputError(f"There is no pipeline '{name}'. {suggest(name, known)}")
                if not pipeline_name and not pipeline_names:
                    pipeline_names = PIPELINE_OF_STEP.get(step)
                return super().run(pipeline_name, pipeline_names, *args, **kwargs)
            finally:
                HOOKS.close()

    def checked_settings(self) -> Settings:
        try:
            return self.load_context().catalog.load("settings")
        except (MissingConfigException, ParserError) as error:
            raise InputError(f"The configuration cannot be read. Check --env and the files in conf. {error}") from None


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
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, GroupedMortalityError):
            cause = cause.__cause__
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

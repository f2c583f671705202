"""Which MLflow store a project uses, and the connection to it."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from filelock import FileLock

from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.urls import without_credentials

if TYPE_CHECKING:
    from mlflow import MlflowClient, MlflowException

_SQLITE = "sqlite:///"


def tracking_uri(project: Path) -> str:
    """MLFLOW_TRACKING_URI, or else a SQLite file in the project, whatever the working directory."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}{(project / 'mlflow.db').resolve().as_posix()}"


def _sqlite_file(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE).partition("?")[0]).resolve() if uri.startswith(_SQLITE) else None


def _alone(uri: str) -> AbstractContextManager[Any]:
    """Two processes must not set up one SQLite file at once."""
    file = _sqlite_file(uri)
    return FileLock(f"{file}.lock") if file else nullcontext()


@contextmanager
def connect(project: Path) -> Iterator["MlflowClient"]:
    """A client, within which MLflow's own errors become ours."""
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # The default waits minutes for a dead server.
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    import mlflow
    import requests
    from sqlalchemy.exc import SQLAlchemyError

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.WARNING)
    for handler in logging.getLogger("mlflow").handlers:
        handler.addFilter(_mask_record)
    uri = tracking_uri(project)
    try:
        with _alone(uri):
            client = mlflow.MlflowClient(uri, registry_uri=os.environ.get("MLFLOW_REGISTRY_URI") or uri)
        yield client
    except (mlflow.MlflowException, requests.RequestException, SQLAlchemyError, OSError) as error:
        raise GroupedMortalityError(
            _masked(f"MLflow at {uri}: {error}") + "\nCheck MLFLOW_TRACKING_URI and the server."
        ) from None


def _masked(text: str) -> str:
    """A parser's complaint may quote a password without the URL around it."""
    for variable in ("MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI"):
        if found := re.search(r"://[^:/]*:(.+)@", os.environ.get(variable, "")):
            for piece in sorted({found[1], unquote(found[1]), *re.split(r"[/?#@]", found[1])}, key=len, reverse=True):
                text = re.sub(rf"(?<![^\W_]){re.escape(piece)}(?![^\W_])", "***", text) if piece else text
    return without_credentials(text)


def _mask_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = _masked(record.getMessage()), None
    return True


def is_missing(error: "MlflowException") -> bool:
    return error.error_code == "RESOURCE_DOES_NOT_EXIST"


def experiment_id(client: "MlflowClient", name: str, note: str | None = None) -> str:
    """Of the experiment with this name, which is made if need be. A SQLite store keeps its files beside it."""
    from mlflow import MlflowException

    file = _sqlite_file(client.tracking_uri)
    tags = {"mlflow.experimentKind": "custom_model_development"}  # Opens the UI on runs, not on traces.
    if (found := client.get_experiment_by_name(name)) is None:
        try:
            folder = (file.parent / "mlartifacts").as_uri() if file else None
            return client.create_experiment(name, folder, tags | ({"mlflow.note.content": note} if note else {}))
        except MlflowException:  # Another run may have made it just now.
            if (found := client.get_experiment_by_name(name)) is None:
                raise
    return found.experiment_id

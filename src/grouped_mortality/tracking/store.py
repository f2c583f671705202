"""Which MLflow store a project uses."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from grouped_mortality.errors import GroupedMortalityError

if TYPE_CHECKING:
    from mlflow import MlflowClient


def tracking_uri(project: Path) -> str:
    """MLFLOW_TRACKING_URI, or else a SQLite file in the project, whatever the working directory."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{(project / 'mlflow.db').resolve().as_posix()}"


def artifact_folder(uri: str) -> str | None:
    """Beside a SQLite file. Any other store decides for itself."""
    if not uri.startswith("sqlite:///"):
        return None
    return (Path(uri.removeprefix("sqlite:///")).resolve().parent / "mlartifacts").as_uri()


@contextmanager
def connect(project: Path) -> Iterator["MlflowClient"]:
    """A client, within which MLflow's own errors become ours."""
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # The default waits minutes for a dead server.
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    import mlflow

    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.WARNING)
    uri = tracking_uri(project)
    try:
        yield _client(uri)
    except mlflow.MlflowException as error:
        place = urlsplit(uri).hostname or uri  # Without any password.
        raise GroupedMortalityError(
            f"MLflow at {place}: {error.message}\nCheck MLFLOW_TRACKING_URI and the server."
        ) from error


def _client(uri: str) -> "MlflowClient":
    from mlflow import MlflowClient

    try:
        return MlflowClient(uri, registry_uri=os.environ.get("MLFLOW_REGISTRY_URI") or uri)
    except OSError as error:
        raise GroupedMortalityError(f"MLflow's store cannot be opened: {error}. Check MLFLOW_TRACKING_URI.") from error

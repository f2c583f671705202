"""The MLflow UI, and links into it."""

import json
import os
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import requests

from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.tracking.store import connect, tracking_uri
from grouped_mortality.urls import without_credentials

_VIEW = "latest-variants"
_COLUMNS = (
    *(f"metrics.`{name}`" for name in ("price_error_x100", "median_mafe_x100", "mean_coverage", "price_coverage")),
    *(f"params.`{name}`" for name in ("model", "reconciliation", "intervals")),
)


def ranking_link(experiment_id: str, run_id: str) -> str:
    """The page, relative to the UI, that lists a run's variants from the least price error to the greatest."""
    query = _ranking(run_id) | {"orderByAsc": "true", "workflowType": "machine_learning"}
    return f"#/experiments/{experiment_id}/runs?{urlencode(query, quote_via=quote)}"


def latest_ranking(project: Path) -> str:
    """That page for the latest backtest, with its metrics as columns. A link can pick columns only as a saved view."""
    with connect(project) as client:
        experiments = [experiment.experiment_id for experiment in client.search_experiments()]
        latest = client.search_runs(experiments, "tags.recommended = 'true'", max_results=1)
    if not latest:
        return ""
    experiment, parent = latest[0].info.experiment_id, latest[0].data.tags["mlflow.parentRunId"]
    view = _ranking(parent) | {"orderByAsc": True, "selectedColumns": _COLUMNS}
    saved = {"name": "Latest variants", "createdAt": int(time.time() * 1000), "state": json.dumps(view)}
    with suppress(GroupedMortalityError), connect(project) as client:  # A reader may not be allowed to save one.
        client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{_VIEW}", json.dumps(saved))
        return f"#/experiments/{experiment}/runs?workflowType=machine_learning&viewStateShareKey={_VIEW}"
    return ranking_link(experiment, parent)


def _ranking(run_id: str) -> dict[str, Any]:
    return {"searchFilter": f"tags.mlflow.parentRunId = '{run_id}'", "orderByKey": "metrics.`price_error_x100`"}


def show(project: Path, port: int) -> int:
    """Open the latest backtest's variants, serving a local store until interrupted. Returns an exit code."""
    page, uri = latest_ranking(project), tracking_uri(project)
    if uri.startswith("http"):
        _open(f"{without_credentials(uri).rstrip('/')}/{page}")
        return 0
    address = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "mlflow", "ui", "--port", str(port), "--workers", "1"]
    environment = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", **os.environ, "MLFLOW_BACKEND_STORE_URI": uri}
    with subprocess.Popen(command, env=environment) as server:
        while server.poll() is None and not _answers(address):
            time.sleep(0.5)
        if server.poll() is None:
            _open(f"{address}/{page}")
        return server.wait()


def _answers(address: str) -> bool:
    with suppress(requests.RequestException):
        return requests.get(f"{address}/health", timeout=5).ok
    return False


def _open(link: str) -> None:
    print(f"\nThe MLflow UI is at {link}\n", flush=True)
    if sys.stdout.isatty():
        webbrowser.open(link)

"""The MLflow UI, and links into it."""

import os
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, urlencode

import requests

from grouped_mortality.tracking.store import connect, tracking_uri
from grouped_mortality.urls import without_credentials

_COLUMNS = (
    *(f"metrics.`{name}`" for name in ("price_error_x100", "median_mafe_x100", "mean_coverage", "price_coverage")),
    *(f"params.`{name}`" for name in ("model", "reconciliation", "intervals")),
)


def ranking_link(experiment_id: str, run_id: str) -> str:
    """The page, relative to the UI, that lists a run's variants from the least price error to the greatest."""
    query = {
        "searchFilter": f"tags.mlflow.parentRunId = '{run_id}'",
        "orderByKey": "metrics.`price_error_x100`",
        "orderByAsc": "true",
        "selectedColumns": ",".join(_COLUMNS),
        "workflowType": "machine_learning",
    }
    return f"#/experiments/{experiment_id}/runs?{urlencode(query, quote_via=quote)}"


def show(project: Path, port: int) -> int:
    """Open the latest backtest's variants, serving a local store until interrupted. Returns an exit code."""
    page, uri = _latest_ranking(project), tracking_uri(project)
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


def _latest_ranking(project: Path) -> str:
    with connect(project) as client:
        experiments = [experiment.experiment_id for experiment in client.search_experiments()]
        latest = client.search_runs(experiments, "tags.recommended = 'true'", max_results=1)
    return ranking_link(latest[0].info.experiment_id, latest[0].data.tags["mlflow.parentRunId"]) if latest else ""


def _answers(address: str) -> bool:
    with suppress(requests.RequestException):
        return requests.get(f"{address}/health", timeout=5).ok
    return False


def _open(link: str) -> None:
    print(f"\nThe MLflow UI is at {link}\n", flush=True)
    if sys.stdout.isatty():
        webbrowser.open(link)

"""A run that is killed cannot say so. It leaves signs of life, by which a later run can tell."""

import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from mlflow import MlflowClient

from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.tracking.store import connect

BEAT_SECONDS, SILENT_SECONDS = 300, 3600
"""How often a run says that it is alive, and after how long a silence it is taken for dead."""


def signs_of_life() -> dict[str, str]:
    """Tags for a run that this process is working on."""
    return {"process": _process(psutil.Process()), "last_seen": f"{time.time():.0f}"}


def keep_alive(project: Path, run_id: str) -> threading.Event:
    """Renew a run's `last_seen` until the event is set."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(BEAT_SECONDS):
            with suppress(GroupedMortalityError), connect(project) as client:
                client.set_tag(run_id, "last_seen", signs_of_life()["last_seen"])

    threading.Thread(target=beat, daemon=True).start()
    return ended


def close_killed_runs(client: MlflowClient, experiment: str) -> None:
    """End our runs whose process on this machine is gone, or that have long been silent, and their children."""
    running = client.search_runs(
        [experiment], "attributes.status = 'RUNNING' and tags.mlflow.source.name = 'grouped-mortality'"
    )
    alive = {run.info.run_id for run in running if "last_seen" in run.data.tags and _is_alive(run.data.tags)}
    for run in running:
        # Release 0.1.0 left no signs of life, so its runs get a day.
        unknown = "last_seen" not in run.data.tags and "mlflow.parentRunId" not in run.data.tags
        if unknown and time.time() - run.info.start_time / 1000 < 24 * SILENT_SECONDS:
            continue
        if not alive & {run.info.run_id, run.data.tags.get("mlflow.parentRunId")}:
            client.set_terminated(run.info.run_id, "KILLED")


def _is_alive(tags: dict[str, str]) -> bool:
    host, pid, _ = tags["process"].rsplit(" ", 2)
    if host != socket.gethostname():
        return time.time() - float(tags["last_seen"]) < SILENT_SECONDS
    try:
        process = psutil.Process(int(pid))
        return _process(process) == tags["process"] and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _process(process: psutil.Process) -> str:
    """With its start, since a process id is used again."""
    return f"{socket.gethostname()} {process.pid} {process.create_time() - psutil.boot_time():.0f}"

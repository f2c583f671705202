"""One parent run in MLflow, with a child run for each variant."""

import json
import subprocess
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mlflow import MlflowClient, MlflowException
from mlflow.entities import Dataset, DatasetInput, InputTag, Param, RunTag

from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population
from grouped_mortality.tracking.liveness import close_killed_runs, keep_alive, signs_of_life
from grouped_mortality.tracking.metrics import Point, log_metrics, variant_metrics
from grouped_mortality.tracking.store import connect, experiment_id, is_missing
from grouped_mortality.tracking.ui import ranking_link


class TrackedRun:
    """The parent run. `close` ends it as failed, with any child that is open, unless its results were logged."""

    def __init__(self, settings: Settings, project: Path) -> None:
        self.settings, self.project = settings, project
        self._open_runs: list[str] = []
        self._ended = threading.Event()

    def begin(self, pipelines: list[str]) -> str:
        """Start a new parent run, and give its id."""
        tags = {"pipelines": " ".join(pipelines), "grouped_mortality_version": version("grouped-mortality")}
        flat = {name: value for name, value in self.settings.flat().items() if not name.startswith("variants.")}
        with connect(self.project) as client:
            self._experiment = experiment_id(client, self.settings.tracking.experiment)
            close_killed_runs(client, self._experiment)
            self._watch(self._create(client, ", ".join(pipelines) or "logged again", tags | signs_of_life(), flat))
            client.log_text(self.run_id, self.settings.to_json(), "settings.json")
        return self.run_id

    def resume(self, run_id: str) -> bool:
        """Go on with a parent run, if the store still has it."""
        with connect(self.project) as client:
            try:
                run = client.get_run(run_id)
            except MlflowException as error:
                if is_missing(error):
                    return False
                raise
            if run.info.lifecycle_stage != "active":
                return False
            self._experiment = run.info.experiment_id
            close_killed_runs(client, self._experiment)
            client.log_batch(run_id, tags=[RunTag(*tag) for tag in signs_of_life().items()])
            client.update_run(run_id, status="RUNNING")
        self._open_runs.append(run_id)
        self._watch(run_id)
        return True

    def log_results(
        self,
        names: set[str],
        load: Callable[[str], Any],
        files: Iterable[Path],
        seconds: Mapping[str, float],
        pipelines: list[str],
    ) -> None:
        """Log some results by their names in the catalog, and finish the run. Doing so twice does no harm.

        Args:
            load: Gives a result, or None if it has not been made yet.
            files: The results to attach.
            pipelines: All that have worked in this run so far.
        """
        points: list[Point] = [(f"seconds/{stage}", spent, 0) for stage, spent in seconds.items()]
        if "data_quality" in names:
            points += [
                (f"data_quality/{check}", count, 0) for check, count in load("data_quality")[["check", "count"]].values
            ]
        if "release_review" in names:
            points += [
                (f"gate/{gate}", figure, 0)
                for gate, figure in load("release_review")["gates"][["gate", "figure"]].values
            ]
        population = load("population")
        with connect(self.project) as client:
            client.set_tag(self.run_id, "pipelines", " ".join(pipelines))
            if population is not None:
                scope = "" if {"ingestion", "reporting"} <= set(pipelines) else f": {', '.join(pipelines)}"
                client.update_run(
                    self.run_id, name=(("simulated data" if population.simulated else population.source) + scope)[:200]
                )
                _log_data(client, self.run_id, population)
            log_metrics(client, self.run_id, points)
            for path in files:
                if path.is_dir():
                    client.log_artifacts(self.run_id, str(path), path.name)
                else:
                    client.log_artifact(self.run_id, str(path))
            if "summary" in names:
                self._log_variants(client, population, load)
            self._end(client, "FINISHED")

    def close(self) -> None:
        self._ended.set()
        if self._open_runs:
            with suppress(GroupedMortalityError), connect(self.project) as client:  # The first error matters more.
                self._end(client, "FAILED")

    def _log_variants(self, client: MlflowClient, population: Population, load: Callable[[str], Any]) -> None:
        note = f"[This run's variants, sorted by price error]({ranking_link(self._experiment, self.run_id)})"
        client.set_tag(self.run_id, "mlflow.note.content", note)
        for earlier in client.search_runs([self._experiment], f"tags.mlflow.parentRunId = '{self.run_id}'"):
            client.delete_run(earlier.info.run_id)
        tables = [load(name) for name in ("summary", "accuracy", "accuracy_by_origin")]
        for name, variant in self.settings.chosen.items():
            tags = {"mlflow.parentRunId": self.run_id, "recommended": str(name == self.settings.recommended).lower()}
            child = self._create(client, name, tags, {"variant": name} | variant.describe())
            _log_data(client, child, population)
            log_metrics(client, child, variant_metrics(name, *tables))

    def _create(self, client: MlflowClient, name: str, tags: dict[str, str], parameters: Mapping[str, Any]) -> str:
        tags = self._commit | tags | {"mlflow.source.name": "grouped-mortality"}
        run_id = client.create_run(self._experiment, tags=tags, run_name=name[:200]).info.run_id
        self._open_runs.append(run_id)
        texts = {
            key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for key, value in parameters.items()
        }
        client.log_batch(run_id, params=[Param(key, text[:6000]) for key, text in texts.items()])
        return run_id

    def _watch(self, run_id: str) -> None:
        self.run_id, self._ended = run_id, keep_alive(self.project, run_id)

    def _end(self, client: MlflowClient, status: str) -> None:
        while self._open_runs:
            client.set_terminated(self._open_runs[-1], status)
            self._open_runs.pop()

    @cached_property
    def _commit(self) -> dict[str, str]:
        """Tags for the project's git commit, if it has one."""

        def git(*arguments: str) -> str:
            return subprocess.check_output(
                ["git", *arguments], cwd=self.project, text=True, stderr=subprocess.DEVNULL
            ).strip()

        try:
            return {
                "mlflow.source.git.commit": git("rev-parse", "HEAD"),
                "git_dirty": str(bool(git("status", "--porcelain"))).lower(),
            }
        except (OSError, subprocess.CalledProcessError):
            return {}


def _log_data(client: MlflowClient, run_id: str, population: Population) -> None:
    tags = {mark: str(value).lower() for mark, value in population.marks.items()}
    tags["data_fingerprint"] = population.fingerprint
    client.log_batch(run_id, tags=[RunTag(*tag) for tag in tags.items()])
    years, ages = population.years, population.ages
    profile = {
        "years": f"{years[0]}-{years[-1]}",
        "ages": f"{ages[0]}-{ages[-1]}+",
        "series": population.hierarchy.n_series,
    }
    name = population.source[:400] or "unnamed"
    data = Dataset(name, population.fingerprint, "local", json.dumps({"uri": name}), profile=json.dumps(profile))
    client.log_inputs(run_id, [DatasetInput(data, [InputTag("mlflow.data.context", "training")])])

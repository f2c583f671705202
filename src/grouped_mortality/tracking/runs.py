"""One parent run in MLflow, with a child run for each variant."""

import json
import math
import re
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import pandas as pd
from mlflow import MlflowClient
from mlflow.entities import Metric, Param

from grouped_mortality.config.settings import Settings
from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.tracking.store import artifact_folder, connect
from grouped_mortality.tracking.ui import ranking_link

LARGEST_ARTIFACT = 25_000_000
"""Bytes. Larger results stay in the output folder alone."""
CURVES = ("mafe", "rmsfe", "interval_score", "coverage")
Point = tuple[str, float, int]
"""A metric's name, value and step."""


class TrackedRun:
    """The parent run. It ends as failed, with its children, unless `succeed` is called."""

    def __init__(self, settings: Settings, project: Path, stages: list[str]) -> None:
        self.settings, self.project, self.stages = settings, project, stages
        self._open_runs: list[str] = []
        self._tags = {"simulated": str(settings.simulated).lower()}

    def __enter__(self) -> Self:
        data = "simulated data" if self.settings.simulated else Path(self.settings.data.path or "JMD").name
        scope = "" if {"ingestion", "reporting"} <= set(self.stages) else f": {', '.join(self.stages)}"
        tags = {"pipelines": " ".join(self.stages), "grouped_mortality_version": version("grouped-mortality")}
        with connect(self.project) as client:
            self._experiment = _experiment(client, self.settings.tracking.experiment)
            flat = {name: value for name, value in self.settings.flat().items() if not name.startswith("variants.")}
            self.run_id = self._create(client, data + scope, tags, flat)
            client.log_text(self.run_id, self.settings.model_dump_json(indent=2), "settings.json")
        return self

    def __exit__(self, *error: object) -> None:
        with suppress(GroupedMortalityError):  # The error that ended the run matters more.
            self._end("FAILED")

    def succeed(self) -> None:
        self._end("FINISHED")

    def log_results(
        self, load: Callable[[str], Any], written: Mapping[str, Path], seconds: Mapping[str, float]
    ) -> None:
        """Log what a run has written, by the names in the catalog."""
        population = load("population")
        self._tags["data_fingerprint"] = population.fingerprint
        points: list[Point] = [(f"seconds/{stage}", spent, 0) for stage, spent in seconds.items()]
        if "data_quality" in written:
            points += [
                (f"data_quality/{check}", count, 0) for check, count in load("data_quality")[["check", "count"]].values
            ]
        if "release_review" in written:
            points += [
                (f"gate/{gate}", figure, 0)
                for gate, figure in load("release_review")["gates"][["gate", "figure"]].values
            ]
        with connect(self.project) as client:
            client.set_tag(self.run_id, "data_fingerprint", population.fingerprint)
            _log_metrics(client, self.run_id, points)
            for path in written.values():
                if path.parent.name != "08_reporting" or not path.exists():
                    continue
                if path.is_dir():
                    client.log_artifacts(self.run_id, str(path), path.name)
                elif path.stat().st_size <= LARGEST_ARTIFACT:
                    client.log_artifact(self.run_id, str(path))
            if "summary" in written:
                self._log_variants(client, load("summary"), load("accuracy"), load("accuracy_by_origin"))

    def _log_variants(
        self, client: MlflowClient, summary: pd.DataFrame, accuracy: pd.DataFrame, by_origin: pd.DataFrame
    ) -> None:
        note = f"[This run's variants, sorted by price error]({ranking_link(self._experiment, self.run_id)})"
        client.set_tag(self.run_id, "mlflow.note.content", note)
        levels = _metric_names(summary["level"].unique())
        measures = summary.columns.drop(["variant", "level"])
        for name, variant in self.settings.chosen.items():
            own = summary[summary["variant"] == name]
            # Without a level, a metric is the bottom level's: the columns to sort by.
            points: list[Point] = [(measure, own[measure].iloc[-1], 0) for measure in measures]
            # The UI shows three decimals, which would make all variants look alike.
            points += [
                (f"{measure}_x100", 100 * own[measure].iloc[-1], 0) for measure in ("price_error", "median_mafe")
            ]
            for table, step, columns in (
                (own, None, measures),
                (accuracy, "horizon", CURVES),
                (by_origin, "origin", ("mafe", "price_error")),
            ):
                points += [
                    (
                        f"{column}{f'_by_{step}' if step else ''}/{levels[row['level']]}",
                        row[column],
                        row[step] if step else 0,
                    )
                    for row in table[table["variant"] == name].to_dict("records")
                    for column in columns
                ]
            tags = {
                "mlflow.parentRunId": self.run_id,
                "recommended": str(name == self.settings.recommended).lower(),
            }
            _log_metrics(client, self._create(client, name, tags, {"variant": name} | variant.describe()), points)

    def _create(self, client: MlflowClient, name: str, tags: dict[str, str], parameters: Mapping[str, Any]) -> str:
        tags = self._tags | tags | {"mlflow.source.name": "grouped-mortality"}
        run_id = client.create_run(self._experiment, tags=tags, run_name=name[:200]).info.run_id
        self._open_runs.append(run_id)
        texts = {
            key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for key, value in parameters.items()
        }
        client.log_batch(run_id, params=[Param(key, text[:6000]) for key, text in texts.items()])
        return run_id

    def _end(self, status: str) -> None:
        with connect(self.project) as client:
            while self._open_runs:
                client.set_terminated(self._open_runs.pop(), status)


def _experiment(client: MlflowClient, name: str) -> str:
    found = client.get_experiment_by_name(name)
    if found is not None:
        return found.experiment_id
    kind = {"mlflow.experimentKind": "custom_model_development"}  # Opens the UI on runs, not on traces.
    return client.create_experiment(name, artifact_folder(client.tracking_uri), kind)


def _log_metrics(client: MlflowClient, run_id: str, points: Iterable[Point]) -> None:
    """MLflow would store infinity as a large number, so whatever is not finite is left out."""
    now = int(time.time() * 1000)
    metrics = [Metric(name, float(value), now, int(step)) for name, value, step in points if math.isfinite(value)]
    client.log_batch(run_id, metrics=metrics)


def _metric_names(levels: Iterable[str]) -> dict[str, str]:
    """Levels are named by users' columns, of which MLflow refuses most punctuation."""
    names: dict[str, str] = {}
    for level in levels:
        name = re.sub(r"[^\w\- ]", "_", level)[:150]
        names[level] = f"{name} {len(names)}" if name in names.values() else name
    return names

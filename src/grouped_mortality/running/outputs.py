"""The output folder, which takes a run's results whole or not at all."""

import json
from collections.abc import Mapping
from pathlib import Path

from filelock import FileLock, Timeout

from grouped_mortality.datasets.netcdf import FORMAT_VERSION, check_format
from grouped_mortality.datasets.stored import remove
from grouped_mortality.errors import InputError
from grouped_mortality.running.provenance import Basis, difference

SUMMARY = "08_reporting/run_summary.json"
"""Stands for a finished run, so it is the first file to go and the last to arrive."""


class OutputFolder:
    """Holds the folder's lock while open. manifest.json lists the pipelines whose results are whole.

    Args:
        locations: The files and folders that each pipeline writes, relative to the root.
    """

    def __init__(self, root: Path, locations: Mapping[str, list[str]]) -> None:
        self.root, self._locations = root, locations
        self.staging, self.superseded = root / ".staging", root / "superseded"
        self._manifest, self._lock = root / "manifest.json", FileLock(root / ".lock", thread_local=False)

    def __enter__(self) -> "OutputFolder":
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another run is writing to {self.root}. Wait for it, or set another output_dir."
            ) from None
        except OSError as error:
            raise InputError(
                f"Setting output_dir: cannot write to {self.root} ({error.strerror}). Choose another."
            ) from None
        remove(self.staging)  # What a killed run left behind.
        return self

    def __exit__(self, *error: object) -> None:
        remove(self.staging)
        self._lock.release()

    def stored(self) -> dict[str, Basis]:
        """What each pipeline's stored results were made from."""
        if not self._manifest.is_file():
            return {}
        try:
            manifest = json.loads(self._manifest.read_text(encoding="utf-8"))
            version, stages = manifest["format_version"], manifest["pipelines"]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._manifest} was not written by this tool. Move it, or set another output_dir."
            ) from None
        check_format(version, self._manifest)
        return stages

    def require(self, needed: Mapping[str, Basis]) -> None:
        """Refuse stored results that are missing, or were made from other data or settings."""
        stored = self.stored()
        for stage, basis in needed.items():
            cure = f"Run `kedro run --pipelines {stage}` and the pipelines after it first"
            if stage not in stored:
                raise InputError(f"{self.root} holds no results of the pipeline {stage}. {cure}.")
            if change := difference(stored[stage], basis):
                raise InputError(
                    f"{self.root}: the results of the pipeline {stage} were made from other data or settings: "
                    f"{change}. {cure}, or pass the earlier settings again."
                )

    def commit(self, made: Mapping[str, Basis], written: list[str]) -> list[str]:
        """Move the staged results into place, and return the other pipelines whose results no longer match.

        Those move to superseded/. Every old file leaves before any new one arrives, so a kill at any point
        leaves part of one run, which the manifest disowns, and never a mix of two.
        """
        others = {stage: basis for stage, basis in self.stored().items() if stage not in made}
        kept = {
            stage: basis for stage, basis in others.items() if not any(difference(basis, new) for new in made.values())
        }
        stale = [
            location
            for stage, locations in self._locations.items()
            if stage not in kept and stage not in made
            for location in locations
            if (self.root / location).exists()
        ]
        self._write_manifest(kept)
        if stale:
            remove(self.superseded)
        for location in sorted([*stale, *written], key=lambda location: location != SUMMARY):
            _move(
                self.root / location,
                (self.superseded if location in stale else self.staging / "old") / location,
            )
        for location in sorted(written, key=lambda location: location == SUMMARY):
            _move(self.staging / location, self.root / location)
        self._write_manifest(kept | dict(made))
        return [stage for stage in others if stage not in kept]

    def _write_manifest(self, stages: Mapping[str, Basis]) -> None:
        self.staging.mkdir(exist_ok=True)
        draft = self.staging / self._manifest.name
        draft.write_text(
            json.dumps({"format_version": FORMAT_VERSION, "pipelines": stages}, indent=1), encoding="utf-8"
        )
        draft.replace(self._manifest)


def _move(source: Path, target: Path) -> None:
    if source.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)

"""Finds a mistyped path before the seconds that importing the pipelines and MLflow takes."""

import os
from pathlib import Path
from typing import Any

from grouped_mortality.project.catalog import SOURCES
from grouped_mortality.urls import is_url

_OWN_READERS = tuple(f"grouped_mortality.datasets.{name}" for name in ("MortalityDataset", "SourceDataset"))


def check_local_sources(entries: dict[str, Any], project: Path) -> None:
    """Refuse a source whose catalog entry names a local file that is not there.

    Another kind of dataset, a versioned file and a URL are left to be judged when they are loaded.
    """
    for entry in (entries.get(name, {}) for name in SOURCES):
        if entry.get("type") not in _OWN_READERS or entry.get("versioned"):
            continue
        for place in _places(entry.get("filepath"), project):
            if not os.path.exists(place):  # noqa: PTH110  Path.exists raises for a folder that may not be entered.
                from grouped_mortality.reading.files import read_source

                read_source(place)  # The reader words the refusal, so that it is the same wherever it is met.


def _places(given: Any, project: Path) -> list[Path]:
    """Kedro starts a single relative path at the project, and leaves those of a mapping as they are."""
    start, paths = (Path(), given.values()) if isinstance(given, dict) else (project, [given])
    return [start / Path(path).expanduser() for path in paths if isinstance(path, str) and not is_url(path)]

"""manifest.json: which stored results are whole, what each was made from, and the MLflow run that they belong to."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from grouped_mortality.project.catalog import NO_SOURCE
from grouped_mortality.project.provenance import Basis
from grouped_mortality.storage import FORMAT_VERSION, check_format


@dataclass(frozen=True)
class Record:
    dataset: str
    basis: Basis
    in_folder: bool = True
    """Whether its place is a path within the output folder, which takes it with the rest of its run or not at all."""


@dataclass
class ParentRun:
    """The MLflow run that the latest results belong to. Later processes go on with it."""

    id: str
    settings: str
    """A digest of them."""
    nodes: list[str] = field(default_factory=list)
    """That have run in it."""
    datasets: list[str] = field(default_factory=list)
    """That they made."""
    seconds: dict[str, float] = field(default_factory=dict)
    """That each pipeline took."""
    unlogged: list[str] = field(default_factory=list)
    """The datasets that have not reached MLflow yet."""


@dataclass
class Manifest:
    records: dict[str, Record] = field(default_factory=dict)
    """By place."""
    run: ParentRun | None = None
    newer: list[str] = field(default_factory=list)
    """Results that the stored layers' release did not make. They are made from those layers when first needed."""

    def to_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION} | asdict(self), indent=1, default=str)

    @classmethod
    def from_json(
        cls, text: str, name: str, outputs: Mapping[str, Mapping[str, str]], exists: Callable[[str], bool]
    ) -> Self:
        """Format 1 needs `outputs`, the places of each pipeline's results by name, and `exists` to look for them."""
        stored = json.loads(text)
        check_format(stored["format_version"], name)
        if stored["format_version"] > 1:
            records = {place: Record(**record) for place, record in stored["records"].items()}
            return cls(records, ParentRun(**stored["run"]) if stored["run"] else None, stored["newer"])
        manifest = cls()
        for pipeline, basis in stored["pipelines"].items():
            for dataset, place in outputs.get(pipeline, {}).items():
                if exists(place):
                    manifest.records[place] = Record(dataset, _from_format_1(basis))
                else:
                    manifest.newer.append(dataset)
        return manifest


def _from_format_1(basis: dict[str, Any]) -> Basis:
    """It was kept for each pipeline, and knew neither `smoothing.methods` nor the actuary's views."""
    basis = {
        name.replace("variants' smoothing", "smoothing.methods"): (
            value or NO_SOURCE if name.startswith("content of") else value
        )
        for name, value in basis.items()
    }
    views: Basis = {"year_weights": {}, "long_term_rate": None, "shock_half_life": 1.0}
    return basis | {
        f"variants.{name}.{view}": value for name in basis.get("variants", ()) for view, value in views.items()
    }

"""What each result depends on, read from the graph, so that one made from other data or settings is noticed."""

from collections.abc import Callable, Iterable
from typing import Any

from kedro.pipeline import Node

from grouped_mortality.parameters.section import Section
from grouped_mortality.project.catalog import SOURCES

Basis = dict[str, Any]
"""Settings by dotted name, and digests of the sources by "content of <dataset>"."""

NO_BEARING = (
    *("compute.", "output_dir"),
    *(f"data.download.{name}" for name in ("base_url", "refresh", "timeout", "retries")),
)


class Graph:
    """Which node makes each dataset. Of two nodes with the same output, the later one counts."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.makers = {output: node for node in nodes for output in node.outputs}

    def roots(self, name: str) -> list[str]:
        """The parameters and sources that a dataset is made from, directly or not."""
        seen, waiting = {name: None}, [name]
        while waiting:
            made = waiting.pop()
            if made in self.makers and made not in SOURCES:
                new = [used for used in self.makers[made].inputs if used not in seen]
                seen |= dict.fromkeys(new)
                waiting += new
        return sorted(used for used in seen if used in SOURCES or used.startswith("params:"))

    def basis(self, name: str, load: Callable[[str], Any], digest: Callable[[str], str | None]) -> Basis:
        """The values of those roots. `digest` gives None for a source whose content cannot be known."""
        basis: Basis = {}
        for root in self.roots(name):
            if root not in SOURCES:
                basis |= _flat(root.removeprefix("params:"), load(root))
        basis = {key: value for key, value in basis.items() if not key.startswith(NO_BEARING)}
        digests = {f"content of {root}": digest(root) for root in self.roots(name) if root in SOURCES}
        return basis | {key: value for key, value in digests.items() if value is not None}


def _flat(name: str, value: Any) -> Basis:
    if isinstance(value, Section):
        return {f"{name}.{key}": inner for key, inner in value.flat().items()}
    if name == "variants":
        choices = (_flat(f"{name}.{variant}", own) for variant, own in value.items())
        return {name: list(value)} | {key: choice for own in choices for key, choice in own.items()}
    return {name: list(value) if isinstance(value, tuple) else value}


def difference(stored: Basis, current: Basis) -> str | None:
    """The first thing that both know and disagree on."""
    for name in current:
        if name in stored and stored[name] != current[name]:
            if name.startswith("content of"):
                return f"the {name.replace('_', ' ').replace('of', 'of the', 1)} has changed"
            return f"{name} was {stored[name]!r} and is now {current[name]!r}"
    return None

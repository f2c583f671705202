"""How a result prints: a heading and a few labelled lines, as text in a terminal and as a table in a notebook."""

from collections.abc import Sequence
from html import escape

import numpy as np

from grouped_mortality.population.hierarchy import Hierarchy

MOST_LISTED = 6


class Summarised:
    """A result that prints its summary in place of its arrays."""

    def _summary(self) -> tuple[str, dict[str, str]]:
        """The heading, and each line by its label."""
        raise NotImplementedError

    def __repr__(self) -> str:
        heading, lines = self._summary()
        width = max(map(len, lines)) + 1
        return "\n".join([heading, *(f"  {label + ':':{width}} {text}" for label, text in lines.items())])

    def _repr_html_(self) -> str:
        heading, lines = self._summary()
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>" for label, text in lines.items()
        )
        return f"<p><strong>{escape(heading)}</strong></p><table>{''.join(rows)}</table>"


def caveats(simulated: bool, ungrouped: bool) -> dict[str, str]:
    """What every summary and every plot must say of its data."""
    lines = {"Data": "SIMULATED, not that of a real population"} if simulated else {}
    return lines | ({"Single ages": "ungrouped, that is, estimated from groups of ages"} if ungrouped else {})


def extent(hierarchy: Hierarchy, years: np.ndarray, ages: np.ndarray) -> dict[str, str]:
    """The series, years and ages that a result covers."""
    groups = listed([f"{group} ({hierarchy.keys[group].nunique():,})" for group in hierarchy.groups])
    series = f"{hierarchy.n_series:,} in all, {hierarchy.n_bottom:,} at the bottom level, by {groups}"
    return {
        "Series": series if hierarchy.groups else "1, without groups",
        "Years": f"{years[0]} to {years[-1]}",
        "Ages": f"{ages[0]} to {ages[-1]}+",
    }


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - MOST_LISTED
    return ", ".join(names[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")

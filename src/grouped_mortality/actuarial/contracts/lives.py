"""The series on which a life is priced, from what is known of its groups."""

import unicodedata
from collections.abc import Mapping

import numpy as np
import pandas as pd

from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.labels import SEX_HEADERS, header_key, normalise_sex

UNSTATED = "not stated"
"""The label of the lives whose group is not known, in a result by group."""


def series_labels(hierarchy: Hierarchy) -> pd.DataFrame:
    """Each series' label in each group; empty where it sums over that group."""
    labels = np.full((hierarchy.n_series, len(hierarchy.groups)), "", object)
    for columns, members in zip(hierarchy.levels.values(), hierarchy.membership, strict=True):
        for group in set(columns).union(*map(hierarchy.ancestors, columns)):
            labels[members, hierarchy.groups.index(group)] = hierarchy.keys[group]
    return pd.DataFrame(labels, columns=list(hierarchy.groups))


def is_sex(group: str) -> bool:
    return header_key(group) in SEX_HEADERS


class Lives:
    """Finds rows of a hierarchy's series from labels as people write them."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._found: dict[frozenset[tuple[str, str]], int] = {}
        self._labels: dict[str, dict[str, list[str]]] = {group: {} for group in hierarchy.groups}
        for group, labels in self._labels.items():
            for label in hierarchy.keys[group].unique():
                labels.setdefault(plain_label(group, label), []).append(label)

    def first(self, groups: Mapping[str, str]) -> int:
        """A group that is absent, empty or ``total`` is summed over. An unknown label is an InputError."""
        key = frozenset(groups.items())
        if key not in self._found:
            values = {}
            for group, label in groups.items():
                plain = plain_label(group, label)
                matches = self._labels.get(group, {}).get(plain, [])
                if matches or plain not in ("", "total", "all"):
                    values[group] = matches[0] if len(matches) == 1 else label
            self._found[key] = self._hierarchy.locate(values)
        return self._found[key]

    def second(self, groups: Mapping[str, str], second_groups: Mapping[str, str]) -> int:
        """A second life shares the first's groups, but for its sex and for what its own groups overrule."""
        stated = {group: label for group, label in second_groups.items() if label}
        above = self._hierarchy.ancestors
        shared = {
            group: label
            for group, label in groups.items()
            if not is_sex(group) and not any(group in above(own) or own in above(group) for own in stated)
        }
        return self.first(shared | stated)


def plain_label(group: str, label: str) -> str:
    """A label without case, character width or the leading zeros that a spreadsheet drops from a code."""
    label = unicodedata.normalize("NFKC", str(label))
    if is_sex(group) and (sex := normalise_sex(label)):
        return sex
    return label.lstrip("0") or "0" if label.isdigit() else label.casefold()

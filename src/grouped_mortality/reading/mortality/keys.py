"""The columns of a table that say whose counts a row holds: its year, age, sex and groups."""

import re
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.mortality.headings import no_column
from grouped_mortality.reading.mortality.labels import ages_of, sex_of, year_of
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import each, renamed
from grouped_mortality.reading.tables import Table
from grouped_mortality.reading.vocabulary import BIRTH, NOTES, SYNONYMS, key_of, measure_of, names, without_remarks

Labels = dict[str, pd.Categorical]
_READERS: dict[str, Callable[[str], object]] = {"year": year_of, "age": ages_of, "sex": sex_of}
_UNNAMED = re.compile(r"column \d+")
_FRACTION = re.compile(r"[+-]?[\d.,' ]*[.,]\d*[1-9]\d*([eE][+-]?\d+)?%?|[+-]?\d[eE]-\d+")


def named_keys(table: Table, settings: DataSettings) -> dict[str, str]:
    """The columns whose headers say that they hold the year, the age or the sex. Of a code and its name, the first."""
    stated = {role: header for role, header in settings.columns.model_dump().items() if header}
    found = {}
    for role in _READERS:
        if role in stated:
            if (column := table.find(stated[role])) is None:
                raise no_column(table, role, settings)
            found[role] = column
            continue
        taken = set(map(key_of, stated.values()))
        keys = {column: key_of(without_remarks(column.partition(":")[0])) for column in table.columns}
        fitting = [column for column, key in keys.items() if key in SYNONYMS[role] - taken]
        if len(fitting) > 1:
            fitting.sort(key=lambda column: (-_share_read(table.labels(column), role), keys[column] != role))
        if fitting:
            found[role] = fitting[0]
    return found


def key_labels(table: Table, values: Collection[str], settings: DataSettings, findings: Findings) -> Labels:
    """Every column but those of values and of other measures. Eurostat's first column holds several."""
    labels: Labels = {}
    stated = [group.lower() for group in settings.hierarchy.groups or ()]
    for column in (column for column in table.columns if column not in values):
        if column.lower() not in stated and _is_measure(table, column):
            findings.ignore(column, "a measure")
            continue
        own, parts = table.labels(column), column.partition("\\")[0].split(",")
        if len(parts) > 1 and all(label.count(",") == len(parts) - 1 for label in own.categories):
            split = [label.split(",") for label in own.categories]
            labels |= {
                part.strip(): renamed(own, [label[place].strip() for label in split])
                for place, part in sorted(enumerate(parts), key=lambda own: own[1] == "sex")
            }
        else:
            labels[column] = own
    return labels


def filled_down(labels: Labels, has_values: np.ndarray) -> tuple[Labels, np.ndarray]:
    """For a table laid out for the eye: the labels of every row, and which rows hold data.

    A label that is written once holds for the rows below it, and so does a heading on a row of its own.
    """
    filled = {column: each(own, bool) for column, own in labels.items()}
    headings = ~has_values & (np.sum(list(filled.values()), axis=0) == 1)
    done: Labels = {}
    for column, own in labels.items():
        sections = (
            headings & filled[column] & each(own, lambda text: bool(sex_of(text) or year_of(text) or measure_of(text)))
        )
        if sections.any() and (has_values & filled[column]).any():
            done[f"column 0{len(done)}"] = _carried(own, sections)
        holds = filled[column] & (has_values | sections)
        is_key = holds[: has_values.argmax() + 1].any() and not names(column, NOTES)
        done[column] = _carried(own, holds) if is_key and not filled[column][has_values].all() else own
    return done, has_values


def find_key(role: str, labels: Labels) -> str | None:
    """A column that no header names for a role, but whose labels show it.

    Bare numbers do so only under no header, or under one that has the role's word, as ``Year of death`` does.
    """
    fitting: list[tuple[bool, float, int, str]] = []
    for column, own in labels.items():
        if names(column, BIRTH) or len(own.categories) > 500 or _share_read(own, role) < 0.7:
            continue
        hinted = names(column, SYNONYMS[role] - {"x"}) and not (
            role == "year" and names(column, SYNONYMS["age"] - {"x"})
        )
        texts = [label for label in own.categories if _READERS[role](label)]
        if role == "sex":
            sexes = {sex_of(label) for label in texts if len(label) > 1 or hinted or _UNNAMED.fullmatch(column)}
            shown = {"female", "male"} <= sexes or (hinted and bool(sexes))
        else:
            worded = role == "age" and 2 * sum(
                bool(re.search(r"\d.*[^\W\d]|[^\W\d].*\d", label)) for label in texts
            ) > len(texts)
            shown = len(texts) > 1 and bool(hinted or worded or _UNNAMED.fullmatch(column))
        if shown:
            fitting.append((names(column, frozenset({"code"})), -_share_read(own, role), len(fitting), column))
    return min(fitting)[-1] if fitting else None


def read_sexes(
    column: str, labels: pd.Categorical, where: Callable[[np.ndarray], str], settings: DataSettings
) -> pd.Categorical:
    """Letters are read only where no language would read them the other way: M is a woman beside H, or in Spanish."""
    written = [label for label in labels.categories if label not in settings.sex_labels]
    sexes = {label: sex_of(label) for label in written}
    letters = {label.upper(): label for label in labels.categories if len(label) == 1}
    if letters.keys() - {"T"} == {"H", "F"}:
        sexes[letters["H"]] = "male"
    doubtful = "F" not in letters and (None in sexes.values() or "H" in letters or key_of(column) == "sexo")
    if (
        doubtful
        and "W" not in letters
        and letters.get("M") in sexes
        and "female" not in [*sexes.values(), *settings.sex_labels.values()]
    ):
        sexes[letters["M"]] = None
    if "" in sexes:
        raise InputError(
            f"{where(labels == '')}: {column} is empty. Fill it in on every row (merged cells too), or delete the row."
        )
    if unread := [label for label, sex in sexes.items() if sex is None]:
        raise InputError(
            f"{where(labels.isin(unread))}: {column} {', '.join(map(repr, unread[:6]))} could be either sex. "
            "Look up what the file's source means by each of its labels, and give them in data.sex_labels "
            "as female, male or total."
        )
    return renamed(labels, [str(settings.sex_labels.get(label) or sexes[label]) for label in labels.categories])


def _carried(labels: pd.Categorical, holds: np.ndarray) -> pd.Categorical:
    return labels[
        np.maximum.accumulate(np.where(holds, np.arange(len(holds)), holds.argmax()))
    ].remove_unused_categories()


def _share_read(labels: pd.Categorical, role: str) -> float:
    texts = [label for label in labels.categories[:500] if label]
    return sum(_READERS[role](label) is not None for label in texts) / max(len(texts), 1)


def _is_measure(table: Table, column: str) -> bool:
    sample = table.cells[column].take(np.arange(0, len(table), len(table) // 1000 + 1)).text().to_pylist()
    if measure_of(column) or key_of(column) in ("qx", "lx"):
        return not any(map(measure_of, set(sample)))
    dated = all(year_of(cell) for cell in sample[:20])
    return not dated and 2 * sum(bool(_FRACTION.fullmatch(cell)) for cell in sample) > len(sample)

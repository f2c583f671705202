"""Pair the series of a table of deaths with those of a table of exposures."""

from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.reading.mortality.adding import added_over, is_total
from grouped_mortality.reading.mortality.counts import Counts
from grouped_mortality.reading.mortality.groups import name_series, series_codes
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.vocabulary import CAUSES, PLACES, TRIANGLES, UNKNOWN, key_of, names, without_remarks


def matched(deaths: Counts, exposure: Counts, findings: Findings) -> tuple[Counts, Counts]:
    """Both with the same series in the same order. A column that only one table has is added up over."""
    exposure = replace(exposure, keys=_in_the_same_words(exposure, deaths))
    shared = [column for column in deaths.keys if column in exposure.keys]
    own_to_deaths, own_to_exposure = (_not_implied(counts.keys, shared) for counts in (deaths, exposure))
    if _may_be_groups(deaths.keys, own_to_deaths) and _may_be_groups(exposure.keys, own_to_exposure):
        raise _no_match(deaths, own_to_deaths[0], exposure, own_to_exposure[0])
    for counts, columns in ((deaths, own_to_deaths), (exposure, own_to_exposure)):
        if columns and "rate" in counts.records.counts:
            raise InputError(f"{counts.records.name}: only its rates are by {columns[0]}. Give the exposure by it too.")
        if columns:
            detail = f"added up over '{', '.join(columns)}', which only the {next(iter(counts.records.counts))} has"
            findings.add("added_over", len(columns), counts.keys.shape[1], detail)
    deaths = added_over(deaths, own_to_deaths) if own_to_deaths else deaths
    exposure = added_over(exposure, own_to_exposure) if own_to_exposure else exposure

    codes = series_codes(pd.concat([exposure.keys[shared], deaths.keys[shared]]))
    partner = codes[len(exposure.keys) :]
    lone = partner >= len(exposure.keys)
    spare = deaths.keys[shared].map(lambda label: is_total(label) or key_of(label) in UNKNOWN).any(axis=1).to_numpy()
    if (lacking := deaths.keys[lone & ~spare]).shape[0] or lone.all():
        lacking = lacking if len(lacking) else deaths.keys
        known = [name_series(labels) for _, labels in exposure.keys[shared].head(5000).iterrows()]
        name, others = (
            name_series(lacking[shared].iloc[0]),
            f" (like {len(lacking) - 1} more series)" * (len(lacking) > 1),
        )
        raise InputError(
            f"{deaths.records.where(lacking.index[:1])}: {name}{others} has no rows in {exposure.records.name}. "
            f"Add them, spell it alike in both, or remove it. {suggest(name, known)}"
        )
    findings.add(
        "unknown_group", lone.sum(), len(lone), "of deaths without an exposure, such as an unknown area; left out"
    )
    unused = exposure.keys.drop(index=exposure.keys.index[partner[~lone]])[shared]
    unused = unused[~unused.map(is_total).any(axis=1)] if shared else unused
    if len(unused):
        detail = f"that only {exposure.records.name} has, left out (the first: {name_series(unused.iloc[0])})"
        findings.note("series_without_deaths", len(unused), len(exposure.keys), detail)
    deaths, exposure = deaths.of_series(np.flatnonzero(~lone)), exposure.of_series(partner[~lone])
    implied = {
        column: labels.to_numpy()
        for column, labels in exposure.keys.items()
        if column not in shared and labels.nunique() > 1
    }
    keys = deaths.keys.assign(**implied)
    return replace(deaths, keys=keys), replace(exposure, keys=keys)


def _in_the_same_words(exposure: Counts, deaths: Counts) -> pd.DataFrame:
    """The exposure's keys, under the headers and with the spelling that the deaths have for the same labels."""
    keys, free = exposure.keys.copy(), list(deaths.keys)
    for column in sorted(exposure.keys, key=lambda own: own not in free):
        labels = keys[column].unique()
        options = {
            own: _spellings(labels, deaths.keys[own].unique()) for own in free if (own == "sex") == (column == "sex")
        }
        overlap = {
            own: sum(not is_total(label) for label in same) / min(len(labels), deaths.keys[own].nunique())
            for own, same in options.items()
        }
        best = (
            column if overlap.get(column) or column == "sex" else max(overlap, key=lambda own: overlap[own], default="")
        )
        is_same = best == column and (column == "sex" or overlap[best] > 0) if best in options else False
        if is_same or (overlap.get(best, 0) >= 0.5 and best not in keys):
            keys = keys.assign(**{str(column): [options[best].get(label, label) for label in keys[column]]})
            keys = keys.rename(columns={column: best})
            free.remove(best)
        elif column in deaths.keys:
            if names(str(column), PLACES) and len(labels) == 1:
                raise _no_match(deaths, str(column), exposure, str(column))
            keys = keys.rename(columns={column: f"{column} of the exposure"})
    return keys


def _spellings(labels: np.ndarray, others: np.ndarray) -> dict[str, str]:
    """For each label, the other table's way of writing it, as in ``Ontario, place of residence`` for ``Ontario``."""
    found: dict[str, str] = {}
    for simplified in (
        str,
        lambda label: key_of(label).lstrip("0"),
        lambda label: key_of(without_remarks(label).partition(",")[0]),
    ):
        own, other = (pd.Series(side, [simplified(label) for label in side], object) for side in (labels, others))
        own, other = (side[~side.index.duplicated(keep=False)] for side in (own, other))
        taken = set(found.values())
        found = {
            label: other[key] for key, label in own.items() if key in other.index and other[key] not in taken
        } | found
    return found


def _not_implied(keys: pd.DataFrame, shared: list[str]) -> list[str]:
    """The columns that divide the series further than the shared ones do."""
    codes = series_codes(keys[shared])
    return [str(column) for column in keys if (keys[column].groupby(codes).nunique() > 1).any()]


def _may_be_groups(keys: pd.DataFrame, columns: list[str]) -> bool:
    parts = any(names(column, CAUSES | TRIANGLES) for column in columns)
    return bool(columns) and not parts and (names(columns[0], PLACES) or not keys[columns].map(is_total).any(axis=None))


def _no_match(deaths: Counts, column: str, exposure: Counts, other: str) -> InputError:
    ours, theirs = (", ".join(keys.unique()[:3]) for keys in (deaths.keys[column], exposure.keys[other]))
    return InputError(
        f"{deaths.records.name}: its labels of {column} ({ours}) are not those of {other} in {exposure.records.name} "
        f"({theirs}). Download both tables for the same groups, and both with codes or both with names."
    )

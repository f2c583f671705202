"""Rows that are the total of other rows: found, set aside, and used as a cross-check."""

import re

import numpy as np
import pandas as pd
from scipy import sparse

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.labels import TOTAL_WORDS
from grouped_mortality.reading.mortality.adding import ALL_OF
from grouped_mortality.reading.mortality.grid import Grid
from grouped_mortality.reading.mortality.groups import name_series
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records
from grouped_mortality.reading.tables import header_key

_SUBTOTAL = re.compile(r"(?i)^(?:sub)?total\b[ :,-]*|[ :,(-]+(?:sub)?total\)?$")
_SAME = 0.001
"""A label is a total when its cells differ from the sum of the others' by less than this share in all."""
_SUSPECT = 0.02
"""It is too close to call when each year's deaths and exposure are within this share of the others'."""


def split_totals(grid: Grid, records: Records, stated: list[str] | None, known: list[str]) -> tuple[Grid, Grid]:
    """The parts and the totals. In the totals' keys, a group that is summed over is empty.

    Args:
        stated: The user's labels of totals. With None, totals are also found by their sums.
        known: Labels that mark totals in this kind of file.
    """
    present = sorted(set(grid.keys.to_numpy().ravel()))
    for label in sorted({*(stated or ())} - {*present}):
        raise InputError(
            f"{records.name}: no row has the label '{label}' (data.hierarchy.totals). {suggest(label, present)}"
        )
    labels = {*(stated or ()), *known}
    keys = grid.keys
    marked = keys.map(lambda label: label in labels or header_key(label) in TOTAL_WORDS).astype(bool)
    # A group that has nothing but totals has no parts to count twice.
    keys = keys.loc[:, ~marked.all()]
    marked = marked[keys.columns]
    grid = Grid(keys, grid.years, grid.deaths, grid.exposure, grid.known)
    is_total = marked.any(axis=1).to_numpy(bool)
    if stated is None:
        size = pd.Series(grid.exposure.sum(axis=(1, 2)), keys.index)
        for group in keys:
            if ALL_OF.match(largest := size.groupby(keys[group]).sum().idxmax()) and keys[group].nunique() > 1:
                marked[group] |= keys[group] == largest
        is_total = marked.any(axis=1).to_numpy(bool)
        worded = keys.map(lambda label: bool(_SUBTOTAL.search(label))).astype(bool)
        is_total = is_total | worded.loc[:, ~worded.all()].any(axis=1).to_numpy(bool)
        for group in keys.columns.drop("sex", errors="ignore"):
            for scope in (None, *keys.columns.drop([group, "sex"], errors="ignore")):
                found = _sums_of_others(grid, ~is_total, group, scope, records)
                marked.loc[found, group], is_total = True, is_total | found
    if is_total.all():
        raise InputError(f"{records.name}: every row is a total over some group. Give the rows of their parts.")
    if not is_total.any():
        return grid, grid.of_series(np.flatnonzero(is_total))
    totals = grid.of_series(np.flatnonzero(is_total))
    scopes = keys[is_total].map(lambda label: _SUBTOTAL.sub("", label)).mask(marked[is_total], "")
    return grid.of_series(np.flatnonzero(~is_total)), Grid(
        scopes, grid.years, totals.deaths, totals.exposure, totals.known
    )


def _sums_of_others(grid: Grid, free: np.ndarray, group: str, scope: str | None, records: Records) -> np.ndarray:
    """The series of a label that is the sum of the others in its scope, as a country among its states."""
    found = np.zeros(len(free), bool)
    keys = grid.keys.reset_index(drop=True)[free]
    yearly = np.stack([grid.deaths.sum(axis=2), grid.exposure.sum(axis=2)], axis=1)
    for _, within in keys.groupby(scope) if scope else [(None, keys)]:
        codes, labels = pd.factorize(within[group])
        if len(labels) < 3:
            continue
        members = within.index.to_numpy()
        largest = np.bincount(codes, yearly[members, 1, -1]).argmax()
        whole, parts = members[codes == largest], members[codes != largest]
        years = grid.known[members].any(axis=2).all(axis=0)
        own, others = yearly[whole].sum(axis=0)[:, years], yearly[parts].sum(axis=0)[:, years]
        if not own.any() or (np.abs(own - others) > _SUSPECT * own).any():
            continue
        gaps = [
            np.abs(counts[whole].sum(axis=0) - counts[parts].sum(axis=0))[years].sum()
            for counts in (grid.deaths, grid.exposure)
        ]
        if (gaps <= _SAME * own.sum(axis=1)).all():
            found[whole] = True
        elif scope is None:
            raise InputError(
                f"{records.where(grid.keys.index[whole[:1]])}: {group} "
                f"'{labels[largest]}' is almost the sum of "
                f"the others, so it may be their total. Set data.hierarchy.totals to ['{labels[largest]}'] "
                "if it is, or to [] if it is not."
            )
    return found


def cross_check(parts: Grid, totals: Grid, records: Records, settings: DataSettings, findings: Findings) -> None:
    """Count the cells in which a total differs from its parts, and refuse a total that is far from them."""
    if not len(totals.keys):
        return
    summing = _summing(parts.keys, totals.keys)

    def add_up(values: np.ndarray) -> np.ndarray:
        return (summing @ values.reshape(len(values), -1)).reshape(totals.known.shape)

    compared = totals.known & (add_up(~parts.known) == 0)
    differ = np.zeros_like(compared)
    for measure in ("deaths", "exposure"):
        stated, summed = getattr(totals, measure) * compared, add_up(getattr(parts, measure)) * compared
        differ |= np.abs(stated - summed) > 1 + 0.01 * stated  # the 1 allows for rounding
        stated, summed = stated.sum(axis=(1, 2)), summed.sum(axis=(1, 2))
        if (far := np.flatnonzero(np.abs(stated - summed) > 1 + settings.total_tolerance * stated)).size:
            first = totals.keys.index[far[:1]]
            raise InputError(
                f"{records.where(first)}: "
                f"{_as_written(records, totals.keys, first[0])} is read as a total, but has "
                f"{stated[far[0]]:,.0f} {measure} where its parts add up to "
                f"{summed[far[0]]:,.0f}. Add the parts that "
                "are missing or remove the total. If it is no total, rename it; "
                "if the gap is right, raise data.total_tolerance."
            )
    names = ", ".join(sorted(_as_written(records, totals.keys, first) for first in totals.keys.index)[:3])
    more = " and others" * (len(totals.keys) > 3)
    cells = totals.known.sum()
    findings.note("total_cells", cells, cells + parts.known.size, f"totals ({names}{more}), used only as a cross-check")
    findings.note("total_mismatch", differ.sum(), cells, "totals that differ from the sum of their parts by over 1%")


def _as_written(records: Records, keys: pd.DataFrame, position: int) -> str:
    return name_series(pd.Series([records.columns[group][position] for group in keys if group in records.columns]))


def _summing(parts: pd.DataFrame, totals: pd.DataFrame) -> sparse.csr_array:
    """(total, part) Ones for the parts of each total.

    A label that no part has, such as the code 00 beside the name Total, restricts nothing.
    """
    parts, totals = parts.reset_index(drop=True), totals.reset_index(drop=True)
    restricts = np.column_stack([totals[group].isin(parts[group]) & (totals[group] != "") for group in totals])
    pairs = []
    for pattern in np.unique(restricts, axis=0):
        chosen = np.flatnonzero((restricts == pattern).all(axis=1))
        both = pd.concat([totals.iloc[chosen], parts])
        scope = both.groupby(list(totals.columns[pattern])).ngroup() if pattern.any() else np.zeros(len(both))
        scope = np.asarray(scope)
        left = pd.DataFrame({"scope": scope[: len(chosen)], "total": chosen})
        pairs.append(left.merge(pd.DataFrame({"scope": scope[len(chosen) :], "part": parts.index})))
    ones = pd.concat(pairs)
    return sparse.csr_array((np.ones(len(ones)), (ones["total"], ones["part"])), shape=(len(totals), len(parts)))

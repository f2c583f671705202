"""Adding counts up over a column that is no group, such as the cause of death."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.population.labels import TOTAL_WORDS, header_key
from grouped_mortality.reading.mortality.counts import Counts
from grouped_mortality.reading.mortality.groups import series_codes
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.standard import standard_rates
from grouped_mortality.reading.vocabulary import CAUSES, PLACES, TRIANGLES, names

ALL_OF = re.compile(
    r"(?i)(?:all|alle|alla|tous|toutes|todos|todas|tutte|tutti|total|insgesamt)\b|全(?:国|死因|地域)|_T$"
)
"""The start of a label such as ``All causes``."""
WHOLE_LEVEL = 0.45
"""Deaths from all causes are seldom a smaller share than this of those at the standard rates."""


def is_total(label: str) -> bool:
    return header_key(label) in TOTAL_WORDS or bool(ALL_OF.match(label))


def added_over(counts: Counts, columns: list[str]) -> Counts:
    """The sum over some columns, or their total where the file has one. A part without a row counts as zero."""
    rest = counts.keys.drop(columns=columns)
    codes = series_codes(rest)
    size = np.nansum(counts.values, axis=(1, 2))
    is_sum = (np.abs(2 * size - np.bincount(codes, size)[codes]) <= 0.001 * size) & (np.bincount(codes)[codes] > 2)
    totals = counts.keys[columns].map(is_total).sum(axis=1).to_numpy()
    rank = pd.Series(np.where(np.bincount(codes, totals)[codes] > 0, totals, is_sum))
    used = np.flatnonzero(rank == rank.groupby(codes).transform("max"))
    used = used[np.argsort(codes[used], kind="stable")]
    counts, first = counts.of_series(used), np.flatnonzero(np.diff(codes[used], prepend=-1))
    listed = np.logical_or.reduceat(counts.listed, first)
    values = np.where(listed, np.add.reduceat(np.where(counts.listed, counts.values, 0), first), np.nan)
    summed = replace(
        counts, keys=rest.iloc[used[first]], values=values, starts=np.ones(values.shape, bool), listed=listed
    )
    return summed.regrouped(np.logical_and.reduceat(counts.starts, first))


def without_repeats(
    deaths: Counts, exposure: Counts, stated: list[str] | None, findings: Findings
) -> tuple[Counts, Counts]:
    """Where all of a column's labels share one exposure, add up their deaths and count the exposure once."""
    for column in [*deaths.keys.columns.drop("sex", errors="ignore")]:
        keys = deaths.keys
        if column not in keys or keys[column].nunique() < 2:
            continue
        twins = [
            own
            for own in keys
            if own != "sex" and keys[own].nunique() > 1 and (keys.groupby(column)[own].nunique() == 1).all()
        ]
        codes = series_codes(keys.drop(columns=twins))
        shared = _shared_exposure(exposure, codes)
        if shared is None and names(column, TRIANGLES):
            deaths, exposure = added_over(deaths, twins), added_over(exposure, twins)
            findings.add("added_over", 1, keys.shape[1], f"added up over '{column}'")
        if shared is None:
            continue
        level = np.nansum(deaths.values) / np.nansum(
            exposure.values * standard_rates(exposure.ages) + 0 * deaths.values
        )
        if (
            (names(column, PLACES) or column in map(str.lower, stated or ()))
            and not names(column, CAUSES)
            and level > WHOLE_LEVEL
        ):
            findings.add(
                "shared_exposure",
                len(keys),
                len(keys),
                f"where every {column} has the same exposure; check that it is right",
            )
            continue
        if not names(column, TRIANGLES | CAUSES):
            _refuse_copies(deaths, codes, column)
        deaths = added_over(deaths, twins)
        exposure = replace(shared, keys=deaths.keys)
        detail = (
            f"where every label of '{column}' has one exposure: the deaths are added up, and the exposure counts once"
        )
        findings.add("added_over", 1, keys.shape[1], detail)
    return deaths, exposure


def _shared_exposure(exposure: Counts, codes: np.ndarray) -> Counts | None:
    """The exposure of each set of series, if the series of every set have the same."""
    sizes = np.bincount(codes)
    one, other = np.flatnonzero(codes == sizes.argmax())[[0, -1]]
    if sizes.max() < 2 or (np.abs(exposure.values[one] - exposure.values[other]) > 0).mean() > 0.05:
        return None
    order = np.argsort(codes, kind="stable")
    ordered, first = exposure.of_series(order), np.cumsum(sizes) - sizes
    most, least = (extreme.reduceat(ordered.values, first) for extreme in (np.fmax, np.fmin))
    compared = np.add.reduceat(ordered.values > 0, first, dtype=int) > 1
    if not compared.any() or (most != least)[compared].mean() > 0.01:
        return None
    starts, listed = np.logical_and.reduceat(ordered.starts, first), np.logical_or.reduceat(ordered.listed, first)
    return replace(ordered, values=most, starts=starts, listed=listed)


def _refuse_copies(deaths: Counts, codes: np.ndarray, column: str) -> None:
    """Two versions of the same deaths differ far less than two causes do by chance."""
    rows = np.flatnonzero(codes == np.bincount(codes).argmax())
    rows = rows[np.argsort(np.nansum(deaths.values[rows], axis=(1, 2)), kind="stable")[-2:]]
    one, other = deaths.values[rows][:, (deaths.values[rows] > 0).all(axis=0)]
    share = one.sum() / max((one + other).sum(), 1e-9)
    if (
        len(rows) == 2
        and len(one) >= 20
        and share > 0.45
        and np.mean((one - share * (one + other)) ** 2 / (one + other)) < 0.05
    ):
        labels = " and ".join(map(repr, deaths.keys[column].iloc[rows]))
        raise InputError(
            f"{deaths.records.where(deaths.keys.index[rows])}: {column} {labels} have one exposure and all but "
            "the same deaths, so they are two versions of one count. Keep the rows of one."
        )

"""Which single ages each published count covers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from grouped_mortality.reading.mortality.labels import OLDER, OPEN, Ages, ages_of

OPEN_GROUP_EXCESS = 1.5
"""A last age with this many times the count of the age before it, beyond chance, is an open group."""


class SingleAges(NamedTuple):
    """The (series, year, age) arrays of `Counts`, and any group that overlaps other ages and is not their sum."""

    values: np.ndarray
    starts: np.ndarray
    listed: np.ndarray
    clash: Ages | None


def bands_of(labels: pd.Categorical, year: np.ndarray, n_years: int) -> tuple[np.ndarray, list[Ages]]:
    """Each record's place in a list of the different spans of ages. What a label means can change with the year."""
    written = [ages_of(label) or OLDER for label in labels.categories]
    seen = np.zeros((n_years, len(written)), bool)
    slot = year.astype(np.int32) * len(written) + labels.codes
    seen.ravel()[slot] = True
    places: dict[Ages, int] = {}
    table = np.zeros(seen.shape, np.int16)
    for row, used in zip(table, map(np.flatnonzero, seen), strict=True):
        row[used] = [places.setdefault(span, len(places)) for span in _as_meant([written[label] for label in used])]
    return table.ravel()[slot], list(places)


def _as_meant(spans: list[Ages]) -> list[Ages]:
    """Ages such as 60, 65, 70 name groups by their first age, and of 60-65, 65-70 each ends before the next."""
    firsts = sorted({span.first for span in spans if 0 <= span.first < OPEN})
    single = sorted({span.first for span in spans if 0 <= span.first == span.last < OPEN})
    if len(single) > 2 and np.median(np.diff(single)) > 1:
        ends = dict(zip(firsts, [*(first - 1 for first in firsts[1:]), OPEN], strict=True))
        return [
            Ages(span.first, ends[span.first]) if span.first in single and span.first == span.last else span
            for span in spans
        ]
    bands = [span for span in spans if span.first < span.last < OPEN]
    if len(bands) > 1 and len(single) < 3 and sum(band.last in firsts for band in bands) >= max(len(bands) - 1, 2):
        return [Ages(span.first, span.last - 1) if span in bands and span.last in firsts else span for span in spans]
    return spans


def by_single_age(
    table: Mapping[Ages, tuple[np.ndarray, np.ndarray]], ages: np.ndarray, modelled: range, exposed: np.ndarray | None
) -> SingleAges:
    """From the (series, year) values of each span, and whether it has a row there.

    The narrowest spans are placed first. One that overlaps them is a subtotal, and is passed over.

    Args:
        exposed: (series, year, age) The starts of the exposure's groups, if the deaths stand in the same rows.
    """
    shape = (len(ages), *next(iter(table.values()))[0].shape)
    values, starts, listed = np.full(shape, np.nan), np.ones(shape, bool), np.zeros(shape, bool)
    is_open, highest, clash = np.zeros(shape[1:], bool), np.full(shape[1:], -1, np.int16), None

    def open_from(first: np.ndarray, chosen: np.ndarray) -> None:
        older = (np.arange(len(ages))[:, None, None] > first) & chosen
        values[older], starts[older], listed[older], is_open[chosen] = 0, False, True, True

    for span in sorted(
        (span for span in table if span.first >= 0), key=lambda own: (own.last == OPEN, own.last - own.first)
    ):
        given, rows = table[span]
        first, end = span.first - ages[0], span.last - ages[0] + 1
        if span == OLDER:
            chosen = ~np.isnan(given) & (highest >= 0)
            values[(highest[chosen] + 1, *np.nonzero(chosen))] = given[chosen]
            listed[(highest[chosen] + 1, *np.nonzero(chosen))] = True
            open_from(highest + 1, chosen)
            continue
        is_split = listed[first].copy()
        listed[first:end] |= rows
        if span.first == span.last:
            values[first], free = given, ~np.isnan(given)
        else:
            taken = ~np.isnan(values[first:end])
            free = ~np.isnan(given) & ~taken.any(axis=0)
            is_subtotal = (is_split & (highest > first)) | (span.first < modelled[0])
            clash = span if (~np.isnan(given) & ~free & ~is_subtotal).any() else clash
            is_open |= free & (span.last == OPEN)
            np.copyto(values[first + 1 : end], 0, where=free)
            np.copyto(values[first], given, where=free)
            starts[first + 1 : end] &= ~free
        np.maximum(highest, min(end, len(ages)) - 1, out=highest, where=free)
    last, unmarked = _unmarked_open(values, starts, ~is_open, modelled[-1] - ages[0])
    if exposed is not None:
        unmarked &= ~np.take_along_axis(exposed, np.minimum(last + 1, len(ages) - 1)[..., None], axis=2)[..., 0]
    if unmarked.any():
        open_from(last, unmarked)
    values, starts, listed = (np.ascontiguousarray(np.moveaxis(own, 0, -1)) for own in (values, starts, listed))
    return SingleAges(values, starts, listed, clash)


def _unmarked_open(
    values: np.ndarray, starts: np.ndarray, closed: np.ndarray, pooled_from: int
) -> tuple[np.ndarray, np.ndarray]:
    """By (series, year): the last age that has a count, and whether it holds all older ages too.

    The series that end at one age in one year are judged together.
    """
    last = len(values) - 1 - (values[::-1] > 0).argmax(axis=0)
    series, year = np.nonzero(closed & (last > 0) & (last < pooled_from))
    own = last[series, year]
    together = year * len(values) + own
    top, before = (np.bincount(together, np.nan_to_num(values[age, series, year]))[together] for age in (own, own - 1))
    unmarked = np.zeros(last.shape, bool)
    is_large = (top > OPEN_GROUP_EXCESS * before + 4 * np.sqrt(top)) & (before >= 3 * np.bincount(together)[together])
    unmarked[series, year] = is_large & starts[own - 1, series, year]
    return last, unmarked

"""Whether every series has enough of its years and cells, and counts that can be deaths and exposures."""

import numpy as np

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.mortality.axes import spans
from grouped_mortality.reading.mortality.grid import Grid
from grouped_mortality.reading.mortality.groups import name_series
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records
from grouped_mortality.reading.vocabulary import UNKNOWN, key_of

_PLAUSIBLE_UNTIL = 85
"""Up to this age, no population has a rate above 1 year after year."""


def years_with_data(grid: Grid, name: str, settings: DataSettings, findings: Findings) -> Grid:
    """Without any first and last years for which no series has both deaths and exposure."""
    if not (filled := grid.years[grid.known.any(axis=(0, 2))]).size:
        raise InputError(f"{name}: has no year with both deaths and exposure at the chosen ages. Check both.")
    first, last = int(filled[0]), settings.last_year or int(filled[-1])
    empty = grid.years[(grid.years < first) | (grid.years > last)]
    detail = f"{spans(empty)} left out, for which no series has both deaths and exposure"
    findings.add("years_without_data", len(empty), len(grid.years), detail)
    return grid.of_years(first, last)


def without_unknown(grid: Grid, findings: Findings) -> Grid:
    """Without the series of unknown sex, and those of an unknown group that have no exposure."""
    unknown = grid.keys.map(lambda label: key_of(label) in UNKNOWN).astype(bool)
    spare = (unknown.any(axis=1) & ~grid.exposure.any(axis=(1, 2)) | unknown.get("sex", False)).to_numpy(bool)
    if not spare.any() or spare.all():
        return grid
    findings.add("unknown_group", spare.sum(), len(spare), "of unknown sex or group, left out")
    return grid.of_series(np.flatnonzero(~spare))


def common_years(grid: Grid, records: Records, findings: Findings) -> Grid:
    """The years from the latest start of any series. A gap, or an early end, is refused."""
    has_year = np.asarray(grid.known.any(axis=2))
    if (empty := has_year.sum(axis=1) == 0).any():
        raise refusal(grid, records, empty, "has no data in the chosen years and ages. Add its data, or remove it.")
    # Cutting every series back to an early end would price from old data, and would hide a truncated file.
    if (early := ~has_year[:, -1]).any():
        ends = grid.years[-1] - has_year[:, ::-1].argmax(axis=1)
        cause = (
            f"ends in {ends.min()}, before {grid.years[-1]}. If the file is truncated or the name is "
            f"misspelt, correct it; otherwise set data.last_year to {ends.min()}."
        )
        findings.refuse(str(refusal(grid, records, early & (ends == ends.min()), cause)))
        has_year = has_year[:, : ends.min() - grid.years[0] + 1]
        grid = grid.of_years(int(grid.years[0]), int(ends.min()))
        if not has_year.any(axis=1).all():
            findings.stop()
    starts = has_year.argmax(axis=1)
    start = starts.max()
    if (gaps := ~has_year[:, start:]).any():
        gapped = gaps.sum(axis=1) > 0
        lacking = grid.years[start:][gaps[gapped.argmax()]]
        cause = (
            f"has a gap in the years: no data for {spans(lacking)}. Give every "
            "single year, or set data.first_year after the gap."
        )
        if gaps[:, gaps[gapped.argmax()]].all():
            raise InputError(f"{records.name}: {cause}")
        raise refusal(grid, records, gapped, cause)
    if start:
        latest = min(name_series(labels) for _, labels in grid.keys[starts == start].iterrows())
        detail = (
            f"{spans(grid.years[:start])} left out: {latest} starts in "
            f"{grid.years[start]}, and only common years are used"
        )
        findings.note("years_not_common", start, len(grid.years), detail)
    return grid.of_years(int(grid.years[start]), int(grid.years[-1]))


def check_cells(grid: Grid, records: Records, settings: DataSettings, findings: Findings) -> None:
    missing = (~grid.known).mean(axis=(1, 2))
    if missing.max() > settings.max_missing:
        cause = (
            f"lacks {missing.max():.0%} of its cells. Add them, with 0 where there were no deaths or no one "
            "at risk; or lower data.open_age, or raise data.max_missing."
        )
        findings.refuse(str(refusal(grid, records, missing == missing.max(), cause)))
    deaths, exposure = grid.deaths.sum(axis=(1, 2)), grid.exposure.sum(axis=(1, 2))
    if (exposure == 0).any():
        raise refusal(grid, records, exposure == 0, "has no exposure at all. Correct it, or remove its rows.")
    if not deaths.any():
        raise InputError(f"{records.name}: has no deaths at all in the chosen years and ages. Check that column.")
    cure = (
        "Check that the two columns are not swapped, that exposure is not in thousands (data.unit), "
        "and that rates are not per 100 or per 1,000."
    )
    if (deaths > exposure).any():
        raise refusal(grid, records, deaths > exposure, f"has more deaths than years of exposure. {cure}")
    young = slice(0, max(_PLAUSIBLE_UNTIL - settings.first_age + 1, 0))
    deaths, exposure = grid.deaths[..., young].sum(axis=(0, 1)), grid.exposure[..., young].sum(axis=(0, 1))
    if (high := (deaths > exposure) & (exposure > 100)).any():
        age = settings.first_age + high.argmax()
        raise InputError(f"{records.name}: the death rate at age {age} is above 1 over all years and series. {cure}")
    if count := int((~grid.known).sum()):
        series, year, step = np.unravel_index(grid.known.argmin(), grid.known.shape)
        example = f"{name_series(grid.keys.iloc[series])}, age {settings.first_age + step}, year {grid.years[year]}"
        findings.note("missing_cells", count, grid.known.size, f"missing, and given no weight (the first: {example})")


def refusal(grid: Grid, records: Records, faulty: np.ndarray, cause: str) -> InputError:
    """Of the series under a mask, naming the first."""
    series = int(faulty.argmax())
    others = f" (like {faulty.sum() - 1} more series)" if faulty.sum() > 1 else ""
    where = records.where(grid.keys.index[[series]])
    return InputError(f"{where} onwards: {name_series(grid.keys.iloc[series])}{others} {cause}")

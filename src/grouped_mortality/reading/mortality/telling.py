"""What was understood of the data, and what to beware of, in words."""

import logging

import pandas as pd

from grouped_mortality.population.population import Population
from grouped_mortality.reading.mortality.quality import ROUTINE

logger = logging.getLogger(__name__)


def describe(population: Population, quality: pd.DataFrame) -> str:
    """What was understood, as plain text: groups, nesting, years, ages and whatever was counted."""
    hierarchy, years, ages = population.hierarchy, population.years, population.ages
    counted = quality[quality["count"] > 0].set_index("check")
    lines = [f"Data: {population.source or 'unnamed'}{' (simulated)' * population.simulated}"]
    if "files_read" in counted.index and counted.loc["files_read", "detail"]:
        lines.append(f"Read as: {counted.loc['files_read', 'detail']}")
    lines += [
        f"Years: {years[0]}-{years[-1]} ({len(years)})",
        f"Ages: {ages[0]} to {ages[-1]}+ (the last holds all older lives)",
        f"Deaths: {population.deaths.sum():,.0f} in {population.exposure.sum():,.0f} person-years",
        "Groups:" if hierarchy.groups else "Groups: none, a single population",
    ]
    for group in hierarchy.groups:
        labels = hierarchy.keys[group].unique()
        within = f", within {' and '.join(hierarchy.nesting[group])}" if group in hierarchy.nesting else ""
        lines.append(f"  {group} ({len(labels):,}{within}): {', '.join(labels[:8])}{', ...' * (len(labels) > 8)}")
    if (other := population.reference) is not None:
        lines.append(
            f"Reference: {other.source}, {other.hierarchy.n_bottom:,} series in {other.years[0]}-{other.years[-1]}"
        )
    sizes = hierarchy.series["level"].value_counts()
    levels = ", ".join(f"{level} ({sizes[level]:,})" for level in hierarchy.levels)
    lines.append(f"Series: {hierarchy.n_series:,} in the levels {levels}")
    lines.append(f"Cells: {population.deaths.size:,} in the bottom series")
    return "\n".join(lines + [f"  {line}" for line in _lines(counted.drop(index="files_read", errors="ignore"))])


def warnings_of(quality: pd.DataFrame) -> list[str]:
    """The findings that a user should weigh before trusting a price."""
    return _lines(quality[(quality["count"] > 0) & ~quality["check"].isin(ROUTINE)])


def warn_of_data(quality: pd.DataFrame) -> None:
    for line in warnings_of(quality):
        logger.warning("Mind the data: %s.", line)


def _lines(counted: pd.DataFrame) -> list[str]:
    return [
        f"{count:,} {unit.removesuffix('s') if count == 1 and unit != 'series' else unit} ({share:.2%}): {detail}"
        for count, unit, share, detail in counted[["count", "unit", "share", "detail"]].itertuples(index=False)
    ]

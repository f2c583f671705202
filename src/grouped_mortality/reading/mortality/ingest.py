"""From a user's file or data frame to a checked population, and an account of what was understood."""

import numpy as np
import pandas as pd
import pyarrow as pa

from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.population.unusual_years import without_unreported
from grouped_mortality.reading.mortality.axes import check_end, choose_years
from grouped_mortality.reading.mortality.coverage import check_cells, common_years
from grouped_mortality.reading.mortality.grid import lay_out
from grouped_mortality.reading.mortality.hmd import hmd_records
from grouped_mortality.reading.mortality.nesting import arrange
from grouped_mortality.reading.mortality.quality import Findings, quality_table
from grouped_mortality.reading.mortality.records import Records
from grouped_mortality.reading.mortality.tidy import expected_headers, tidy_records
from grouped_mortality.reading.mortality.totals import cross_check, split_totals
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import Table, read_table


def ingest(data: Source | pd.DataFrame, settings: DataSettings | None = None) -> tuple[Population, pd.DataFrame]:
    """The population in a table or an HMD-style folder, and its data-quality table.

    Raises:
        InputError: The data is broken or ambiguous.
    """
    settings, findings = settings or DataSettings.of(), Findings()
    records = _records(data, settings, findings)
    pa.default_memory_pool().release_unused()  # Arrow would keep the room that the text took
    check_end(records)
    records = choose_years(records, settings, findings)
    # Mortality databases keep the whole country in the folder 00.
    national = ["00"] if isinstance(data, Source) and data.members else []
    parts, totals = split_totals(lay_out(records, settings, findings), records, settings.hierarchy.totals, national)
    grid, nesting = arrange(parts, records, settings.hierarchy, findings)
    grid = common_years(grid, records, findings)
    check_cells(grid, records, settings, findings)
    first_year = int(grid.years[0])
    cross_check(parts.since(first_year), totals.since(first_year), records, settings, findings)
    population = Population(
        Hierarchy(grid.keys, nesting),
        grid.years,
        np.arange(settings.first_age, settings.open_age + 1),
        np.ascontiguousarray(grid.deaths),
        np.ascontiguousarray(grid.exposure),
        source=records.name,
        simulated=settings.simulated,
    )
    population, unreported = without_unreported(population)
    findings.note_years(
        "unreported_years", unreported, population, "with no deaths where many are due; taken as missing"
    )
    return population, quality_table(population, findings)


def quality_of(population: Population) -> pd.DataFrame:
    """The data-quality table of a population that came from no file."""
    return quality_table(population, Findings())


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
    sizes = hierarchy.series["level"].value_counts()
    levels = ", ".join(f"{level} ({sizes[level]:,})" for level in hierarchy.levels)
    lines.append(f"Series: {hierarchy.n_series:,} in the levels {levels}")
    lines.append(f"Cells: {population.deaths.size:,} in the bottom series")
    for row in counted.drop(index="files_read", errors="ignore").to_dict("records"):
        unit = row["unit"].removesuffix("s") if row["count"] == 1 and row["unit"] != "series" else row["unit"]
        lines.append(f"  {row['count']:,} {unit} ({row['share']:.2%}): {row['detail']}")
    return "\n".join(lines)


def _records(data: Source | pd.DataFrame, settings: DataSettings, findings: Findings) -> Records:
    if isinstance(data, pd.DataFrame):
        table = Table.from_frame(data, data.attrs.get("source", "the data frame"), decimal=settings.decimal)
    elif data.members:
        return hmd_records(data, settings, findings)
    else:
        table = read_table(
            data,
            expect=expected_headers(settings),
            encoding=settings.encoding,
            decimal=settings.decimal,
            sheet=settings.sheet,
            setting="data",
        )
    return tidy_records(table, settings, findings)

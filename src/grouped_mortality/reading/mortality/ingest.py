"""From a user's files or data frames to a checked population, with an account of what was understood."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.age_groups import group_sums
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.population.unusual_years import without_unreported
from grouped_mortality.reading.mortality.coverage import check_cells, common_years, without_unknown, years_with_data
from grouped_mortality.reading.mortality.grid import Grid, pooled, published_starts, rough_grid
from grouped_mortality.reading.mortality.hmd import is_hmd
from grouped_mortality.reading.mortality.measures import deaths_and_exposure
from grouped_mortality.reading.mortality.nesting import arrange
from grouped_mortality.reading.mortality.overlaps import without_repeated_areas
from grouped_mortality.reading.mortality.plausibility import check_as_published, check_human
from grouped_mortality.reading.mortality.quality import Findings, quality_table
from grouped_mortality.reading.mortality.sources import Data, name_of, read_records
from grouped_mortality.reading.mortality.totals import cross_check, split_totals
from grouped_mortality.reading.mortality.ungrouping import ungroup, younger_counts
from grouped_mortality.reading.source import Source


def ingest(
    data: Data | Mapping[str, Data], settings: DataSettings | None = None, *, as_reference: bool = False
) -> tuple[Population, pd.DataFrame]:
    """The population in some tables or in an HMD-style folder, and its data-quality table.

    Args:
        as_reference: Keep all years, though the series start and end in different ones.

    Raises:
        InputError: The data is broken or ambiguous. The message has a line for each fault that could be seen.
    """
    findings, population = Findings(), None
    with findings.going_on():
        population = _read(data, settings or DataSettings.of(), findings, as_reference)
    findings.stop()
    assert population is not None
    population, unreported = without_unreported(population)
    findings.note_years(
        "unreported_years", unreported, population, "with no deaths where many are due; taken as missing"
    )
    quality = quality_table(population, findings)
    return replace(population, quality=quality), quality


def with_reference(population: Population, data: Data | Mapping[str, Data], settings: DataSettings) -> Population:
    """With other populations to learn the trend from."""
    return replace(population, reference=ingest(data, settings.for_reference(), as_reference=True)[0])


def quality_of(population: Population) -> pd.DataFrame:
    """The data-quality table of a population that came from no file."""
    return quality_table(population, Findings())


def _read(data: Data | Mapping[str, Data], settings: DataSettings, findings: Findings, ragged: bool) -> Population:
    records = read_records(data, settings, findings)
    pa.default_memory_pool().release_unused()  # Arrow would keep the room that the text took.
    deaths, exposure = deaths_and_exposure(records, settings, findings)
    lead, stated = deaths.records, settings.hierarchy
    check_as_published(deaths, exposure, findings)
    grid = without_unknown(
        years_with_data(rough_grid(deaths, exposure, settings), lead.name, settings, findings), findings
    )
    national = ["00"] if isinstance(data, Source) and is_hmd(data) else []  # The folder of the whole country.
    parts, totals = split_totals(grid, lead, stated.totals, national)
    if stated.totals is None:
        parts = without_repeated_areas(parts, published_starts(deaths, exposure, settings) is None, findings)
    grid, nesting = arrange(parts, lead, stated, findings)
    if not ragged:
        grid = common_years(grid, lead, findings)
    years = int(grid.years[0]), int(grid.years[-1])
    with findings.going_on():
        cross_check(parts.of_years(*years), totals.of_years(*years), lead, settings, findings)
    if not ragged:
        check_cells(grid, lead, settings, findings)

    hierarchy, rows = Hierarchy(grid.keys, nesting), deaths.keys.index.get_indexer(grid.keys.index)
    deaths, exposure = (counts.of_years(*years).of_series(rows) for counts in (deaths, exposure))
    if (starts := published_starts(deaths, exposure, settings)) is not None and not findings.faults:
        died, lived, first_age = ungroup(deaths, exposure, hierarchy, settings.first_age)
        grid = Grid(grid.keys, grid.years, *pooled(died, lived, first_age=first_age, settings=settings))
        estimated = (group_sums(np.ones(starts.shape), starts) > 1).sum()
        detail = (
            "estimated from groups of ages, each of which keeps its deaths and exposure. Every result rests on them"
        )
        findings.note("ungrouped_ages", estimated * hierarchy.n_bottom, grid.known.size, detail)
    check_human(grid, starts, lead, settings, findings)
    return Population(
        hierarchy,
        grid.years,
        np.arange(settings.first_age, settings.open_age + 1),
        np.ascontiguousarray(grid.deaths),
        np.ascontiguousarray(grid.exposure),
        source=name_of(data),
        simulated=settings.simulated,
        published=starts,
        younger=younger_counts(deaths, exposure, settings.first_age),
    )

"""The data-quality table: a count of everything odd, left out or pooled."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.population.population import Population
from grouped_mortality.population.unusual_years import BAND_WIDTH, death_jumps, exposure_breaks, odd_age_bands

CHECKS = {
    "missing_cells": "cells",
    "no_exposure": "cells",
    "no_deaths": "cells",
    "deaths_without_exposure": "cells",
    "rate_above_1": "cells",
    "rate_above_2": "cells",
    "fractional_deaths": "cells",
    "age_without_deaths": "cells",
    "unreported_years": "series-years",
    "odd_years": "series-years",
    "total_cells": "cells",
    "total_mismatch": "cells",
    "age_totals": "records",
    "grand_total": "records",
    "outside_years": "records",
    "outside_ages": "records",
    "pooled_ages": "records",
    "missing_in_open_group": "records",
    "years_not_common": "years",
    "absent_series": "series",
    "ignored_columns": "columns",
    "files_read": "files",
    "ungrouped_ages": "cells",
    "unknown_age": "deaths",
    "unknown_group": "series",
    "flagged_values": "values",
    "dashes_as_zero": "cells",
    "few_deaths_missing": "cells",
    "other_measures": "records",
    "head_counts": "files",
    "undated_head_counts": "files",
    "years_without_data": "years",
    "series_without_deaths": "series",
    "added_over": "columns",
    "shared_exposure": "series",
    "repeated_areas": "series",
    "overlapping_areas": "series",
    "odd_level": "series",
    "odd_slope": "series",
    "odd_scatter": "series",
    "men_outlive_women": "ages",
    "low_last_year": "series",
    "odd_age_bands": "years",
    "exposure_breaks": "years",
}
"""Every check, with what it counts. Each has a row in every table."""
ROUTINE = {
    *("no_exposure", "no_deaths", "deaths_without_exposure", "rate_above_1", "rate_above_2", "fractional_deaths"),
    *("age_without_deaths", "total_cells", "age_totals", "grand_total", "outside_years", "outside_ages", "pooled_ages"),
    *("missing_in_open_group", "ignored_columns", "files_read", "flagged_values", "other_measures", "head_counts"),
}
"""Sound data has these too. Any other check that counts something is a warning."""
ODD_JUMP = 0.12
MOST_FAULTS = 20


@dataclass
class Findings:
    """What the steps of reading have to report."""

    noted: dict[str, tuple[int, float, str]] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    """Reasons to refuse the data. They are gathered, so that one refusal can list them all."""
    _seen: Counter[str] = field(default_factory=Counter)

    def refuse(self, fault: str) -> None:
        self.faults += [line for line in fault.split("\n") if line not in self.faults]

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Keep the refusal of a step whose result the next steps can do without."""
        try:
            yield
        except InputError as error:
            self.refuse(str(error))

    def stop(self) -> None:
        """Refuse the data if any fault has been found."""
        more = [f"There are {len(self.faults) - MOST_FAULTS} more faults."] * (len(self.faults) > MOST_FAULTS)
        if self.faults:
            raise InputError("\n".join(self.faults[:MOST_FAULTS] + more))

    def add(self, check: str, count: int | np.integer, out_of: int | np.integer, detail: str) -> None:
        """As `note`, on top of what other files or columns have counted."""
        before, _, said = self.noted.get(check, (0, 0.0, ""))
        self._seen[check] += int(out_of)
        if count or before:
            details = said if detail in said or not count else "; ".join(filter(None, [said, detail]))
            self.note(check, before + count, self._seen[check], details[:1000])

    def read(self, how: str) -> None:
        self.add("files_read", 1, 1, how or "a table")

    def note(self, check: str, count: int | np.integer, out_of: int | np.integer, detail: str) -> None:
        self.noted[check] = (int(count), float(count / out_of) if count else 0.0, detail)

    def note_years(self, check: str, found: np.ndarray, population: Population, detail: str) -> None:
        """Count a (bottom, year) mask, and name the latest few."""
        names = population.hierarchy.series["series"].to_numpy()[population.hierarchy.bottom]
        latest = [f"{names[row]} {population.years[year]}" for year, row in np.argwhere(found.T)[::-1][:4]]
        self.note(check, found.sum(), found.size, f"{detail}: {', '.join(latest)}" if latest else "none")

    def ignore(self, column: str, reason: str) -> None:
        self.ignored[column] = reason

    @property
    def ignored_text(self) -> str:
        return ", ".join(f"{column} ({reason})" for column, reason in self.ignored.items())


def quality_table(population: Population, findings: Findings) -> pd.DataFrame:
    """The findings, and the odd cells of the bottom series: check, count, share, unit, detail."""
    deaths, exposure = population.deaths, population.exposure
    exposed = exposure > 0
    fractional = (np.abs(deaths - deaths.round()) > 1e-6) & (not population.ungrouped)
    never = np.broadcast_to(~deaths.any(axis=1, keepdims=True), deaths.shape)
    for check, cells, detail in (
        ("no_exposure", ~exposed, "without exposure, the missing ones included"),
        ("no_deaths", exposed & (deaths == 0), "with exposure but no deaths"),
        ("deaths_without_exposure", ~exposed & (deaths > 0), "with deaths but no exposure"),
        ("rate_above_1", exposed & (deaths > exposure), "with a death rate above 1"),
        ("rate_above_2", exposed & (deaths > 2 * exposure), "with a death rate above 2"),
        ("fractional_deaths", fractional, "with deaths that are no whole number"),
        ("age_without_deaths", never, "at an age where their series never has a death"),
    ):
        findings.note(check, cells.sum(), deaths.size, detail)
    advice = "with deaths far from the nearby years'; check that they are real"
    findings.note_years("odd_years", death_jumps(population) > ODD_JUMP, population, advice)
    _note_breaks(population, findings)
    if ignored := len(findings.ignored):
        considered = ignored + len(population.hierarchy.groups)
        findings.note("ignored_columns", ignored, considered, f"not taken as groups: {findings.ignored_text}")
    rows = [(check, *findings.noted.get(check, (0, 0.0, "none")), unit) for check, unit in CHECKS.items()]
    return pd.DataFrame(rows, columns=["check", "count", "share", "detail", "unit"])


def _note_breaks(population: Population, findings: Findings) -> None:
    years, ages, odd = population.years, population.ages, odd_age_bands(population)
    latest = [f"{years[year]} at {ages[age]}-{ages[age] + BAND_WIDTH - 1}" for year, age in np.argwhere(odd)[::-1][:4]]
    detail = "in which deaths at some ages stray from those at the others; check that they are complete"
    findings.add("odd_age_bands", odd.any(axis=1).sum(), len(years), f"{detail}: {', '.join(latest)}")
    broken = years[exposure_breaks(population)]
    detail = "in which the population jumps, as after a census or a change of borders"
    findings.add("exposure_breaks", len(broken), len(years), f"{detail}: {', '.join(map(str, broken[-6:]))}")

"""The data-quality table: a count of everything odd, left out or pooled."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from grouped_mortality.population.population import Population
from grouped_mortality.population.unusual_years import death_jumps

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
}
"""Every check, with what it counts. Each has a row in every table."""
ODD_JUMP = 0.12


@dataclass
class Findings:
    """What the steps of reading have to report."""

    noted: dict[str, tuple[int, float, str]] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)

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
    never = np.broadcast_to(~deaths.any(axis=1, keepdims=True), deaths.shape)
    for check, cells, detail in (
        ("no_exposure", ~exposed, "without exposure, the missing ones included"),
        ("no_deaths", exposed & (deaths == 0), "with exposure but no deaths"),
        ("deaths_without_exposure", ~exposed & (deaths > 0), "with deaths but no exposure"),
        ("rate_above_1", exposed & (deaths > exposure), "with a death rate above 1"),
        ("rate_above_2", exposed & (deaths > 2 * exposure), "with a death rate above 2"),
        ("fractional_deaths", np.abs(deaths - deaths.round()) > 1e-6, "with deaths that are no whole number"),
        ("age_without_deaths", never, "at an age where their series never has a death"),
    ):
        findings.note(check, cells.sum(), deaths.size, detail)
    advice = "with deaths far from the nearby years'; check that they are real"
    findings.note_years("odd_years", death_jumps(population) > ODD_JUMP, population, advice)
    if ignored := len(findings.ignored):
        considered = ignored + len(population.hierarchy.groups)
        findings.note("ignored_columns", ignored, considered, f"not taken as groups: {findings.ignored_text}")
    rows = [(check, *findings.noted.get(check, (0, 0.0, "none")), unit) for check, unit in CHECKS.items()]
    return pd.DataFrame(rows, columns=["check", "count", "share", "detail", "unit"])

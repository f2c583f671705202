"""Person-years from head counts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.mortality.counts import Counts
from grouped_mortality.reading.mortality.labels import day_of_count
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records, each

_DAYS = {"january": "1 January", "december": "31 December"}


def day_counted(heads: Records, deaths: Records, settings: DataSettings, findings: Findings) -> str:
    """As the user states it, or as the file shows it, or else the middle of the year.

    A date shows nothing where the deaths have it too, since a year is often written as its first day.
    """
    dated = day_of_count(heads.year.categories[-1]) if not day_of_count(deaths.year.categories[-1]) else None
    day = settings.population_date or dated or heads.counted_on
    if day is None:
        cure = "If they are of 1 January or 31 December, set data.population_date"
        findings.note("undated_head_counts", 1, 1, f"with head counts that are taken to be of mid-year. {cure}")
    elif day in _DAYS:
        findings.note("head_counts", 1, 1, f"with head counts of {_DAYS[day]}; a year's exposure is the mean of two")
    return day or "mid_year"


def person_years(
    heads: Records, day: str, years: np.ndarray, lay_out: Callable[[Records, np.ndarray], Counts]
) -> Counts:
    """The mean of the counts at the start and at the end of each year.

    Where borders changed, the HMD has two counts for one day: 1914- ends the old year, and 1914+ starts the new.
    """
    both = np.arange(years[0], years[-1] + 2) - (day == "december")
    ending = starting = lay_out(heads.take(~each(heads.year, lambda label: label.endswith("+"))), both)
    if any(label.endswith(("+", "-")) for label in heads.year.categories):
        starting = lay_out(heads.take(~each(heads.year, lambda label: label.endswith("-"))), both)
    start, end = starting.of_years(both[0], both[-2]), ending.of_years(both[1], both[-1])
    start, end = (counts.regrouped(start.starts & end.starts) for counts in (start, end))
    return replace(start, years=years, values=(start.values + end.values) / 2, listed=start.listed & end.listed)

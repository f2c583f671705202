"""Read an insurer's own experience into cells by series, age and year. A row that cannot be read stops it all."""

import logging

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.assumptions import Assumptions
from grouped_mortality.actuarial.basis.experience import CELL, SUMS
from grouped_mortality.actuarial.contracts.lives import is_sex
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import LARGEST_MULTIPLIER, LARGEST_RATING, PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.basis.layouts import AGE, table_of
from grouped_mortality.reading.policies.amounts import read_money
from grouped_mortality.reading.policies.cells import Cells
from grouped_mortality.reading.policies.headers import SYNONYMS
from grouped_mortality.reading.policies.rows import locate
from grouped_mortality.reading.policies.status import status_of
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import SEX_HEADERS

logger = logging.getLogger(__name__)

_OF_LIVES = {
    **{field: SYNONYMS[field] for field in ("date_of_birth", "date_of_death", "benefit", "multiplier", "age_rating")},
    "entry_date": ("entry", "date of entry", "entered", "observed from", *SYNONYMS["start_date"]),
    "exit_date": ("exit", "date of exit", "exited", "observed to", "end date", "leaving date", "date of leaving"),
    "died": ("dead", "death", "deceased", "status", "exit reason", "reason for exit", "exit status"),
}
_OF_CELLS = {
    "age": AGE,
    "year": ("calendar year",),
    "deaths": ("actual deaths", "dx", "actual"),
    "exposure": ("exposures", "central exposure", "person years", "exposed to risk"),
}
_EXPECTED = tuple(name for fields in (_OF_LIVES, _OF_CELLS) for field in fields for name in (field, *fields[field]))
_FLAGS = dict.fromkeys(("1", "y", "yes", "true"), 1.0) | dict.fromkeys(("", "0", "n", "no", "false"), 0.0)
_LATEST = np.datetime64("2300-01-01")


def read_experience(
    given: Source | pd.DataFrame, hierarchy: Hierarchy, assumptions: Assumptions, settings: PricingSettings
) -> pd.DataFrame:
    """The columns CELL and SUMS, and the ``source``. The sums by amount are NaN if there are no benefits."""
    table = table_of(given, "the experience", (*_EXPECTED, *SEX_HEADERS))
    wanted = _OF_LIVES if table.find("date_of_birth", *SYNONYMS["date_of_birth"]) else _OF_CELLS
    cells = Cells(table, {field: column for field in wanted if (column := table.find(field, *wanted[field]))})
    groups = {group: table.find(group, *(SEX_HEADERS if is_sex(group) else ())) for group in hierarchy.groups}
    stated = {group: column for group, column in groups.items() if column}
    if unused := [column for column in table.columns if column not in (*cells.fields.values(), *stated.values())]:
        logger.warning("%s: columns not used in the experience: %s.", table.name, ", ".join(unused))
    series = locate(cells, stated, {}, hierarchy, assumptions, np.zeros(len(table), bool))[0]
    start = np.datetime64(settings.experience_start or "1700-01-01")
    end = np.datetime64(settings.experience_end) + 1 if settings.experience_end else _LATEST
    found = (
        _of_lives(cells, series, start, end, settings) if wanted is _OF_LIVES else _of_cells(cells, series, start, end)
    )
    if not found["exposure"].sum() > 0:
        raise InputError(f"{table.name}: has no exposure between pricing.experience_start and pricing.experience_end.")
    return found.assign(source=table.name)


def _of_cells(cells: Cells, series: np.ndarray, start: np.datetime64, end: np.datetime64) -> pd.DataFrame:
    if missing := [field for field in _OF_CELLS if field not in cells.fields]:
        raise InputError(
            f"{cells.table.name}: there is no column '{missing[0]}', and no 'date_of_birth'. Give age, year, deaths "
            "and exposure, or one row for each life with its dates of birth, entry, exit and death."
        )
    found = pd.DataFrame({field: cells.numbers(field) for field in _OF_CELLS})
    for field, values in found.items():
        cells.reject(str(field), ~(values >= 0), "is missing or negative. Correct it.")
        if field in ("age", "year"):
            cells.reject(str(field), values % 1 > 0, "is no whole number. Give single ages and years.")
    cells.reject("deaths", (found["deaths"] > 0) & (found["exposure"] == 0), "have no exposure. Give the person-years.")
    cells.refuse_any()
    found = found[(found["year"] >= _in_years(start)) & (found["year"] + 1 <= _in_years(end))]
    found = found.assign(series_row=series[found.index], rating=0).astype({"age": int, "year": int})
    return found.reindex(columns=[*CELL, *SUMS])


def _of_lives(
    cells: Cells, series: np.ndarray, start: np.datetime64, end: np.datetime64, settings: PricingSettings
) -> pd.DataFrame:
    """Each life's time under observation, cut at every birthday and every new year."""
    if not {"died", "date_of_death"} & set(cells.fields):
        raise InputError(f"{cells.table.name}: does not say who died. Add the column date_of_death, or died.")
    born, entered, left, death = cells.dates(
        ("date_of_birth", "entry_date", "exit_date", "date_of_death"), settings.date_order
    )
    flag = cells.words("died", _died)
    cells.reject("died", np.isnan(flag), "is not understood. Write 1 for a death, and 0 otherwise.")
    death = np.where(np.isnat(death) & (flag == 1), left, death)
    cells.reject("died", (flag == 1) & np.isnat(death), "has no date of death or exit. Fill it in.")
    cells.reject("date_of_birth", np.isnat(born), "is missing. Fill it in.")
    if not settings.experience_start:
        cells.reject("entry_date", np.isnat(entered), "is missing. Fill it in, or set pricing.experience_start.")
    if not settings.experience_end:
        still = np.isnat(left) & np.isnat(death)
        cells.reject("exit_date", still, "is missing. Set pricing.experience_end to the last day observed.")
    cells.reject("entry_date", (entered < born) | (entered > np.fmin(left, death)), "is not between birth and exit.")
    benefit, rating = read_money(cells, "benefit"), np.nan_to_num(cells.numbers("age_rating"))
    multiplier = np.nan_to_num(cells.fractions("multiplier", 5), nan=1.0)
    cells.reject("benefit", ~(benefit > 0) & ("benefit" in cells.fields), "is missing or not above 0. Correct it.")
    cells.reject("age_rating", (rating % 1 != 0) | (np.abs(rating) > LARGEST_RATING), "is no age rating in years.")
    cells.reject("multiplier", (multiplier <= 0) | (multiplier > LARGEST_MULTIPLIER), "is no multiplier. Write 1.5.")
    cells.refuse_any()

    first, last = np.fmax(np.fmax(entered, start), born), np.fmin(np.fmin(left, death) + 1, end)
    died, birth, low, high = (death >= first) & (death < last), _in_years(born), _in_years(first), _in_years(last)
    pieces = [pd.DataFrame(columns=[*CELL, *SUMS], dtype=float)]
    for year in range(int(low.min()), int(high.max()) + 1):
        birthday = year + birth % 1
        for begins, ends, age in ((year, birthday, year - birth // 1 - 1), (birthday, year + 1, year - birth // 1)):
            time = np.minimum(high, ends) - np.maximum(low, begins)
            deaths, exposure, seen = 1.0 * (died & (high <= ends)), time * multiplier, time > 0
            sums = deaths, exposure, benefit * deaths, benefit * exposure, benefit**2 * exposure
            piece = np.column_stack([values[seen] for values in (series, rating, np.full(len(age), year), age, *sums)])
            pieces.append(pd.DataFrame(piece, columns=[*CELL, *SUMS]).groupby(CELL, as_index=False).sum(min_count=1))
    return pd.concat(pieces, ignore_index=True).astype(dict.fromkeys(CELL, int))


def _died(label: str) -> float:
    status = status_of(label)
    return _FLAGS.get(label.lower().removesuffix(".0"), np.nan if status == "unknown" else float(status == "dead"))


def _in_years(days: np.ndarray | np.datetime64) -> np.ndarray:
    """Dates as calendar years with a fraction."""
    year = days.astype("datetime64[Y]")
    start, end = year.astype("datetime64[D]"), (year + 1).astype("datetime64[D]")
    return 1970 + year.astype(int) + (days - start) / (end - start)

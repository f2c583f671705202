"""Which columns of a table hold counts, and what each one's header says of them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.labels import SEX_WORDS
from grouped_mortality.reading.mortality.labels import ages_of, sex_of, split_year, year_of
from grouped_mortality.reading.tables import Table
from grouped_mortality.reading.vocabulary import MEASURES, SYNONYMS, key_of, measure_of, without_remarks

_SEX_KEYS = {key_of(word): sex for sex, words in SEX_WORDS.items() for word in words}


class Heading(NamedTuple):
    """The labels that a column's header gives all of its cells."""

    measure: str | None = None
    sex: str | None = None
    year: str | None = None
    age: str | None = None
    other: str | None = None


def labels_across(row: Sequence[str]) -> int | None:
    """Where a row's run of years, of ages or of sexes starts, if it has one."""
    cells = {place: cell.strip() for place, cell in enumerate(row) if cell.strip()}
    years = {place: year for place, cell in cells.items() if (year := year_of(split_year(cell)[0] or ""))}
    steps = [abs(later - year) for year, later in pairwise(years.values())]
    if 2 * len(years) > len(cells) - min(years, default=0) and steps.count(1) >= max(2, len(set(years.values())) / 2):
        return min(years)
    ages = {place: span.first for place, cell in cells.items() if (span := ages_of(cell)) and span.first >= 0}
    steps = [later - age for age, later in pairwise(ages.values())]
    if 2 * len(ages) > len(cells) and max(steps.count(1), steps.count(5)) >= max(4, 0.7 * len(steps)):
        return min(ages)
    sexes = {place: sex for place, cell in cells.items() if (sex := sex_of(cell))}
    return min(sexes) if {"female", "male"} <= set(sexes.values()) else None


def stated_measure(text: str, settings: DataSettings) -> str | None:
    stated = settings.columns.model_dump()
    return next((measure for measure in MEASURES if stated[measure] and key_of(stated[measure]) == key_of(text)), None)


def value_columns(table: Table, keys: dict[str, str], settings: DataSettings) -> dict[str, Heading]:
    """The columns of counts. `keys` has the columns that are named for the year, the age and the sex."""
    free = [column for column in table.columns if column not in keys.values()]
    headings = {column: _heading(column, keys, settings) for column in free}
    by_year = {column: heading for column, heading in headings.items() if heading.year}
    by_age = {column: heading for column, heading in headings.items() if heading.age}
    if by_year or len(by_age) > 2:
        return by_year or by_age
    if measured := {column: heading for column, heading in headings.items() if heading.measure}:
        return _best_named(table, measured, settings)
    by_sex = {column: heading for column, heading in headings.items() if heading.sex}
    if {"female", "male"} <= {heading.sex for heading in by_sex.values()}:
        return by_sex
    named = [column for column in free if key_of(without_remarks(column.partition(":")[0])) in SYNONYMS["value"]]
    named = named or [column for column, heading in by_sex.items() if heading.sex == "total"]
    return {column: Heading() for column in named[:1]}


def _heading(header: str, keys: dict[str, str], settings: DataSettings) -> Heading:
    def measure(text: str) -> str | None:
        return stated_measure(text, settings) or measure_of(text)

    year, rest = (None, header) if "year" in keys or stated_measure(header, settings) else split_year(header)
    year, rest = (header, "") if header in settings.year_labels else (year, rest)
    sex = None
    if "sex" not in keys and not stated_measure(rest, settings) and key_of(rest) not in SYNONYMS["rate"]:
        sex, rest = _split_sex(rest, settings)
    if "age" not in keys and (
        rest in settings.age_labels or ages_of(rest) or (not rest and sex == "total" and not year)
    ):
        return Heading(None, sex if rest else None, year, rest or header)
    return Heading(measure(rest), sex, year, None, None if measure(rest) else rest or None)


def _split_sex(text: str, settings: DataSettings) -> tuple[str | None, str]:
    """A sex at either end of a header, and the rest."""
    if sex := settings.sex_labels.get(text) or sex_of(text):
        return sex, ""
    for gap in re.finditer(r"[\s_.,:/-]+|(?<=[a-z])(?=[A-Z])", text):
        start, end = text[: gap.start()], text[gap.end() :]
        for label, rest in ((end, start), (start, end)):
            # Two lone letters, as in "e_t", are more likely to mean something else.
            if (sex := _SEX_KEYS.get(key_of(label))) and max(len(label), len(rest)) > 1:
                return sex, rest
    key = key_of(text)
    for word, sex in _SEX_KEYS.items():
        for rest in {key.removeprefix(word), key.removesuffix(word)} - {key}:
            if len(key) > 3 and not measure_of(key) and (stated_measure(rest, settings) or measure_of(rest)):
                return sex, rest
    return None, text


def _best_named(table: Table, measured: dict[str, Heading], settings: DataSettings) -> dict[str, Heading]:
    """For each sex, one column of deaths or rates and one of exposure or population."""
    if not {"female", "male"} & {heading.sex for heading in measured.values()}:
        measured = {column: heading._replace(sex=None) for column, heading in measured.items()}
    elif any(heading.sex for heading in measured.values()):
        measured = {column: heading for column, heading in measured.items() if heading.sex}
    stated = {measure: header for measure in MEASURES if (header := getattr(settings.columns, measure))}

    def rank(column: str) -> tuple[bool, bool, bool, bool]:
        measure, key = str(measured[column].measure), key_of(column)
        is_stated = measure in stated and key.replace(key_of(stated[measure]), "", 1) in ("", *_SEX_KEYS)
        return not is_stated, measure in ("rate", "population"), key != measure, key not in SYNONYMS[measure]

    chosen: dict[str, Heading] = {}
    for sex in dict.fromkeys(heading.sex for heading in measured.values()):
        for kinds in (("deaths", "rate"), ("exposure", "population")):
            found = sorted((c for c, own in measured.items() if own.sex == sex and own.measure in kinds), key=rank)
            if len(found) > 1 and rank(found[0]) == rank(found[1]):
                raise InputError(
                    f"{table.name}: both '{found[0]}' and '{found[1]}' could be the column "
                    f"'{measured[found[0]].measure}'. Rename or remove one."
                )
            chosen |= {column: measured[column] for column in found[:1]}
            for kind in (kind for kind in kinds if kind in stated and found and rank(found[0])[0]):
                raise no_column(table, kind, settings)
    return chosen


def no_column(table: Table, role: str, settings: DataSettings, sex: str | None = None) -> InputError:
    if header := getattr(settings.columns, role):
        return InputError(
            f"{table.name}: there is no column '{header}' (data.columns.{role}). {suggest(header, table.columns)}"
        )
    return InputError(
        f"{table.name}: there is no column '{f'{role}_{sex}' if sex else role}' among "
        f"{', '.join(table.columns[:20])[:300]}. Add it, or give its header in data.columns.{role}."
    )

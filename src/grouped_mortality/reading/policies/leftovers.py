"""A policy file's column that is not understood is harmless, stops the run, or is named beside every total."""

import difflib
import re
from collections.abc import Mapping

from grouped_mortality.actuarial.contracts.lives import is_sex
from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.policies.headers import MEMBER_IDS, of_second_life
from grouped_mortality.reading.tables import SEX_HEADERS, Table, header_key

_PERSONAL = re.compile(
    r"^(?!product|plan|benefit|option).*names?$|address|^(post|postal|zip)(code)?$|phone|email|^(title|initials|city|town)$"
    r"|^(nino|ninumber|ssn|iban|sortcode|paymentmethod|simulated|portfolio|row)$|nationalinsurance|^bank"
)
_CLERICAL = re.compile(
    r"^(notes?|comments?|remarks?|ref|reference|(single)?premium|purchaseprice|employer|scheme|channel|department)$"
    r"|^(broker|agent|advis[eo]r|branch|office|customer|client)(id|no|number|code|ref)?$"
)
_BEARS_ON_PRICE = re.compile(
    r"guarant|gtee|defer|escalat|inflat|indexed|indexation|increas|surviv|spouse|partner|joint|second|revers|freq"
    r"|timing|advance|arrear|benefit|amount|certain|duration|^term|term$|^(due|count|lives|weight|cola|rpi|cpi|lpi)$"
    r"|(policy|contract|life)count|(number|no)of|quantity|expir|enddate|growth|widow|^(years|period)$|status|currency"
    r"|(retirement|vesting|commencement|start)age|depend[ae]n|beneficiar|^esc|reval|retire|pension|annuit|payment|lump"
    r"|gmp|refund|protect|mortalit|multipl|rating|rated|loading|smok|impair|health|medical|enhanc|underwrit"
    r"|death|dead|deceas|died|alive|birth|dob|product|option|^(plan|form)(code|type|name)?$|marital|married|commut"
)
_TELLING_CELL = (
    r"(?i)\d\s*%|guarant|\bjoint|j&s|c&l|\b[rcl]pi\b|index|escalat|defer|spouse|widow|deceas|\b(?:dead|died)\b|suspend"
)


def is_unknown(
    table: Table, column: str, wanted: Mapping[str, tuple[str, ...]], hierarchy: Hierarchy, found: Mapping[str, str]
) -> bool:
    """False for a column that is known to have no bearing on a price. One that looks as if it has is refused."""
    key = header_key(column)
    no_sex = not any(map(is_sex, hierarchy.groups))
    if no_sex and key in map(header_key, (*SEX_HEADERS, *of_second_life(*SEX_HEADERS))):
        return False
    if key in map(header_key, MEMBER_IDS) or not table.cells[column].filled().any():
        return False
    meant = _group_of_labels(table, column, hierarchy, found)
    if _PERSONAL.search(key) and not meant:
        return False
    priced = {field: names for field, names in wanted.items() if field not in ("id", "kind", *found)}
    spellings = {header_key(name): field for field, names in priced.items() for name in (field, *names)}
    if not _CLERICAL.search(key) and (close := difflib.get_close_matches(key, spellings, n=1, cutoff=0.75)):
        meant = spellings[close[0]]
    telling = table.text(column)[table.text(column).str.contains(_TELLING_CELL)]
    if meant or _BEARS_ON_PRICE.search(key) or len(telling):
        doubt = f"looks like '{meant}'" if meant else "may bear on the price"
        doubt += f" (row {telling.index[0]} has '{telling.iloc[0][:40]}')" if len(telling) else ""
        raise InputError(
            f"{table.name}: the column '{column}' is not known, and {doubt}. Rename it, say what it is in "
            "pricing.columns, or list it in pricing.ignore_columns."
        )
    return not _CLERICAL.search(key)


def _group_of_labels(table: Table, column: str, hierarchy: Hierarchy, found: Mapping[str, str]) -> str | None:
    """A group without a column, whose labels are most of those in this column."""
    absent = [group for group in hierarchy.groups if group not in found]
    labels = {label.casefold() for label in table.text(column).head(1000).unique() if label} if absent else set()
    for group in absent:
        known = set(hierarchy.keys[group].str.casefold()) | ({"f", "m"} if is_sex(group) else set())
        if 2 * len(labels & known) > len(labels):
            return group
    return None

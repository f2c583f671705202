"""Which column of a policy file holds what, and which must not be passed over."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass

from grouped_mortality.actuarial.contracts.lives import is_sex
from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.tables import SEX_HEADERS, Table, header_key


def _with(names: str, suffixes: str) -> tuple[str, ...]:
    return tuple(f"{name} {end}".strip() for name in names.split(", ") for end in ["", *suffixes.split()])


def _of_second_life(*names: str) -> tuple[str, ...]:
    forms = ("second {}", "spouse {}", "partner {}", "joint {}", "survivor {}", "{} 2")
    return tuple(form.format(name) for name in names for form in forms)


_SYNONYMS = {
    "id": (*_with("policy", "id no number ref"), "contract id", "contract no", "contract number"),
    "age": _with("age, current age, attained age, age 1", "years"),
    "benefit": _with("benefit, annuity, pension, amount, annual benefit, yearly benefit", "amount pa"),
    "term": _with("term, maturity, remaining term", "years"),
    "deferral": _with("deferral, deferment, deferred, defer", "years period"),
    "guarantee": _with("guarantee, guaranteed, certain", "years period"),
    "escalation": _with("escalation, indexation, increase", "rate percent pct"),
    "frequency": ("freq", "payment frequency", "payments per year"),
    "timing": ("payment timing", "payable"),
    "survivor_share": _with("survivor share, survivor, spouse share, reversion, reversionary", "percent pct"),
    "second_age": _of_second_life("age"),
    "kind": ("type", "contract", "contract type", "annuity type", "policy type", "product"),
}

POLICY_HEADERS = (*_SYNONYMS, *(name for names in _SYNONYMS.values() for name in names), *SEX_HEADERS)
"""For `read_table` to expect: they find the header of a policy file below any title."""

_BEARS_ON_PRICE = re.compile(
    r"guarant|defer|escalat|inflat|indexed|indexation|increas|surviv|spouse|partner|joint|second|revers|freq"
    r"|timing|advance|arrear|benefit|amount|certain|duration|^term|term$|^(due|count|lives|weight|cola|rpi|cpi)$"
    r"|(policy|contract|life)count|(number|no)of|quantity|expir|enddate|growth|widow|^(years|period|status|currency)$"
    r"|(retirement|vesting|commencement|start)age"
)


@dataclass(frozen=True)
class PolicyColumns:
    """Headers as written, by field and by each life's group, and those that were passed over."""

    fields: dict[str, str]
    groups: dict[str, str]
    second_groups: dict[str, str]
    ignored: tuple[str, ...]


def find_columns(table: Table, hierarchy: Hierarchy, settings: PricingSettings) -> PolicyColumns:
    """Match the headers. A column that is left over and may bear on the price is refused."""
    wanted: dict[str, tuple[str, ...]] = dict(_SYNONYMS)
    for group in hierarchy.groups:
        if group in _SYNONYMS and group != "kind":
            raise InputError(f"The group '{group}' has the name of a policy's field. Rename it in the data.")
        names = SEX_HEADERS if is_sex(group) else ()
        wanted |= {group: names, f"second_{group}": _of_second_life(group, *names)}
    found = _stated(table, settings.columns, list(wanted))
    dismissed = set(map(header_key, settings.ignore_columns))
    free = [name for name in table.columns if header_key(name) not in dismissed]
    for field in dict.fromkeys([*hierarchy.groups, *wanted]):  # A group's own name beats a field's synonym.
        rest = Table(table.name, {name: table.cells[name] for name in free if name not in found.values()}, table.rows)
        if field not in found and (column := rest.find(field, *wanted[field])):
            found[field] = column
    ignored = tuple(name for name in free if name not in found.values())
    for column in ignored:
        _refuse_lookalike(table, column, wanted, hierarchy, found)
    for field in ("age", "benefit"):
        if field not in found:
            raise InputError(
                f"{table.name}: there is no column '{field}' among {', '.join(table.columns[:20])}. "
                "Add it, or name its header in pricing.columns."
            )
    return PolicyColumns(
        {field: found[field] for field in _SYNONYMS if field in found and field not in hierarchy.groups},
        {group: found[group] for group in hierarchy.groups if group in found},
        {group: found[f"second_{group}"] for group in hierarchy.groups if f"second_{group}" in found},
        ignored,
    )


def _stated(table: Table, columns: Mapping[str, str], fields: list[str]) -> dict[str, str]:
    found = {}
    for header, field in columns.items():
        if field not in fields:
            raise InputError(f"Setting pricing.columns: a policy has no '{field}'. {suggest(field, fields)}")
        if column := table.find(header):
            found[field] = column
    return found


def _refuse_lookalike(
    table: Table,
    column: str,
    wanted: Mapping[str, tuple[str, ...]],
    hierarchy: Hierarchy,
    found: Mapping[str, str],
) -> None:
    key = header_key(column)
    if key in map(header_key, _of_second_life(*SEX_HEADERS)) and not any(map(is_sex, hierarchy.groups)):
        return
    priced = {field: names for field, names in wanted.items() if field not in ("id", "kind")}
    spellings = {header_key(name): field for field, names in priced.items() for name in (field, *names)}
    absent = [spelling for spelling, field in spellings.items() if field not in found]
    close = difflib.get_close_matches(key, absent, n=1, cutoff=0.75)
    meant = spellings[close[0]] if close else _group_of_labels(table, column, hierarchy, found)
    if meant or _BEARS_ON_PRICE.search(key):
        doubt = f"looks like '{meant}'" if meant else "may bear on the price"
        raise InputError(
            f"{table.name}: the column '{column}' is not known, and {doubt}. Rename it, say what it is in "
            "pricing.columns, or list it in pricing.ignore_columns."
        )


def _group_of_labels(table: Table, column: str, hierarchy: Hierarchy, found: Mapping[str, str]) -> str | None:
    """A group without a column, whose labels are most of those in this column."""
    absent = [group for group in hierarchy.groups if group not in found]
    labels = {label.casefold() for label in table.text(column).head(1000).unique() if label} if absent else set()
    for group in absent:
        known = set(hierarchy.keys[group].str.casefold()) | ({"f", "m"} if is_sex(group) else set())
        if 2 * len(labels & known) > len(labels):
            return group
    return None

"""Which column of a policy file holds what."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from grouped_mortality.actuarial.contracts.annuity import Annuity
from grouped_mortality.actuarial.contracts.lives import is_sex
from grouped_mortality.errors import InputError, suggest
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.policies.headers import MEMBER_IDS, SYNONYMS, WITH_UNITS, of_second_life, period_of
from grouped_mortality.reading.policies.leftovers import is_unknown
from grouped_mortality.reading.tables import SEX_HEADERS, Table, header_key

_RESERVED = ("id", "age", "benefit", "second_age", *(field.name for field in fields(Annuity)))


@dataclass(frozen=True)
class PolicyColumns:
    """Headers as written, by field and by each life's group, and those that were passed over."""

    fields: dict[str, str]
    periods: dict[str, str]
    """For a field whose header or setting names one: the unit of a duration, or what an amount is paid for."""
    groups: dict[str, str]
    second_groups: dict[str, str]
    ignored: tuple[str, ...]
    unknown: tuple[str, ...]
    """Those of the ignored that are not known to be harmless."""


def find_columns(table: Table, hierarchy: Hierarchy, settings: PricingSettings) -> PolicyColumns:
    """Match the headers. A column that is left over and may bear on the price is refused."""
    wanted: dict[str, tuple[str, ...]] = dict(SYNONYMS)
    for group in hierarchy.groups:
        if group in _RESERVED:
            raise InputError(f"The group '{group}' has the name of a policy's field. Rename it in the data.")
        names = SEX_HEADERS if is_sex(group) else ()
        wanted |= {group: names, f"second_{group}": of_second_life(group, *names)}
    found, periods = _stated(table, settings.columns, list(wanted))
    dismissed = set(map(header_key, settings.ignore_columns))
    free = [name for name in table.columns if header_key(name) not in dismissed]
    for name in free:  # Without its sign, "Spouse pension %" would pass for an amount.
        if (
            "%" in name
            and header_key(f"{name} pct") in map(header_key, SYNONYMS["survivor_share"])
            and name not in found.values()
        ):
            found.setdefault("survivor_share", name)
    for field in dict.fromkeys([*hierarchy.groups, *wanted]):  # A group's own name beats a field's synonym.
        rest = Table(table.name, {name: table.cells[name] for name in free if name not in found.values()}, table.rows)
        if field not in found and (column := rest.find(field, *wanted[field])):
            found[field] = column
    members = [name for name in free if header_key(name) in map(header_key, MEMBER_IDS) and name not in found.values()]
    if "id" not in found and members and (ids := table.text(members[0])).is_unique and (ids != "").all():
        found["id"] = members[0]
    ignored = tuple(name for name in free if name not in found.values())
    unknown = tuple(column for column in ignored if is_unknown(table, column, wanted, hierarchy, found))
    for needed in (("age", "date_of_birth"), ("benefit",)):
        if not set(needed) & set(found):
            raise InputError(
                f"{table.name}: there is no column {' or '.join(map(repr, needed))} among "
                f"{', '.join(table.columns[:20])}. Add it, or name its header in pricing.columns."
            )
    return PolicyColumns(
        {field: found[field] for field in SYNONYMS if field in found and field not in hierarchy.groups},
        {field: period for field, column in found.items() if (period := period_of(column))} | periods,
        {group: found[group] for group in hierarchy.groups if group in found},
        {group: found[f"second_{group}"] for group in hierarchy.groups if f"second_{group}" in found},
        ignored,
        unknown,
    )


def _stated(table: Table, columns: Mapping[str, str], known: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Headers and periods by field. A column that is mapped with no word of a period is in years."""
    found, periods = {}, {}
    for header, name in columns.items():
        if (field := WITH_UNITS.get(name, name)) not in known:
            raise InputError(
                f"Setting pricing.columns: a policy has no '{name}'. {suggest(name, [*known, *WITH_UNITS])}"
            )
        if column := table.find(header):
            found[field], periods[field] = column, period_of(name) or period_of(column) or "year"
    return found, periods

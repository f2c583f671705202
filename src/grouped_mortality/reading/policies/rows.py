"""Read a table of policies, and say of each bad one what is wrong with it."""

import logging
import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.mortality import table_end
from grouped_mortality.actuarial.contracts.annuity import Annuity, broken_rules
from grouped_mortality.actuarial.contracts.lives import Lives
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import LARGEST_RATE, PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.fractions import read_fractions
from grouped_mortality.reading.policies.columns import PolicyColumns, find_columns
from grouped_mortality.reading.tables import Table, header_key
from grouped_mortality.reading.tables.numbers import MISSING

logger = logging.getLogger(__name__)

LARGEST_BENEFIT = 1e15
_YEARS = r"(?i)\s*(years?|yrs?|y)$"
_UNITS = {
    "age": _YEARS,
    "benefit": r"^[$€£¥￥]|[$€£¥円]$",
    "term": _YEARS + r"|^(whole[ _-]?(of[ _-])?life|life|lifetime|inf)$",
    "deferral": _YEARS,
    "guarantee": _YEARS,
    "second_age": _YEARS,
}
_FREQUENCY_WORDS = {
    word: count
    for count, words in {
        1: "annual annually yearly a y",
        2: "halfyearly semiannual semiannually h",
        4: "quarterly q",
        12: "monthly m",
    }.items()
    for word in words.split()
}
_TIMING_WORDS = {
    word: timing
    for timing, words in {
        "arrears": "arrears arrear inarrears end",
        "advance": "advance inadvance due start",
    }.items()
    for word in words.split()
}
_KIND_NEEDS = {
    "term": r"temporary|fixed.?term|^term\b",
    "deferral": "defer",
    "guarantee": "guarantee|certain",
    "escalation": "escalat|increasing|indexed",
    "survivor_share": "joint|survivor|reversion",
}


def read_policies(
    table: Table | pd.DataFrame,
    hierarchy: Hierarchy,
    ages: np.ndarray,
    settings: PricingSettings | None = None,
) -> Policies:
    """Sort a table of policies into those that can be priced on these series and ages, and the rest.

    A fault of the whole table is an InputError. So is any bad policy if `settings.bad_policies` is stop.
    """
    settings = settings or PricingSettings.of()
    last_age = table_end(ages, settings.last_age)
    table = Table.from_frame(table, "the policies") if isinstance(table, pd.DataFrame) else table
    columns = find_columns(table, hierarchy, settings)
    if columns.ignored:
        logger.warning("%s: columns not used in pricing: %s.", table.name, ", ".join(columns.ignored))
    cells = _Cells(table, columns.fields)
    ids = _read_ids(cells)
    contracts = _read_contracts(cells)
    for field, broken, reason in broken_rules(contracts, ages, last_age):
        cells.reject(field, broken, reason)
    contracts["series_row"], contracts["second_series_row"] = _locate(cells, columns, hierarchy, contracts)

    reasons = cells.reasons()
    good = np.ones(len(table), bool)
    good[reasons.index] = False
    rejected = pd.DataFrame({"row": table.rows[~good], "id": ids[~good], "reason": reasons.to_numpy()})
    contracts = contracts[good].reset_index(drop=True).astype({"age": int, "frequency": int})
    names = hierarchy.series.iloc[contracts["series_row"]].reset_index(drop=True)
    accepted = pd.concat([pd.DataFrame({"row": table.rows[good], "id": ids[good]}), names, contracts], axis=1)
    if len(rejected):
        _report(table, rejected, stop=settings.bad_policies == "stop")
    return Policies(accepted, rejected, hierarchy, last_age, columns.ignored)


class _Cells:
    """The cells of a policy table by field, and the first fault found in each."""

    def __init__(self, table: Table, fields: Mapping[str, str]) -> None:
        self.table, self.fields = table, fields
        self._faults: list[pd.Series] = []
        self._faulty: dict[str, np.ndarray] = {}

    def note(self, field: str, faults: pd.Series) -> None:
        """Keep whole sentences, indexed by position."""
        faulty = self._faulty.setdefault(field, np.zeros(len(self.table), bool))
        if len(faults):
            self._faults.append(faults[~faulty[faults.index]])
            faulty[faults.index] = True

    def reject(self, field: str, broken: np.ndarray | pd.Series, reason: str) -> None:
        """Give the rows of a mask a reason, which follows the field's header and cell."""
        if len(positions := np.flatnonzero(broken)):
            header = self.fields.get(field, field)
            written = self.table.text(header).iloc[positions] if field in self.fields else [""] * len(positions)
            sentences = [f"{header} '{cell[:40]}' {reason}" if cell else f"{header} {reason}" for cell in written]
            self.note(field, pd.Series(sentences, positions))

    def reasons(self) -> pd.Series:
        """All that is wrong with each bad row, in the order of the table."""
        faults = pd.concat([pd.Series(dtype=object, index=np.arange(0)), *self._faults])
        return (faults + " ").groupby(level=0).sum().str.rstrip()

    def numbers(self, field: str, strip: str) -> np.ndarray:
        if field not in self.fields:
            return np.full(len(self.table), np.nan)
        values, faults = self.table.try_numbers(self.fields[field], strip=strip)
        self.note(field, faults)
        return values

    def fractions(self, field: str, largest: float) -> np.ndarray:
        if field not in self.fields:
            return np.full(len(self.table), np.nan)
        values, faults, doubtful = read_fractions(self.table, self.fields[field], largest)
        self.note(field, faults)
        self.reject(field, doubtful, "could be a fraction or a percentage. Write the % sign in the cell.")
        return values

    def words(self, field: str, meaning: Callable[[str], object]) -> np.ndarray:
        """The meaning of each cell, worked out once for each different one."""
        if field not in self.fields:
            return np.array([meaning("")]).repeat(len(self.table))
        labels = self.table.labels(self.fields[field])
        return np.array([meaning(label) for label in labels.categories])[labels.codes]


def _read_ids(cells: _Cells) -> pd.api.extensions.ExtensionArray:
    if "id" not in cells.fields:
        return pd.array(cells.table.rows.astype(str), "string")
    ids = cells.table.text(cells.fields["id"])
    cells.reject("id", (ids == "").to_numpy(bool), "is missing. Give every policy one.")
    cells.reject("id", ids.duplicated(keep=False), "appears more than once. Remove the copy, or give it its own.")
    return ids.array


def _read_contracts(cells: _Cells) -> pd.DataFrame:
    """The benefit, ages and terms of every row, with Annuity's defaults in empty cells."""
    contracts = pd.DataFrame({field: cells.numbers(field, strip) for field, strip in _UNITS.items()})
    contracts["escalation"] = cells.fractions("escalation", LARGEST_RATE)
    contracts["survivor_share"] = cells.fractions("survivor_share", 1)
    contracts["frequency"] = cells.words("frequency", _frequency)
    contracts["timing"] = cells.words("timing", _timing).astype(object)
    for field in (*_KIND_NEEDS, "frequency", "timing"):  # A failed look-up must not pass for a default.
        cells.reject(field, cells.words(field, "#N/A".__eq__), "is a spreadsheet's error. Correct it.")
    for field in ("age", "benefit"):
        cells.reject(field, contracts[field].isna(), "is missing. Fill it in.")
    cells.reject("benefit", contracts["benefit"] <= 0, "is not above 0. Give the amount paid in a year.")
    cells.reject("benefit", contracts["benefit"] > LARGEST_BENEFIT, "is too large. Correct it.")
    for field, pattern in _KIND_NEEDS.items():
        cells.reject("kind", _kind_is(cells, pattern) & contracts[field].isna(), f"needs a {field}. Fill it in.")
    for field, pattern, agrees in (
        ("term", r"whole.?(of.)?life|lifetime", contracts["term"].isna()),
        ("timing", r"advance|\bdue\b", contracts["timing"] == "advance"),
        ("frequency", "monthly", contracts["frequency"] == 12),
        ("frequency", "quarterly", contracts["frequency"] == 4),
    ):
        cells.reject("kind", _kind_is(cells, pattern) & ~agrees, f"does not match the {field}. Correct one of them.")
    # A spouse on record with a share stated as 0 has no claim. With no share stated, the rules object.
    contracts.loc[contracts["survivor_share"] == 0, "second_age"] = np.nan
    optional = ("deferral", "guarantee", "escalation", "survivor_share")
    return contracts.fillna({field: getattr(Annuity, field) for field in optional})


def _kind_is(cells: _Cells, pattern: str) -> np.ndarray:
    return cells.words("kind", re.compile(f"(?<!non-)(?<!non )(?<!no )({pattern})", re.I).search).astype(bool)


def _frequency(label: str) -> float:
    if number := re.fullmatch(r"(\d+)([.,]0{1,2})?", label):
        return float(number[1])
    return float(Annuity.frequency if label in MISSING else _FREQUENCY_WORDS.get(header_key(label), np.nan))


def _timing(label: str) -> str:
    return Annuity.timing if label in MISSING else _TIMING_WORDS.get(header_key(label), "")


def _locate(
    cells: _Cells, columns: PolicyColumns, hierarchy: Hierarchy, contracts: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Each life's row of the hierarchy's series, looked up once for each different set of labels."""
    headers = [*columns.groups.values(), *columns.second_groups.values()]
    joint = contracts["second_age"].notna()
    labels = pd.DataFrame(dict(enumerate([joint, *map(cells.table.labels, headers)])))
    codes = labels.groupby(list(labels.columns), observed=True, sort=False).ngroup().to_numpy()
    distinct = labels.iloc[np.unique(codes, return_index=True)[1]]
    lives, rows, faults = (
        Lives(hierarchy),
        np.full((2, len(distinct)), -1),
        np.full(len(distinct), "", object),
    )
    for code, (has_second, *written) in enumerate(distinct.itertuples(index=False)):
        groups = dict(zip(columns.groups, written, strict=False))
        try:
            rows[0, code] = lives.first(groups)
            if has_second:
                rows[1, code] = lives.second(
                    groups, dict(zip(columns.second_groups, written[len(groups) :], strict=True))
                )
        except InputError as error:
            faults[code] = str(error) if rows[0, code] < 0 else f"Second life: {error}"
    lost = np.flatnonzero((faults != "")[codes])
    cells.note("groups", pd.Series(faults[codes[lost]], lost))
    return rows[0, codes], rows[1, codes]


def _report(table: Table, rejected: pd.DataFrame, *, stop: bool) -> None:
    count = f"{table.name}: {len(rejected):,} of {len(table):,} policies cannot be priced."
    listed = "".join(f"\n  row {bad.row}: {bad.reason}" for bad in rejected.head(20 if stop else 3).itertuples())
    if stop:
        raise InputError(f"{count} Correct them, or set pricing.bad_policies to skip to list them all.{listed}")
    logger.warning("%s Totals leave them out, and are marked as partial.%s", count, listed)

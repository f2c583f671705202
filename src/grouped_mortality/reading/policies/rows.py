"""Read a table of policies, and say of each bad one what is wrong with it."""

import logging
from collections.abc import Mapping

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.assumptions import Assumptions
from grouped_mortality.actuarial.basis.mortality import table_end
from grouped_mortality.actuarial.contracts.annuity import broken_rules
from grouped_mortality.actuarial.contracts.lives import Lives
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.actuarial.contracts.valuation import NOT_COVERED
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.policies.cells import Cells
from grouped_mortality.reading.policies.columns import find_columns
from grouped_mortality.reading.policies.terms import read_terms
from grouped_mortality.reading.tables import Table

logger = logging.getLogger(__name__)


def read_policies(
    table: Table | pd.DataFrame,
    hierarchy: Hierarchy,
    ages: np.ndarray,
    settings: PricingSettings | None = None,
    assumptions: Assumptions | None = None,
) -> Policies:
    """Sort a table of policies into those that can be priced on these series and ages, and the rest.

    A fault of the whole table is an InputError. So is any bad policy if `settings.bad_policies` is stop.
    Without `assumptions` they are to be priced on the forecast's own rates.
    """
    settings = settings or PricingSettings.of()
    assumptions = assumptions or Assumptions(int(ages[0]), table_end(ages, settings.last_age))
    table = Table.from_frame(table, "the policies") if isinstance(table, pd.DataFrame) else table
    columns = find_columns(table, hierarchy, settings)
    if columns.ignored:
        logger.warning("%s: columns not used in pricing: %s.", table.name, ", ".join(columns.ignored))
    cells = Cells(table, columns.fields)
    ids = _read_ids(cells)
    contracts = read_terms(cells, columns.periods, assumptions, settings.date_order)
    for field, broken, reason in broken_rules(contracts, assumptions):
        born = field.removesuffix("age") + "date_of_birth"
        if field not in cells.fields and born in cells.fields:
            field, reason = born, reason if "missing" in reason else f"gives an age that {reason}"
        cells.reject(field, broken, reason)
    joint = contracts["second_age"].notna().to_numpy()
    contracts["series_row"], contracts["second_series_row"] = locate(
        cells, columns.groups, columns.second_groups, hierarchy, assumptions, joint
    )

    reasons = cells.reasons()
    good = np.ones(len(table), bool)
    good[reasons.index] = False
    rejected = pd.DataFrame({"row": table.rows[~good], "id": ids[~good], "reason": reasons.to_numpy()})
    contracts = contracts[good].reset_index(drop=True).astype({"frequency": int})
    if (contracts["age"] % 1 == 0).all():
        contracts["age"] = contracts["age"].astype(int)
    names = hierarchy.series.iloc[contracts["series_row"]].reset_index(drop=True)
    accepted = pd.concat([pd.DataFrame({"row": table.rows[good], "id": ids[good]}), names, contracts], axis=1)
    if len(rejected):
        _report(table, rejected, stop=settings.bad_policies == "stop")
    return Policies(accepted, rejected, hierarchy, assumptions, columns.ignored, columns.unknown)


def _read_ids(cells: Cells) -> pd.api.extensions.ExtensionArray:
    if "id" not in cells.fields:
        return pd.array(cells.table.rows.astype(str), "string")
    ids = cells.table.text(cells.fields["id"])
    cells.reject("id", (ids == "").to_numpy(bool), "is missing. Give every policy one.")
    cells.reject("id", ids.duplicated(keep=False), "appears more than once. Remove the copy, or give it its own.")
    return ids.array


def locate(
    cells: Cells,
    first: Mapping[str, str],
    second: Mapping[str, str],
    hierarchy: Hierarchy,
    assumptions: Assumptions,
    joint: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each life's row of the series, from the headers of its groups. Each set of labels is looked up once."""
    headers, covered = [*first.values(), *second.values()], assumptions.covered(hierarchy)
    labels = pd.DataFrame(dict(enumerate([joint, *map(cells.table.labels, headers)])))
    codes = labels.groupby(list(labels.columns), observed=True, sort=False).ngroup().to_numpy()
    distinct = labels.iloc[np.unique(codes, return_index=True)[1]]
    lives, rows, faults = (
        Lives(hierarchy),
        np.full((2, len(distinct)), -1),
        np.full(len(distinct), "", object),
    )
    for code, (has_second, *written) in enumerate(distinct.itertuples(index=False)):
        groups = dict(zip(first, written, strict=False))
        try:
            rows[0, code] = lives.first(groups)
            if has_second:
                rows[1, code] = lives.second(groups, dict(zip(second, written[len(groups) :], strict=True)))
        except InputError as error:
            faults[code] = str(error) if rows[0, code] < 0 else f"Second life: {error}"
        for row in rows[:, code]:
            if row >= 0 and not covered[row]:
                faults[code] = f"The series '{hierarchy.series['series'][row]}' {NOT_COVERED}"
    lost = np.flatnonzero((faults != "")[codes])
    cells.note("groups", pd.Series(faults[codes[lost]], lost))
    return rows[0, codes], rows[1, codes]


def _report(table: Table, rejected: pd.DataFrame, *, stop: bool) -> None:
    count = f"{table.name}: {len(rejected):,} of {len(table):,} policies cannot be priced."
    listed = "".join(f"\n  row {bad.row}: {bad.reason}" for bad in rejected.head(20 if stop else 3).itertuples())
    if stop:
        raise InputError(f"{count} Correct them, or set pricing.bad_policies to skip to list them all.{listed}")
    logger.warning("%s Totals leave them out, and are marked as partial.%s", count, listed)

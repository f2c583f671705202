"""The value of one contract, or of each policy in a portfolio, with its 95% interval."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.assumptions import Assumptions
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import BLOCK_CELLS, Forecast, interval, table_end
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.annuity import Annuity, broken_rules, exact_ages, schedule, years_needed
from grouped_mortality.actuarial.contracts.cohorts import blocks, path_blocks
from grouped_mortality.actuarial.contracts.lives import Lives
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.actuarial.contracts.present_values import PathValues, expect, split_legs
from grouped_mortality.errors import InputError

VALUED = ["row", "id", "level", "series", "age", "benefit"]
"""The columns of a policy that stand beside its value."""
NOT_COVERED = "has no rates in the base table or the scale of improvements. Add its group to them."


class Value(NamedTuple):
    """An expected present value and its 95% interval over the paths, which is NaN where they end too soon."""

    value: float
    lower: float
    upper: float


def value_annuity(
    annuity: Annuity, forecast: Forecast | Basis, discount: Discount, *, last_age: int | None = None, **lives: Any
) -> Value:
    """The value of one unit a year on a basis, or on a forecast's own rates up to `last_age`.

    `lives` are the keywords of `one_contract`.
    """
    basis = forecast
    if not isinstance(basis, Basis):
        basis = Basis(basis, Assumptions(int(basis.ages[0]), table_end(basis.ages, last_age)))
    plan = one_contract(annuity, basis, **lives)
    lower, upper = _unit_intervals(plan, basis, discount)[:, 0]
    return Value(float(unit_values(plan, basis, discount)[0]), float(lower), float(upper))


def one_contract(
    annuity: Annuity,
    basis: Basis,
    *,
    age: float,
    groups: Mapping[str, str] | None = None,
    second_age: float | None = None,
    second_groups: Mapping[str, str] | None = None,
) -> np.ndarray:
    """The SCHEDULE record of an annuity on one or two lives, once it is checked."""
    own, hierarchy = basis.assumptions, basis.forecast.hierarchy
    given = asdict(annuity) | {"age": age, "second_age": second_age}
    contract = pd.DataFrame([given]).astype({name: float for name in given if name != "timing"})
    for column in ("age", "second_age"):
        contract[column] = exact_ages(contract[column], own.age_basis)
    for column, broken, reason in broken_rules(contract, own):
        if broken.any():
            raise InputError(f"{column} {given[column]!r} {reason}")
    if second_groups and second_age is None:
        raise InputError("second_groups needs a second life. Give second_age.")
    lives = Lives(hierarchy)
    contract["series_row"] = lives.first(groups or {})
    contract["second_series_row"] = lives.second(groups or {}, second_groups or {})
    plan = schedule(contract, own)
    for row in (plan["series"][0], plan["second_series"][0]):
        if not own.covered(hierarchy)[row]:
            raise InputError(f"The series '{hierarchy.series['series'][row]}' {NOT_COVERED}")
    return plan


def value_policies(
    policies: Policies, forecast: Forecast, discount: Discount, *, intervals: bool = False
) -> pd.DataFrame:
    """Each good policy's ``value``, and with `intervals` its 95% ``lower`` and ``upper`` over the paths.

    The other columns are ``row``, ``id``, ``level``, ``series``, ``age`` and ``benefit``. No policy's result
    depends on the other policies.
    """
    (plan, basis), benefit = policies.schedule_on(forecast), policies.table["benefit"].to_numpy()
    result = policies.table[VALUED].assign(value=benefit * unit_values(plan, basis, discount))
    if intervals:
        # Records compare far more quickly as plain bytes.
        _, distinct, copy_of = np.unique(plan.view(f"V{plan.itemsize}"), True, True)
        result["lower"], result["upper"] = benefit * _unit_intervals(plan[distinct], basis, discount)[:, copy_of]
    return result


def unit_values(plan: np.ndarray, basis: Basis, discount: Discount) -> np.ndarray:
    values = np.empty(len(plan))
    for block in blocks(plan, basis):
        values[block.rows] = expect(block, discount).moments[0]
    return values


def _unit_intervals(plan: np.ndarray, basis: Basis, discount: Discount) -> np.ndarray:
    bounds = np.full((2, len(plan)), np.nan)
    if not basis.n_paths:
        return bounds
    for block in path_blocks(plan, basis, most_contracts=max(BLOCK_CELLS // basis.n_paths, 1)):
        size = len(block.rows)
        paths = PathValues(block, discount, split_legs(block, np.ones(size), np.arange(size)), (size, 1))
        for rate in block.cohorts.rates(basis.forecast):
            paths.add_year(rate)
        reached = years_needed(block.plan, basis.month) <= paths.years
        bounds[:, block.rows] = np.where(reached, interval(paths.finish()[:, 0, :-1]), np.nan)
    return bounds

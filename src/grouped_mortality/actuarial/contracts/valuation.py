"""The value of one contract, or of each policy in a portfolio, with its 95% interval."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import BLOCK_CELLS, Forecast, interval, table_end
from grouped_mortality.actuarial.contracts.annuity import Annuity, broken_rules, schedule, years_needed
from grouped_mortality.actuarial.contracts.cohorts import blocks
from grouped_mortality.actuarial.contracts.lives import Lives
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.actuarial.contracts.present_values import PathValues, central_moments
from grouped_mortality.errors import InputError


class Value(NamedTuple):
    """An expected present value and its 95% interval over the paths, which is NaN where they end too soon."""

    value: float
    lower: float
    upper: float


def value_annuity(
    annuity: Annuity,
    forecast: Forecast,
    discount: Discount,
    *,
    age: int,
    groups: Mapping[str, str] | None = None,
    second_age: int | None = None,
    second_groups: Mapping[str, str] | None = None,
    last_age: int | None = None,
) -> Value:
    """The value of one unit a year at the start of the first forecast year.

    Args:
        groups: The life's series, such as ``{"state": "NSW", "sex": "female"}``; None is the total.
        second_groups: The second life's. Those left out are the first life's, except for sex.
        last_age: Of the closed table; None is the default of `pricing.last_age`.
    """
    last_age = table_end(forecast.ages, last_age)
    given = asdict(annuity) | {"age": age, "second_age": second_age}
    contract = pd.DataFrame([given]).astype({name: float for name in given if name != "timing"})
    for column, broken, reason in broken_rules(contract, forecast.ages, last_age):
        if broken.any():
            raise InputError(f"{column} {given[column]!r} {reason}")
    if second_groups and second_age is None:
        raise InputError("second_groups needs a second life. Give second_age.")
    lives = Lives(forecast.hierarchy)
    contract["series_row"] = lives.first(groups or {})
    contract["second_series_row"] = lives.second(groups or {}, second_groups or {})
    plan = schedule(contract, last_age)
    lower, upper = _unit_intervals(plan, forecast, discount, last_age)[:, 0]
    return Value(float(_unit_values(plan, forecast, discount, last_age)[0]), float(lower), float(upper))


def value_policies(
    policies: Policies, forecast: Forecast, discount: Discount, *, intervals: bool = False
) -> pd.DataFrame:
    """Each good policy's ``value``, and with `intervals` its 95% ``lower`` and ``upper`` over the paths.

    The other columns are ``row``, ``id``, ``level``, ``series``, ``age`` and ``benefit``. No policy's result
    depends on the other policies.
    """
    plan, benefit = policies.schedule_on(forecast), policies.table["benefit"].to_numpy()
    result = policies.table[["row", "id", "level", "series", "age", "benefit"]].copy()
    result["value"] = benefit * _unit_values(plan, forecast, discount, policies.last_age)
    if intervals:
        # Records compare far more quickly as plain bytes.
        _, distinct, copy_of = np.unique(plan.view(f"V{plan.itemsize}"), True, True)
        bounds = _unit_intervals(plan[distinct], forecast, discount, policies.last_age)
        result["lower"], result["upper"] = benefit * bounds[:, copy_of]
    return result


def _unit_values(plan: np.ndarray, forecast: Forecast, discount: Discount, last_age: int) -> np.ndarray:
    values = np.empty(len(plan))
    for block in blocks(plan, forecast, last_age):
        values[block.rows] = central_moments(block, discount)[0]
    return values


def _unit_intervals(plan: np.ndarray, forecast: Forecast, discount: Discount, last_age: int) -> np.ndarray:
    bounds = np.full((2, len(plan)), np.nan)
    if not forecast.n_paths:
        return bounds
    for block in blocks(plan, forecast, last_age, most_contracts=BLOCK_CELLS // forecast.n_paths):
        size = len(block.rows)
        paths = PathValues(block, discount, np.ones(size), np.arange(size), size)
        for rate in block.path_rates():
            paths.add_year(rate)
        bounds[:, block.rows] = np.where(years_needed(block.plan) <= paths.years, interval(paths.values), np.nan)
    return bounds

"""The reference policies: every kind of contract on a few series, whose prices a release carries for ever."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from grouped_mortality.actuarial import Assumptions
from grouped_mortality.actuarial.books.simulated import other_sex
from grouped_mortality.actuarial.contracts.lives import is_sex
from grouped_mortality.population.population import Population

KINDS: dict[str, dict[str, Any]] = {
    "yearly in arrears": {},
    "yearly in advance": {"timing": "advance"},
    "monthly in advance": {"frequency": 12, "timing": "advance"},
    "quarterly in arrears": {"frequency": 4},
    "temporary": {"term": 10},
    "deferred": {"deferral": 3},
    "guaranteed": {"guarantee": 5, "frequency": 12},
    "escalating": {"escalation": 0.02},
    "joint-life": {"survivor_share": 0.6},
}
AGES, SERIES, BENEFIT = (65, 70), 3, 1000
PRICES = ["value", "lower", "upper"]
"""The columns that a release adds to its reference policies."""


def reference_policies(population: Population, assumptions: Assumptions) -> pd.DataFrame:
    """In the layout of a policy file. An id is "<kind> #<number>". The series are the largest bottom ones
    that the basis covers.
    """
    hierarchy, first, last = population.hierarchy, population.ages[0], population.ages[-1]
    first = max(first, assumptions.youngest - min(assumptions.age_rating, 0))
    covered = assumptions.covered(hierarchy)[hierarchy.bottom]
    largest = np.argsort(-population.exposure[:, -1].sum(axis=1), kind="stable")
    largest = largest[covered[largest]][:SERIES]
    cases = list(product(KINDS, largest, np.unique(np.clip(AGES, first, max(last - 10, first)))))
    groups = hierarchy.keys.iloc[[series for _, series, _ in cases]].reset_index(drop=True)
    policies = pd.DataFrame(
        {"id": f"{kind} #{number}", "age": int(age), "benefit": BENEFIT, **KINDS[kind]}
        for number, (kind, _, age) in enumerate(cases, start=1)
    ).join(groups)
    joint = policies["survivor_share"].notna()
    policies["second_age"] = (policies["age"] + 2).where(joint)
    for group in filter(is_sex, hierarchy.groups):
        policies[f"second_{group}"] = (other_sex(hierarchy, groups, group) if covered.all() else groups[group]).where(
            joint
        )
    return policies


def largest_gap(prices: pd.DataFrame, reference: pd.DataFrame, columns: list[str]) -> float:
    """The largest relative difference; infinite if one has a figure that the other lacks."""
    ours, theirs = (table[columns].to_numpy(float) for table in (prices, reference))
    gaps = np.where(np.isnan(ours) & np.isnan(theirs), 0, np.abs(ours / theirs - 1))
    return float(np.nan_to_num(gaps, nan=np.inf).max())


def agree(prices: pd.DataFrame, reference: pd.DataFrame) -> bool:
    """But for rounding, which is coarser in the paths."""
    return largest_gap(prices, reference, ["value"]) < 1e-9 and largest_gap(prices, reference, PRICES) < 1e-4

"""A simulated portfolio, with every kind of contract, for any hierarchy."""

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.contracts.lives import is_sex
from grouped_mortality.population.hierarchy import Hierarchy


def sample_policies(hierarchy: Hierarchy, ages: np.ndarray, size: int, *, seed: int = 0) -> pd.DataFrame:
    """Simulated policies in the layout of a policy file, with no insurer's data behind them.

    Most lives are in their sixties and seventies, if `ages` allows. One in twenty lacks its finest group.
    """
    rng = np.random.default_rng(seed)

    def draw(choices: list, chances: list[float]) -> np.ndarray:
        return np.array(choices)[rng.choice(len(choices), size, p=chances)]

    youngest, oldest = int(ages[0]), int(ages[-1])
    retirement = max(youngest, min(60, oldest - 20))
    age = np.floor(rng.triangular(retirement, retirement + (oldest - retirement) / 8, oldest, size))
    joint = rng.random(size) < 0.25
    groups = hierarchy.keys.iloc[rng.integers(hierarchy.n_bottom, size=size)].reset_index(drop=True)
    places = [group for group in hierarchy.groups if not is_sex(group)]
    if places:
        groups.loc[rng.random(size) < 0.05, max(places, key=lambda group: hierarchy.keys[group].nunique())] = ""
    term = draw([np.nan, 10, 15, 20, 25], [0.8, 0.05, 0.05, 0.05, 0.05])
    contracts = {
        "age": age.astype(int),
        "benefit": 100 * np.ceil(rng.lognormal(np.log(80), 0.8, size)),
        "term": term,
        "deferral": np.minimum(draw([0, 2, 5, 10], [0.85, 0.05, 0.05, 0.05]), oldest - age).astype(int),
        "guarantee": draw([0, 5, 10], [0.6, 0.25, 0.15]),
        "escalation": draw([0, 0.02, 0.03, 0.05], [0.65, 0.15, 0.15, 0.05]),
        "frequency": draw([12, 4, 2, 1], [0.7, 0.1, 0.05, 0.15]),
        "timing": draw(["arrears", "advance"], [0.5, 0.5]),
        "survivor_share": np.where(joint, draw([0.5, 0.6, 1.0], [0.6, 0.2, 0.2]), np.nan),
        "second_age": np.where(joint, np.clip(age + rng.normal(0, 4, size).round(), youngest, oldest), np.nan),
    }
    policies = pd.concat([groups, pd.DataFrame(contracts)], axis=1)
    policies.insert(0, "id", [f"simulated-{number}" for number in range(1, size + 1)])
    for group in filter(is_sex, hierarchy.groups):
        policies[f"second_{group}"] = np.where(joint, other_sex(hierarchy, groups, group), "")
    return policies


def other_sex(hierarchy: Hierarchy, groups: pd.DataFrame, group: str) -> pd.Series:
    """The next label of the group, if every other group has all of them, and otherwise the same."""
    labels = hierarchy.keys[group].unique()
    others = hierarchy.keys.drop(columns=group).assign(**{group: ""}).drop_duplicates()
    crossed = len(others) * len(labels) == hierarchy.n_bottom
    return groups[group].map(dict(zip(labels, np.roll(labels, int(crossed)), strict=True)))

"""What an insurer assumes beside the forecast: a base table, its improvements and level, and the valuation date."""

import hashlib
import json
from dataclasses import dataclass, fields
from datetime import date
from typing import Literal, Self

import numpy as np
import xarray as xr

from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy

CERTAIN_DEATH = 1e6
"""The force of mortality where q is 1. It is finite, so that it can be scaled and compared."""
_TABLES = ("base_table", "scale")


@dataclass(frozen=True, eq=False)
class GroupTable:
    """A user's figures by group, consecutive age and consecutive year."""

    name: str
    values: np.ndarray
    """(group, age, year)"""
    first_age: int
    first_year: int
    groups: np.ndarray
    """(series,) The group that each series lies within, or -1 if it lies within none."""

    def covered(self, hierarchy: Hierarchy) -> np.ndarray:
        """(series,) True for a series that lies within one group or is made up of several."""
        return (self.groups >= 0) | (hierarchy.summing @ (self.groups[hierarchy.bottom] < 0) == 0)

    def require_year(self, year: int) -> None:
        """Refuse a scale that starts too late."""
        if self.first_year > year:
            raise InputError(
                f"{self.name}: starts in {self.first_year}, and improvements are needed from {year}. "
                "Give the scale's earlier years too."
            )

    def at(self, hierarchy: Hierarchy, series: np.ndarray, ages: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """(series, age, year) The nearest age stands in for one that the table lacks.

        A series that spans several groups gets their mean, weighted by the (bottom, age) `exposure`.
        """
        values = self.values[:, np.clip(ages - self.first_age, 0, self.values.shape[1] - 1)]
        found, of_bottom = values[self.groups[series]], self.groups[hierarchy.bottom]
        for row in np.flatnonzero(self.groups[series] < 0):
            members, weights = hierarchy.summing[[series[row]]].indices, np.zeros(values.shape[:2])
            np.add.at(weights, of_bottom[members], exposure[members] + 1e-9)
            mean = np.einsum("ga,gay->ay", weights / weights.sum(axis=0), values)
            found[row] = mean if (of_bottom[members] >= 0).all() else np.nan
        return found


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The settings of the same names under `pricing`, with their files read. The defaults price on the forecast."""

    youngest: int
    """The lowest age that has rates."""
    last_age: int
    valuation_date: date | None = None
    """None is the start of the first forecast year."""
    base_table: GroupTable | None = None
    """Death probabilities, up to the last age."""
    base_year: int | None = None
    improvements: Literal["model", "none", "scale"] = "model"
    scale: GroupTable | None = None
    multiplier: float = 1.0
    multiplier_error: float = 0.0
    """The standard deviation of its logarithm, if it was estimated."""
    age_rating: int = 0
    age_basis: Literal["exact", "nearest", "last"] = "exact"
    experience: str | None = None
    """What was learnt from the insurer's own experience, in words."""

    @property
    def on_population(self) -> bool:
        """Whether lives die at the forecast's own rates."""
        return (self.base_table, self.improvements, self.multiplier, self.age_rating) == (None, "model", 1, 0)

    def covered(self, hierarchy: Hierarchy) -> np.ndarray:
        """(series,) True where the base table and the scale both have figures."""
        tables = [table.covered(hierarchy) for table in (self.base_table, self.scale) if table]
        return np.all([np.ones(hierarchy.n_series, bool), *tables], axis=0)

    @property
    def fingerprint(self) -> str:
        """A digest of all that bears on a price. The names of the files have no part in it."""
        stored = self.to_dataset()
        digest = hashlib.sha256(stored.attrs["assumptions"].encode())
        for name, values in stored.items():
            digest.update(json.dumps([name, values.attrs.get("first")]).encode() + values.values.tobytes())
        return digest.hexdigest()[:16]

    def to_dataset(self) -> xr.Dataset:
        plain = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in _TABLES}
        stored = xr.Dataset(attrs={"experience": plain.pop("experience") or ""})
        stored.attrs["assumptions"] = json.dumps(plain, default=date.isoformat)
        for name in _TABLES:
            if table := getattr(self, name):
                described = {"source": table.name, "first": json.dumps([table.first_age, table.first_year])}
                stored[name] = ([f"{name}_{axis}" for axis in ("group", "age", "year")], table.values, described)
                stored[f"{name}_of_series"] = ("series", table.groups.astype(np.int32))
        return stored

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        """The inverse of `to_dataset`."""
        values = json.loads(stored.attrs["assumptions"]) | {"experience": stored.attrs["experience"] or None}
        values["valuation_date"] = values["valuation_date"] and date.fromisoformat(values["valuation_date"])
        for name in set(_TABLES) & set(stored):
            table, groups = stored[name], stored[f"{name}_of_series"].values
            age, year = json.loads(table.attrs["first"])
            values[name] = GroupTable(table.attrs["source"], table.values.astype(float), age, year, groups)
        return cls(**values)


def nearest_month(day: date) -> int:
    """The nearest start of a month, in months since the year 0. So 31 December counts as 1 January."""
    return 12 * day.year + day.month - 1 + (day.day > 16)


def to_force(q: np.ndarray) -> np.ndarray:
    """m = -log(1 - q)"""
    return np.where(q >= 1, CERTAIN_DEATH, -np.log1p(-np.where(q >= 1, 0, q)))

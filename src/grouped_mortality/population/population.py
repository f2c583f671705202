"""Observed deaths and exposures of a grouped population."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.population.age_groups import AgeGroups
from grouped_mortality.population.hierarchy import Hierarchy

YOUNGER_YEARS = 5
_REFERENCE = "reference_"


@dataclass(frozen=True, eq=False)
class Population:
    """Deaths and person-years of exposure by (bottom series, year, age).

    Years and ages run without gaps, and the last age is the open group. All counts are finite and
    non-negative; a cell that is missing has no deaths and no exposure.
    """

    hierarchy: Hierarchy
    years: np.ndarray
    ages: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray
    source: str = ""
    """What to call the data in reports, such as the file's name."""
    simulated: bool = False
    published: np.ndarray | None = field(default=None, repr=False)
    """(year, age) True where a published group of ages starts. None if the data came by single age."""
    younger: np.ndarray | None = field(default=None, repr=False)
    """(2, bottom, age) Deaths and exposure of the last five years at the ages just below the first, where known."""
    quality: pd.DataFrame | None = field(default=None, repr=False)
    """The data-quality table: everything that was odd, left out or estimated when the data was read."""
    reference: "Population | None" = field(default=None, repr=False)
    """Other populations to learn the trend from. Their years and ages need not be these."""

    @property
    def ungrouped(self) -> bool:
        """Whether single ages were estimated from groups of ages."""
        return self.published is not None

    @property
    def age_groups(self) -> AgeGroups:
        return AgeGroups(self.ages, np.ones(self.deaths.shape[1:], bool) if self.published is None else self.published)

    @property
    def marks(self) -> dict[str, bool]:
        """What every result says of its data."""
        return ({"ungrouped": True} if self.ungrouped else {}) | {"simulated": self.simulated}

    def until(self, year: int) -> Self:
        """What was known at the end of a year, of the reference too."""
        known = self.reference is not None and self.reference.years[0] <= year
        reference = self.reference.until(year) if self.reference is not None and known else None
        return replace(self._part(slice(0, int(year - self.years[0]) + 1), slice(None)), reference=reference)

    def since(self, year: int) -> Self:
        """The years from this one on."""
        return self._part(slice(max(int(year - self.years[0]), 0), None), slice(None))

    def of_ages(self, ages: slice) -> Self:
        """Some of the ages, by their positions."""
        return self._part(slice(None), ages)

    def _part(self, years: slice, ages: slice) -> Self:
        return replace(
            self,
            years=self.years[years],
            ages=self.ages[ages],
            deaths=self.deaths[:, years, ages],
            exposure=self.exposure[:, years, ages],
            published=None if self.published is None else self.published[years, ages],
            younger=self.younger if self.years[-1] in self.years[years] and self.ages[0] in self.ages[ages] else None,
        )

    @cached_property
    def alphabetical(self) -> tuple[Self, np.ndarray]:
        """In an order that the file's columns and rows have no say in, with each series' row in that order."""
        hierarchy, place = self.hierarchy.alphabetical()
        order = np.argsort(place[self.hierarchy.bottom])
        deaths, exposure = self.deaths[order], self.exposure[order]
        return replace(self, hierarchy=hierarchy, deaths=deaths, exposure=exposure, younger=None), place

    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Deaths and exposure by (series, year, age), for every series of the hierarchy."""
        return self.hierarchy.aggregate(self.deaths), self.hierarchy.aggregate(self.exposure)

    def rates(self) -> np.ndarray:
        """Observed death rates by (series, year, age); NaN where there is no exposure."""
        deaths, exposure = self.counts()
        return np.divide(deaths, exposure, out=np.full(deaths.shape, np.nan), where=exposure > 0)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the hierarchy and the counts. It does not depend on the file that they came from."""
        digest = hashlib.sha256(json.dumps([describe_hierarchy(self.hierarchy), self.simulated]).encode())
        for values in (self.years, self.ages, self.deaths, self.exposure):
            digest.update(np.ascontiguousarray(values, "<f8").tobytes())
        digest.update(b"" if self.reference is None else self.reference.fingerprint.encode())
        return digest.hexdigest()[:16]

    def to_dataset(self) -> xr.Dataset:
        """The labelled arrays in which a population is stored."""
        dims = ("bottom", "year", "age")
        names = self.hierarchy.series["series"].to_numpy()[self.hierarchy.bottom]
        stored = xr.Dataset(
            {"deaths": (dims, self.deaths), "exposure": (dims, self.exposure)},
            coords={"bottom": names, "year": self.years, "age": self.ages},
            attrs={
                "hierarchy": describe_hierarchy(self.hierarchy),
                "source": self.source,
                "simulated": int(self.simulated),
            },
        )
        if self.published is not None:
            stored["published"] = (dims[1:], self.published)
        if self.younger is not None:
            stored["younger"] = (("measure", "bottom", "younger_age"), self.younger)
        if self.quality is not None:
            stored.attrs["quality"] = json.dumps(self.quality.to_dict("list"))
        if self.reference is not None:
            other = replace(self.reference, younger=None, quality=None, reference=None).to_dataset()
            stored.update(other.rename({name: f"{_REFERENCE}{name}" for name in other.variables}))
            stored.attrs["reference"] = json.dumps(other.attrs)
        return stored

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        """The inverse of `to_dataset`."""
        reference = None
        if "reference" in stored.attrs:
            names = {name: str(name).removeprefix(_REFERENCE) for name in stored.variables if _REFERENCE in str(name)}
            other = stored[list(names)].rename(names).drop_attrs().assign_attrs(json.loads(stored.attrs["reference"]))
            reference = cls.from_dataset(other)
        return cls(
            restore_hierarchy(stored.attrs["hierarchy"]),
            stored["year"].values.astype(int),
            stored["age"].values.astype(int),
            stored["deaths"].values,
            stored["exposure"].values,
            source=stored.attrs["source"],
            simulated=bool(stored.attrs["simulated"]),
            published=stored["published"].values.astype(bool) if "published" in stored else None,
            younger=stored["younger"].values if "younger" in stored else None,
            quality=pd.DataFrame(json.loads(stored.attrs["quality"])) if "quality" in stored.attrs else None,
            reference=reference,
        )


def unmarked(table: pd.DataFrame) -> pd.DataFrame:
    """A result without the columns of `Population.marks`."""
    return table.drop(columns=["ungrouped", "simulated"], errors="ignore")


def describe_hierarchy(hierarchy: Hierarchy) -> str:
    """A hierarchy as JSON text."""
    return json.dumps({"keys": hierarchy.keys.to_dict("list"), "nesting": hierarchy.nesting})


def restore_hierarchy(text: str) -> Hierarchy:
    """The inverse of `describe_hierarchy`."""
    described = json.loads(text)
    keys = pd.DataFrame(described["keys"]) if described["keys"] else pd.DataFrame(index=[0])
    return Hierarchy(keys, described["nesting"])

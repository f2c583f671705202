"""Observed deaths and exposures of a grouped population."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.population.age_groups import AgeGroups
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.summary import Summarised, caveats, extent

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

YOUNGER_YEARS = 5
_REFERENCE = "reference_"


@dataclass(frozen=True, eq=False, repr=False)
class Population(Summarised):
    """Deaths and person-years of exposure by (bottom series, year, age).

    Years and ages run without gaps, and the last age is the open group. All counts are finite and
    non-negative; a cell that is missing has no deaths and no exposure.

    Get one from `read_population` or `sample_population`. It prints as a summary.

    Attributes:
        hierarchy: The groups and levels. Its table `series` names every series, with the total first.
        years: The calendar years.
        ages: The single ages.
        deaths: (bottom, year, age) The number of deaths.
        exposure: (bottom, year, age) The person-years lived.
        source: What to call the data in reports, such as the file's name.
        simulated: Whether the data is simulated. Every result then says so.
        published: (year, age) True where a published group of ages starts. None if the data came by single age.
        younger: (2, bottom, age) Deaths and exposure of the last five years at the ages below the first, where known.
        quality: The data-quality table: everything that was odd, left out or estimated when the data was read.
        reference: Other populations to learn the trend from. Their years and ages need not be these.

    Examples:
        >>> population = gm.sample_population(small=True)
        >>> population.deaths.shape
        (6, 40, 41)
        >>> population.hierarchy.groups
        ('region', 'prefecture', 'sex')
    """

    hierarchy: Hierarchy
    years: np.ndarray
    ages: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray
    source: str = ""
    simulated: bool = False
    published: np.ndarray | None = None
    younger: np.ndarray | None = None
    quality: pd.DataFrame | None = None
    reference: "Population | None" = None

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
        rows = slice(None) if (np.diff(order) > 0).all() else order  # A slice copies nothing.
        deaths, exposure = self.deaths[rows], self.exposure[rows]
        return replace(self, hierarchy=hierarchy, deaths=deaths, exposure=exposure, younger=None), place

    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Deaths and exposure by (series, year, age), for every series of the hierarchy."""
        return self.hierarchy.aggregate(self.deaths), self.hierarchy.aggregate(self.exposure)

    def rates(self) -> np.ndarray:
        """Observed death rates by (series, year, age); NaN where there is no exposure."""
        deaths, exposure = self.counts()
        return np.divide(deaths, exposure, out=np.full(deaths.shape, np.nan), where=exposure > 0)

    def plot(self, groups: Mapping[str, str] | None = None, *, ages: Sequence[int] | None = None) -> "Figure":
        """A Plotly figure of one series' observed death rates by year. A cell without deaths leaves a gap.

        Args:
            groups: The series to draw, such as ``{"sex": "female"}``. By default it is the total.
            ages: The ages to draw. By default there are five, from the first age to the open group.

        Examples:
            >>> figure = gm.sample_population(small=True).plot({"sex": "female"}, ages=[65, 85])
            >>> [line.name for line in figure.data]  # A notebook shows it. Elsewhere, call figure.show().
            ['65', '85']
        """
        from grouped_mortality.population.plots import plot_population

        return plot_population(self, groups, ages)

    def _summary(self) -> tuple[str, dict[str, str]]:
        lines = caveats(self.simulated, self.ungrouped) | extent(self.hierarchy, self.years, self.ages)
        lines["Deaths"] = f"{self.deaths.sum():,.0f} in {self.exposure.sum():,.0f} person-years"
        if self.quality is not None and (noted := (self.quality["count"] > 0).sum()):
            lines["Checks"] = f"{noted} of {len(self.quality)} have something to note, which .quality lists"
        if (other := self.reference) is not None:
            name = (other.source or "unnamed") + (" (SIMULATED)" if other.simulated else "")
            lines["Reference"] = f"{name}, {other.years[0]} to {other.years[-1]}"
        return f"Population: {self.source}" if self.source else "Population", lines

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

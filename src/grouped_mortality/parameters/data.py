"""Settings for reading deaths and exposures."""

from collections import Counter
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.section import Section

OLDEST_AGE = 130


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value


def check_measures(paths: Any) -> Any:
    """Of separate tables, one must hold the deaths and one the lives at risk."""
    if isinstance(paths, Mapping) and set(paths) not in map(
        set, product(("deaths", "rate"), ("exposure", "population"))
    ):
        raise InputError(
            "Separate tables need two keys: deaths (or rate), and exposure (person-years) or population "
            f"(a head count). Here they are: {', '.join(map(str, paths)) or 'none'}."
        )
    return paths


Words = Annotated[list[str], BeforeValidator(_as_list)]
PathText = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Paths = Annotated[PathText | dict[str, PathText], AfterValidator(check_measures)]
PopulationDate = Literal["mid_year", "january", "december"]
Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]
Year = Annotated[int, Field(ge=1000, le=9999)]


class ColumnSettings(Section):
    """The headers of columns whose names are not recognised."""

    key = "data.columns"

    year: str | None
    age: str | None
    deaths: str | None
    exposure: str | None
    population: str | None
    rate: str | None
    sex: str | None

    @model_validator(mode="after")
    def _differ(self) -> Self:
        for (role, header), (other, same) in combinations(self.model_dump().items(), 2):
            if header and header == same:
                raise ValueError(f"'{header}' cannot be both {role} and {other}. Correct either.")
        return self


class UnitSettings(Section):
    """How many deaths, and how many person-years or people, a 1 in the file stands for."""

    key = "data.unit"

    deaths: PositiveFloat
    exposure: PositiveFloat


class HierarchySettings(Section):
    """What the user states about the groups, where detection is not enough."""

    key = "data.hierarchy"

    groups: Words | None
    nesting: dict[str, Words]
    totals: Words | None
    area: str = Field(min_length=1)
    names: dict[str, str]
    region: str = Field(min_length=1)
    regions: dict[str, Words]

    @field_validator("nesting")
    @classmethod
    def _has_no_circle(cls, nesting: dict[str, list[str]]) -> dict[str, list[str]]:
        nesting = {child.lower(): [name.lower() for name in parents] for child, parents in nesting.items()}
        try:
            TopologicalSorter(nesting).prepare()
        except CycleError as error:
            raise ValueError(f"{' in '.join(error.args[1])} is a circle. Remove one step.") from None
        return nesting

    @field_validator("regions")
    @classmethod
    def _lists_each_area_once(cls, regions: dict[str, list[str]]) -> dict[str, list[str]]:
        for area, count in Counter(area for areas in regions.values() for area in areas).items():
            if count > 1:
                homes = " and ".join(region for region, areas in regions.items() if area in areas)
                raise ValueError(f"'{area}' is listed twice, under {homes}. An area lies in one region.")
        return regions

    @model_validator(mode="after")
    def _names_two_columns(self) -> Self:
        if self.regions and self.area.lower() == self.region.lower():
            raise ValueError(f"area and region are both '{self.area}'. Give the regions another name.")
        return self


class DownloadSettings(Section):
    """Where the Japanese Mortality Database is fetched from, and kept."""

    key = "data.download"

    enabled: bool
    base_url: str = Field(pattern=r"^https?://[^/\s]+\S*$")
    cache: PathText
    refresh: bool
    timeout: float = Field(gt=0, le=3600)
    retries: int = Field(ge=0, le=10)


class DataSettings(Section):
    """Which data to read, and how. Each key is explained in conf/base/parameters_ingestion.yml."""

    key = "data"

    path: Paths | None
    reference: Paths | None
    population_date: PopulationDate | None
    first_year: Year | None
    last_year: Year | None
    first_age: Age
    open_age: Age
    simulated: bool
    columns: ColumnSettings
    sex_labels: dict[str, Literal["female", "male", "total"]]
    age_labels: dict[str, str]
    year_labels: dict[str, Year]
    marks: dict[str, Literal["zero", "missing"] | NonNegativeFloat]
    unit: UnitSettings
    hierarchy: HierarchySettings
    encoding: str | None
    decimal: Literal[".", ","] | None
    sheet: str | dict[str, str] | None
    max_missing: float = Field(ge=0, lt=1)
    implausible: Literal["stop", "warn"]
    total_tolerance: float = Field(ge=0)
    download: DownloadSettings

    @field_validator("decimal", mode="before")
    @classmethod
    def _may_be_a_word(cls, mark: Any) -> Any:
        """A comma cannot be typed in Kedro's --params."""
        return {"point": ".", "comma": ","}.get(str(mark), mark)

    @field_validator("unit", mode="before")
    @classmethod
    def _may_be_one_for_both(cls, unit: Any) -> Any:
        return {"deaths": unit, "exposure": unit} if isinstance(unit, int | float) else unit

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not an encoding. Give one such as cp1250 or gbk.") from None
        return encoding

    def for_reference(self) -> Self:
        """Other populations are read with the same ages, and with nothing that describes the user's own file."""
        return self.of(first_age=self.first_age, open_age=self.open_age, implausible=self.implausible)

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        if self.first_age >= self.open_age:
            raise ValueError(f"first_age ({self.first_age}) must be below open_age ({self.open_age}).")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year ({self.first_year}) is after last_year ({self.last_year}). Swap them.")
        return self

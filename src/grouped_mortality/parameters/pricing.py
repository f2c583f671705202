"""Settings of annuity pricing."""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, ValidationInfo, field_serializer, field_validator

from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.parameters.section import Listed, Section
from grouped_mortality.urls import without_credentials

Compounding = Literal["continuous", "annual"]

LARGEST_RATE = 0.25
"""A yearly rate of interest or escalation beyond this is taken for a percentage without its sign."""
LARGEST_MULTIPLIER = 20
LARGEST_RATING = 40

ASSUMED = ("last_age", "base_year", "improvements", "multiplier", "age_rating", "valuation_date", "age_basis")
"""The settings that make the basis, beside its files."""
OF_POLICIES = ("bad_policies", "columns", "ignore_columns", "date_order")
OF_EXPERIENCE = ("experience_start", "experience_end", "date_order")


class PricingSettings(Section):
    """Discounting, the price grid, the basis and the portfolio."""

    key: ClassVar[str] = "pricing"

    interest: float
    compounding: Compounding
    yield_curve: str | None
    curve: CurveSettings
    ages: Annotated[tuple[NonNegativeInt, ...], Listed, Field(min_length=1)]
    terms: Annotated[tuple[PositiveInt, ...], Listed, Field(min_length=1)]
    last_age: Annotated[int, Field(gt=0, le=150)]
    portfolio: str | None
    sample_size: PositiveInt
    bad_policies: Literal["skip", "stop"]
    columns: dict[str, str]
    ignore_columns: tuple[str, ...]
    date_order: Literal["day_first", "month_first"] | None
    book_paths: Annotated[int, Field(gt=0, le=1_000_000)] | None
    base_table: str | dict[str, str] | None
    base_year: Annotated[int, Field(ge=1700, le=2300)] | None
    improvements: str | dict[str, str]
    multiplier: float | None
    age_rating: Annotated[int, Field(ge=-LARGEST_RATING, le=LARGEST_RATING)]
    valuation_date: str | None
    age_basis: Literal["exact", "nearest", "last"]
    experience: str | None
    experience_start: str | None
    experience_end: str | None
    exported_series: PositiveInt

    @property
    def scale(self) -> str | dict[str, str] | None:
        """The file or files of improvements, if there are any."""
        return None if self.improvements in ("model", "none") else self.improvements

    @field_validator("improvements", mode="before")
    @classmethod
    def _is_a_word_or_a_file(cls, given: Any) -> Any:
        if given is None:  # Kedro's command line reads "none" as a word, and YAML reads "null" as nothing.
            raise ValueError("write model, none, or the name of a file.")
        return given.lower() if isinstance(given, str) and given.lower() in ("model", "none") else given

    @field_validator("multiplier")
    @classmethod
    def _is_no_percentage(cls, multiplier: float | None) -> float | None:
        if multiplier is not None and not 0 < multiplier <= LARGEST_MULTIPLIER:
            raise ValueError(f"{multiplier:g} is not above 0 and at most {LARGEST_MULTIPLIER}. Write 85% as 0.85.")
        return multiplier

    @field_validator("valuation_date", "experience_start", "experience_end", mode="before")
    @classmethod
    def _is_a_date(cls, given: Any, about: ValidationInfo) -> str | None:
        """The experience may also start or end with a whole year."""
        if given is None:
            return None
        written = f"{given:%Y-%m-%d}" if isinstance(given, date) else str(given)
        if len(written) == 4:
            written += {"experience_start": "-01-01", "experience_end": "-12-31"}.get(str(about.field_name), "")
        try:
            return date.fromisoformat(written).isoformat()
        except ValueError:
            raise ValueError(f"'{given}' is no date. Write the year first, as in 2024-12-31.") from None

    @field_serializer("base_table", "improvements", when_used="json")
    def _without_credentials(self, files: str | dict[str, str] | None) -> str | dict[str, str] | None:
        return {label: without_credentials(path) for label, path in files.items()} if isinstance(files, dict) else files

    @field_validator("interest")
    @classmethod
    def _is_a_fraction(cls, interest: float) -> float:
        if abs(interest) > LARGEST_RATE:
            raise ValueError(f"{interest:g} means {interest:.0%} a year. Write 3% as 0.03.")
        return interest

    @field_validator("ages", "terms")
    @classmethod
    def _in_order(cls, values: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(values)))

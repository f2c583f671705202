"""Settings of annuity pricing."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, field_validator

from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.parameters.section import Listed, Section

Compounding = Literal["continuous", "annual"]

LARGEST_RATE = 0.25
"""A yearly rate of interest or escalation beyond this is taken for a percentage without its sign."""


class PricingSettings(Section):
    """Discounting, the price grid, the end of the life table and the portfolio."""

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

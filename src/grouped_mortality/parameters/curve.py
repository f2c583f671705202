"""Settings for reading a yield curve."""

from typing import Any, Literal

from pydantic import field_validator

from grouped_mortality.parameters.section import Section


class CurveSettings(Section):
    """Which of a file's curves to take, and what its rates are."""

    key = "pricing.curve"

    sheet: str | None
    column: str | None
    date: str | None
    unit: Literal["fraction", "percent", "basis_points"] | None
    kind: Literal["spot", "par"] | None

    @field_validator("date", mode="before")
    @classmethod
    def _as_text(cls, date: Any) -> Any:
        """YAML makes a date of 2024-12-31."""
        return date if date is None else str(date).removesuffix(" 00:00:00")

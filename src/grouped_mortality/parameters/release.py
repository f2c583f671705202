"""Settings of MLflow tracking and of releases."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from grouped_mortality.parameters.section import Section


class TrackingSettings(Section):
    key = "tracking"

    experiment: str = Field(min_length=1, max_length=200)


class GateSettings(Section):
    key = "release.gates"

    allow_simulated: bool
    max_missing_share: NonNegativeFloat
    max_exposure_jump: NonNegativeFloat
    max_death_jump: NonNegativeFloat
    max_shock: NonNegativeFloat
    max_forecast_miss: NonNegativeFloat
    max_revision: NonNegativeFloat
    max_incoherence: NonNegativeFloat
    max_error_ratio: NonNegativeFloat
    min_rate_coverage: float = Field(ge=0, le=1)
    max_rate_coverage: float = Field(ge=0, le=1)
    min_price_coverage: float = Field(ge=0, le=1)
    max_price_move: NonNegativeFloat
    max_code_move: NonNegativeFloat


class ReleaseSettings(Section):
    key = "release"

    step: Literal["none", "stage", "promote"]
    model_name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$")
    override_reason: str | None = Field(max_length=1000)
    gates: GateSettings

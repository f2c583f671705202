"""Settings of the steps between data and prices."""

from typing import Annotated, Self

from pydantic import Field

from grouped_mortality.parameters.section import Listed, Section
from grouped_mortality.parameters.variant import Smoother, Variants

EXPOSURE_DRAWS = 50
"""Bootstrapped exposure paths. Each is shared by an equal number of rate paths."""
MOST_PATHS = 20_000
PathCount = Annotated[int, Field(ge=2 * EXPOSURE_DRAWS, le=MOST_PATHS, multiple_of=EXPOSURE_DRAWS)]


class SmoothingSettings(Section):
    key = "smoothing"

    monotone_from: int = Field(ge=0)
    max_rate: float = Field(gt=0, le=2)
    methods: Annotated[tuple[Smoother, ...], Listed]

    def with_methods_of(self, variants: Variants) -> Self:
        """These settings, with every method that the variants need among the `methods`."""
        methods = {*self.methods, *(variant.smoothing for variant in variants.values())}
        return self.model_copy(update={"methods": tuple(sorted(methods))})


class BacktestSettings(Section):
    key = "backtest"

    held_out_years: int = Field(ge=1)
    price_ages: Annotated[tuple[int, ...], Listed]
    price_term: int = Field(ge=1)
    interest: float = Field(ge=-0.25, le=0.25)


class IntervalSettings(Section):
    key = "intervals"

    paths: PathCount
    backtest_paths: PathCount


class ComputeSettings(Section):
    key = "compute"

    workers: Annotated[int, Field(ge=1, le=1024)] | None
    dask_address: str | None

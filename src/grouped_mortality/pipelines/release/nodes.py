"""Nodes of the release pipeline."""

from typing import Any

import pandas as pd

from grouped_mortality.actuarial import Discount
from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.forecasting.plan import Arrays, Plan
from grouped_mortality.forecasting.study import Study
from grouped_mortality.release.gates import Review, review
from grouped_mortality.release.model import Release


def make_candidate(
    population: Population,
    settings: Settings,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    discount: Discount,
) -> Release:
    """The recommended variant's final forecast, as it would be served."""
    forecast = Study(Plan.of(population, settings), fits, exposures, rates).recommended()
    return Release(population, settings, forecast, discount)


def review_candidate(
    candidate: Release, incumbent: Release | None, summary: pd.DataFrame, quality: pd.DataFrame
) -> Review:
    """Compare with production and apply the gates."""
    return review(candidate, incumbent, summary, quality)


def stage_candidate(candidate: Release, tables: Review, run_id: str, *awaited: Any) -> dict[str, Any]:
    """What the registry records: the release, its gates and its run."""
    return {"release": candidate, "gates": tables["gates"], "run_id": run_id}


def promote_staged(settings: Settings) -> dict[str, str | None]:
    """Ask for the promotion. The registry checks the recorded gates at the moment that it moves the alias."""
    return {"override_reason": settings.release.override_reason}

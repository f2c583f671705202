"""Forecasts and their backtests."""

from typing import Any

import pandas as pd

from grouped_mortality.evaluation.backtest import backtest_summary
from grouped_mortality.forecasting.fitting import warn_of_choices
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.plan import Plan
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population


def forecast(population: Population, variant: str | dict[str, Any] | None = None, **settings: Any) -> Forecast:
    """Forecast from the population's last year to the end of the life table.

    `variant` is a variant's name, or its choices; by default the recommended one.
    """
    chosen = _only(variant, settings)
    chosen.check_recommended()
    plan = Plan.to_last_age(population, chosen.chosen, 0, chosen.pricing.last_age)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    return Study.in_memory(plan, chosen, chosen.intervals.paths).forecast(chosen.recommended)


def backtest(population: Population, variant: str | dict[str, Any] | None = None, **settings: Any) -> pd.DataFrame:
    """A variant's errors and coverage on the held-out years, by level, as in a run's summary.csv."""
    chosen = _only(variant, settings)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    return backtest_summary(population, chosen)


def _only(variant: str | dict[str, Any] | None, settings: dict[str, Any]) -> Settings:
    if isinstance(variant, dict):
        settings, variant = settings | {"variants": {"custom": variant}}, "custom"
    name = variant or Settings.of(**settings).recommended
    return Settings.of(**settings | {"recommended": name, "select": [name]})

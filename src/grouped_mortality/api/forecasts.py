"""Forecasts and their backtests."""

import logging
from dataclasses import replace
from typing import Any

import pandas as pd

from grouped_mortality.actuarial import Discount
from grouped_mortality.errors import InputError
from grouped_mortality.evaluation.backtest import backtest_summary
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.plan import Plan
from grouped_mortality.forecasting.shock_prices import price_shocks, tell_shocks
from grouped_mortality.forecasting.study import Study
from grouped_mortality.forecasting.warnings import warn_of_choices
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population

logger = logging.getLogger(__name__)


def forecast(
    population: Population,
    variant: str | dict[str, Any] | None = None,
    *,
    reference: Population | None = None,
    **settings: Any,
) -> Forecast:
    """Forecast from the population's last year to the end of the life table.

    Args:
        population: From `read_population`.
        variant: A variant's name, such as "plat_bottom_up", or its choices, such as {"model": "apc"}. The model may
            be a function of your own. By default the recommended variant.
        reference: Other populations, from which the recommended model borrows its trend. Only their years up to
            the population's last count. It replaces any `population.reference`.
        **settings: As in conf/base, such as seed=1 or variant_defaults={"long_term_rate": 0.015}.
    """
    population, chosen = _with_reference(population, reference), _only(variant, settings)
    chosen.check_recommended()
    plan = Plan.to_last_age(population, chosen.chosen, 0, chosen.pricing.last_age)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    made = Study.in_memory(plan, chosen, chosen.intervals.paths).forecast(chosen.recommended)
    if made.shock is not None and made.shock.excess.any():
        discount = Discount.flat(chosen.pricing.interest, chosen.pricing.compounding)
        shocks = price_shocks(population, made, discount, chosen.pricing.last_age).query("under_way")
        for line in tell_shocks(shocks, chosen.recommended, made.shock.half_life):
            logger.warning("%s", line.replace("shocks.csv lists", "A run's shocks.csv would list"))
    return made


def backtest(
    population: Population,
    variant: str | dict[str, Any] | None = None,
    *,
    reference: Population | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """A variant's errors and coverage on the held-out years, by level, as in a run's summary.csv.

    Args:
        population: From `read_population`.
        variant: A variant's name or its choices, as for `forecast`.
        reference: Other populations to borrow the trend from. Each origin sees only their years up to it.
        **settings: As in conf/base, such as backtest={"held_out_years": 10}.
    """
    population, chosen = _with_reference(population, reference), _only(variant, settings)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    return backtest_summary(population, chosen)


def _with_reference(population: Population, reference: Population | None) -> Population:
    if not isinstance(reference, Population | None):
        raise InputError("reference must be a Population. Read it first, with read_population.")
    return population if reference is None else replace(population, reference=reference)


def _only(variant: str | dict[str, Any] | None, settings: dict[str, Any]) -> Settings:
    if isinstance(variant, dict):
        settings, variant = settings | {"variants": {"custom": variant}}, "custom"
    name = variant or Settings.of(**settings).recommended
    return Settings.of(**settings | {"recommended": name, "select": [name]})

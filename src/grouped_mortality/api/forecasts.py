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
        population: Deaths and exposures, from `read_population`.
        variant: A variant's name, such as "plat_bottom_up", or its choices, such as {"model": "apc"}. The model may
            be a function of your own. By default the recommended variant.
        reference: Other populations, from which the recommended model borrows its trend. Only their years up to
            the population's last count. It replaces any `population.reference`.
        **settings: Settings of conf/base, by their top-level keys. A mapping need only hold what it changes.

            - ``seed``: the seed of the sample paths.
            - ``intervals``: ``{"paths": 1000}`` sets their number, which is a multiple of 50.
            - ``variant_defaults``: the choices that the variant does not state, such as ``exclude_years``,
              ``year_weights``, ``shock_half_life`` and ``long_term_rate``.
            - ``smoothing``: ``monotone_from`` and ``max_rate``.
            - ``arima_engine``: ``"native"`` or ``"pmdarima"``.
            - ``pricing``: ``{"last_age": 120}`` sets the end of the life table, and so the number of years.
            - ``compute``: ``workers``, the number of threads, or ``dask_address``.

    Examples:
        >>> gm.forecast(gm.sample_population(small=True), variant_defaults={"long_term_rate": 0.015})
        Forecast of death rates
          Data:           SIMULATED, not that of a real population
          Series:         18 in all, 6 at the bottom level, by region (2), prefecture (3), sex (2)
          Years:          2015 to 2075
          Ages:           60 to 100+
          Method:         model robust, reconciliation bottom_up
          Intervals:      simulation, from 1,000 paths
          Long-term rate: an improvement of 1.5% a year
    """
    population, chosen = _with_reference(population, reference), _only(variant, settings)
    chosen.check_recommended()
    plan = Plan.to_last_age(population, chosen.chosen, 0, chosen.pricing.last_age)
    warn_of_choices(population, chosen.chosen, chosen.arima_engine)
    made = Study.in_memory(plan, chosen, chosen.intervals.paths).forecast(chosen.recommended)
    if made.shock is not None and made.shock.excess.any():
        discount = Discount.flat(chosen.pricing.interest, chosen.pricing.compounding)
        shocks = price_shocks(population, made, discount, chosen.pricing.last_age, by_largest=True).query("under_way")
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
        population: Deaths and exposures, from `read_population`.
        variant: A variant's name or its choices, as for `forecast`.
        reference: Other populations to borrow the trend from. Each origin sees only their years up to it.
        **settings: Those of `forecast`, and these.

            - ``backtest``: ``held_out_years``, and the ``price_ages``, ``price_term`` and ``interest`` of the
              annuities that are scored.
            - ``intervals``: ``{"backtest_paths": 400}`` sets the number of sample paths at each origin.

    Examples:
        >>> scores = gm.backtest(gm.sample_population(small=True), backtest={"held_out_years": 3})
        >>> scores["level"].tolist()
        ['total', 'region', 'sex', 'prefecture', 'region x sex', 'prefecture x sex']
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

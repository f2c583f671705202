"""Nodes of the annuity_pricing pipeline."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Discount, Policies
from grouped_mortality.actuarial.grid import entry_ages
from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.data.source import Source
from grouped_mortality.data.tables import read_table
from grouped_mortality.errors import InputError
from grouped_mortality.evaluation.outlook import by_series, final_bounds, price_table, rate_table
from grouped_mortality.evaluation.shock_prices import price_shocks
from grouped_mortality.forecasting.plan import Arrays, Plan
from grouped_mortality.forecasting.study import Study

Pieces = Iterator[pd.DataFrame]


def read_discount(source: Source | None, settings: Settings) -> Discount:
    """The yield curve, or else the flat rate."""
    pricing = settings.pricing
    if source is None:
        return Discount.flat(pricing.interest, pricing.compounding)
    return actuarial.read_yield_curve(read_table(source, expect=actuarial.CURVE_HEADERS), pricing.compounding)


def read_portfolio(source: Source | None, population: Population, settings: Settings) -> tuple[Policies, pd.DataFrame]:
    """The user's policies, or else a simulated sample, and those that cannot be priced."""
    hierarchy, ages = population.hierarchy, population.ages
    if not len(entry_ages(ages, settings.pricing.ages, min(settings.pricing.terms))):
        raise InputError(
            f"No annuity of pricing.ages and pricing.terms lies within the ages {ages[0]} to {ages[-1]}. "
            "Change those, or data.first_age and data.open_age."
        )
    table = (
        actuarial.sample_policies(hierarchy, ages, settings.pricing.sample_size)
        if source is None
        else read_table(source, expect=actuarial.POLICY_HEADERS)
    )
    policies = actuarial.read_policies(table, hierarchy, ages, settings.pricing)
    return policies, policies.rejected


def gather_forecasts(
    population: Population, settings: Settings, fits: Arrays, exposures: Arrays, rates: Arrays
) -> Study:
    """A handle on the stored forecasts, which reads each when it is needed."""
    return Study(Plan.of(population, settings), fits, exposures, rates)


def price_grid(study: Study, discount: Discount) -> Iterator[Arrays]:
    """Draw every variant's final paths once, for the intervals of its rates and of the paper's grid of prices."""
    return final_bounds(study, discount)


def tabulate_forecasts(study: Study, bounds: Arrays) -> tuple[Pieces, Pieces]:
    """Rates and prices as tidy tables."""
    return rate_table(study, bounds), price_table(study, bounds)


def build_life_tables(study: Study) -> tuple[Pieces, Pieces, Pieces, Pieces]:
    """The recommended variant's life tables, life expectancies and death probabilities."""
    forecast, pricing, workers = study.recommended(), study.plan.settings.pricing, study.plan.workers
    return (
        actuarial.period_life_tables(forecast, last_age=pricing.last_age),
        by_series(
            partial(actuarial.cohort_life_tables, ages=pricing.ages, last_age=pricing.last_age),
            forecast,
            workers,
            "Life tables",
        ),
        by_series(
            partial(actuarial.life_expectancies, ages=pricing.ages, last_age=pricing.last_age),
            forecast,
            workers,
            "Expectancies",
        ),
        actuarial.death_probabilities(forecast, last_age=pricing.last_age),
    )


def value_portfolio(study: Study, policies: Policies, discount: Discount) -> tuple[pd.DataFrame, ...]:
    """Each policy and the whole book on the recommended variant, and the shortfall between variants."""
    forecast, plan = study.recommended(), study.plan
    book = actuarial.value_book(policies, forecast, discount, seed=plan.settings.seed)
    variants = ((name, study.forecast(name, plan.final)) for name in plan.variants(plan.final))
    tables = (
        actuarial.value_policies(policies, forecast, discount),
        book.summary.assign(discount=str(discount)),
        book.paths,
        actuarial.mispricing(policies, variants, discount),
    )
    path = plan.settings.pricing.portfolio
    return tuple(table.assign(portfolio=Path(path).name if path else "simulated sample") for table in tables)


def list_shocks(study: Study, discount: Discount) -> pd.DataFrame:
    """The shocks in the data, with the recommended variant's price if they were to last or to end at once."""
    return price_shocks(study.plan.population, study.recommended(), discount, study.plan.settings.pricing.last_age)

"""Nodes of the annuity_pricing pipeline that price on the population's own rates."""

from collections.abc import Iterator
from typing import TypeAlias

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Discount
from grouped_mortality.actuarial.contracts.grid import entry_ages
from grouped_mortality.errors import InputError
from grouped_mortality.forecasting.final_bounds import PriceGrid, final_bounds
from grouped_mortality.forecasting.final_tables import price_table, rate_table
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.shock_prices import price_shocks
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.parameters.forecasting import (
    ComputeSettings,
)
from grouped_mortality.parameters.pricing import Compounding
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.common import Pieces, marked, marked_pieces
from grouped_mortality.population.population import Population
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.yield_curve import read_yield_curve

Given: TypeAlias = Source | pd.DataFrame | None


def read_discount(source: Given, interest: float, compounding: Compounding, curve: CurveSettings) -> Discount:
    """The yield curve, or else the flat rate."""
    if source is None:
        return Discount.flat(interest, compounding)
    return read_yield_curve(source, compounding, curve)


def check_grid(population: Population, ages: tuple[int, ...], terms: tuple[int, ...]) -> None:
    """Refuse a grid of prices that would be empty."""
    if not len(entry_ages(population.ages, ages, min(terms))):
        raise InputError(
            f"No annuity of pricing.ages and pricing.terms lies within the ages {population.ages[0]} to "
            f"{population.ages[-1]}. Change those, or data.first_age and data.open_age."
        )


def price_grid(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    n_paths: int,
    discount: Discount,
    ages: tuple[int, ...],
    terms: tuple[int, ...],
    recommended: str,
    last_age: int,
    compute: ComputeSettings,
) -> Iterator[Arrays]:
    """Draw every variant's final paths once, for the intervals of its rates, its prices and any life tables."""
    study = Study.stored(population, variants, fits, exposures, rates, seed, n_paths)
    return final_bounds(study, PriceGrid(ages, terms), discount, recommended, last_age, Workers.of(compute))


def tabulate_forecasts(
    population: Population, variants: Variants, exposures: Arrays, rates: Arrays, bounds: Arrays
) -> list[Pieces]:
    """Rates and prices as tidy tables."""
    variants = {name: variant for name, variant in variants.items() if not variant.backtest_only}
    tables = (
        rate_table(population, variants, rates, exposures, bounds),
        price_table(population.hierarchy, variants, bounds),
    )
    return [marked_pieces(pieces, population) for pieces in tables]


def build_life_tables(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    bounds: Arrays,
    recommended: str,
    ages: tuple[int, ...],
    last_age: int,
) -> list[Pieces]:
    """The recommended variant's life tables, life expectancies and death probabilities."""
    forecast = Study.stored(population, variants, fits, exposures, rates, seed, 0).forecast(recommended)
    if (stored := bounds.get(f"{recommended}/life")) is None:
        raise InputError("The stored bounds are of release 0.1.0, and lack the life tables. Run annuity_pricing whole.")
    life = {str(part): values.values for part, values in stored.items()}
    tables = (
        actuarial.period_life_tables(forecast, life, last_age=last_age),
        actuarial.cohort_life_tables(forecast, ages, life, last_age=last_age),
        actuarial.life_expectancies(forecast, ages, life, last_age=last_age),
        actuarial.death_probabilities(forecast, last_age=last_age),
    )
    return [marked_pieces(pieces, population) for pieces in tables]


def list_shocks(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    n_paths: int,
    recommended: str,
    discount: Discount,
    last_age: int,
) -> pd.DataFrame:
    """The shocks in the data, with the recommended variant's price if they were to last or to end at once."""
    forecast = Study.stored(population, variants, fits, exposures, rates, seed, n_paths).forecast(recommended)
    return marked(price_shocks(population, forecast, discount, last_age), population)

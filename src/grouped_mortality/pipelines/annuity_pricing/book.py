"""Nodes of the annuity_pricing pipeline that set the basis and value the portfolio on it."""

import json
from typing import Any

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Assumptions, Basis, Discount, Policies
from grouped_mortality.actuarial.basis import experience
from grouped_mortality.actuarial.basis.exports import describe_basis, export_basis
from grouped_mortality.forecasting.capital import value_with_capital
from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import ComputeSettings
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.pipelines.annuity_pricing.nodes import Given
from grouped_mortality.pipelines.common import marked
from grouped_mortality.population.population import Population
from grouped_mortality.reading.basis import read_assumptions, read_experience
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import as_table
from grouped_mortality.report.results import SAMPLE_PORTFOLIO


def read_book(
    source: Given,
    base_table: Given,
    scale: Given,
    lived: Given,
    population: Population,
    **pricing: Any,
) -> list[Any]:
    """The stated assumptions, the experience by cell, and the policies that can and cannot be priced under them.

    They are read in one node so that all of them are checked before any modelling.
    """
    settings, hierarchy, ages = PricingSettings.of(**pricing), population.hierarchy, population.ages
    years = range(population.years[0], population.years[-1] + 1)
    assumptions = read_assumptions(base_table, scale, settings, hierarchy, years, ages, population.younger)
    cells = pd.DataFrame(columns=[*experience.CELL, *experience.SUMS], dtype=float)
    if lived is not None:
        cells = read_experience(lived, hierarchy, assumptions, settings)
    if source is None:
        name, source = SAMPLE_PORTFOLIO, actuarial.sample_policies(hierarchy, ages, settings.sample_size)
    else:
        name = source.name if isinstance(source, Source) else source.attrs.get("source", "the data frame")
    policies = read_policies(as_table(source, POLICY_HEADERS), hierarchy, ages, settings, assumptions)
    accepted = policies.table.assign(portfolio=name, unknown_columns=json.dumps(policies.unknown_columns))
    return [assumptions, cells, marked(accepted, population), marked(policies.rejected, population)]


def set_basis(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    recommended: str,
    assumptions: Assumptions,
    cells: pd.DataFrame,
    multiplier: float | None,
    exported_series: int,
) -> list[Any]:
    """The assumptions with what the experience says; then that experience, and the basis in words and as tables."""
    forecast = Study.stored(population, variants, fits, exposures, rates, seed, 0).forecast(recommended)
    found = pd.DataFrame(columns=experience.COLUMNS.split())
    if len(cells):
        found, assumptions = experience.study_experience(cells, Basis(forecast, assumptions), apply=multiplier is None)
    basis = Basis(forecast, assumptions)
    words = pd.DataFrame(describe_basis(basis).items(), columns=["subject", "assumption"])
    return [
        assumptions,
        *(marked(table, population) for table in (found, words, *export_basis(basis, exported_series))),
    ]


def value_portfolio(
    population: Population,
    variants: Variants,
    fits: Arrays,
    exposures: Arrays,
    rates: Arrays,
    seed: int,
    n_paths: int,
    recommended: str,
    accepted: pd.DataFrame,
    rejected: pd.DataFrame,
    discount: Discount,
    assumptions: Assumptions,
    book_paths: int | None,
    compute: ComputeSettings,
) -> list[pd.DataFrame]:
    """Each policy and the whole book on the recommended variant, and the shortfall between variants."""
    study = Study.stored(population, variants, fits, exposures, rates, seed, n_paths)
    unknown = tuple(json.loads(accepted["unknown_columns"].iloc[0])) if len(accepted) else ()
    policies = Policies(accepted, rejected, population.hierarchy, assumptions, unknown, unknown)
    threads = Workers(compute.workers)  # Each task needs the whole forecast, which is too much to send to Dask.
    book, capital = value_with_capital(policies, study.forecast(recommended), discount, book_paths, threads)
    forecasts = ((name, study.forecast(name)) for name in study.plan.variants_at(study.plan.final))
    tables = (
        *(book.values, book.summary.assign(discount=str(discount)), book.paths),
        actuarial.mispricing(policies, forecasts, discount),
        *(book.cash_flows, book.cash_flows_by_group, book.durations, capital),
    )
    return [marked(table.assign(portfolio=accepted["portfolio"].iloc[0]), population) for table in tables]

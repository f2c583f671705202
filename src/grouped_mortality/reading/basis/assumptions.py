"""The basis that the settings and their files state, checked against the population before any forecast is made."""

from datetime import date

import numpy as np

from grouped_mortality.actuarial.basis.assumptions import Assumptions, nearest_month
from grouped_mortality.actuarial.basis.mortality import table_end
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.basis.group_tables import read_base_table, read_scale
from grouped_mortality.reading.basis.layouts import Given

MOST_YEARS_AHEAD = 30
"""Of a valuation date or a base year, from the last year of data."""


def read_assumptions(
    base_table: Given | None,
    scale: Given | None,
    settings: PricingSettings,
    hierarchy: Hierarchy,
    years: range,
    ages: np.ndarray,
    younger: np.ndarray | None,
) -> Assumptions:
    """`years` are those of the data, and `younger` is `Population.younger`."""
    last_age, base_year, table = table_end(ages, settings.last_age), settings.base_year, None
    improvements = "scale" if scale is not None else "none" if settings.improvements == "none" else "model"
    if base_table is not None:
        table, base_year = read_base_table(base_table, hierarchy, base_year, last_age)
        if base_year is None and improvements != "none":
            raise InputError(
                f"{table.name}: improvements count from the year that it holds for. Set pricing.base_year."
            )
    elif improvements != "model":
        base_year = base_year or years.stop - 1
    elif base_year is not None:
        raise InputError("Setting pricing.base_year needs a pricing.base_table. Give one, or leave the year out.")
    day = date.fromisoformat(settings.valuation_date) if settings.valuation_date else date(years.stop, 1, 1)
    on_model = {"valuation_date": nearest_month(day) // 12} if improvements == "model" else {}
    on_model |= {"base_year": base_year} if base_year and (table is None or improvements == "model") else {}
    for setting, year in on_model.items():
        if not years.start <= year < years.stop + MOST_YEARS_AHEAD:
            raise InputError(
                f"Setting pricing.{setting}: {year} is not between the data's first year, {years.start}, and "
                f"{MOST_YEARS_AHEAD} years after its last, {years.stop - 1}. Correct it, or give data that reaches it."
            )
    lived = np.zeros(0) if younger is None else younger[1].sum(axis=0)
    assumptions = Assumptions(
        youngest=table.first_age if table else int(ages[0] - np.cumprod(lived[::-1] > 0).sum()),
        last_age=last_age,
        valuation_date=day,
        base_table=table,
        base_year=base_year,
        improvements=improvements,  # type: ignore[arg-type]
        scale=None if scale is None else read_scale(scale, hierarchy),
        multiplier=settings.multiplier or 1.0,
        age_rating=settings.age_rating,
        age_basis=settings.age_basis,
    )
    if assumptions.scale and base_year:
        assumptions.scale.require_year(min(base_year, nearest_month(day) // 12) + 1)
    if not assumptions.covered(hierarchy).any():
        raise InputError("The base table and the scale have no group in common. Give them for the same lives.")
    return assumptions

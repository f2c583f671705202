"""How large an input may be, and how few years it may have."""

from typing import TYPE_CHECKING

from grouped_mortality.errors import InputError

if TYPE_CHECKING:
    from grouped_mortality.data.population import Population

LIMITS = {
    "bytes": 4_000_000_000,
    "files": 200_000,
    "rows": 60_000_000,
    "columns": 1_000,
    "grouping columns": 6,
    "bottom series": 50_000,
    "series": 200_000,
    "years": 500,
    "cells": 60_000_000,
}
OLDEST_AGE = 130


def check_size(name: str, count: int, unit: str, cure: str = "Keep only the part that you need.") -> None:
    """Refuse more of a unit than `LIMITS` allows."""
    if count > LIMITS[unit]:
        raise InputError(f"{name}: {count:,} {unit} is past the limit of {LIMITS[unit]:,}. {cure}")


def check_years(population: "Population", held_out_years: int, minimum_training_years: int) -> None:
    """Refuse a backtest that would leave too few years to fit on."""
    years = population.years
    spare = len(years) - minimum_training_years
    if spare < held_out_years:
        fewer = f", or hold out at most {spare}" if spare > 0 else ""
        raise InputError(
            f"{population.source or 'The data'}: {len(years)} years ({years[0]}-{years[-1]}) are too few. "
            f"The backtest holds out {held_out_years} and needs {minimum_training_years} before them to fit "
            f"on. Give at least {held_out_years + minimum_training_years} years{fewer}."
        )

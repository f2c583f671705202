"""Reading populations and yield curves."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from grouped_mortality.actuarial import Discount
from grouped_mortality.parameters.curve import CurveSettings
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.population import simulated
from grouped_mortality.population.population import Population
from grouped_mortality.reading.files import read_source, read_sources
from grouped_mortality.reading.mortality.ingest import ingest, quality_of, with_reference
from grouped_mortality.reading.mortality.sources import Data
from grouped_mortality.reading.mortality.telling import describe, warn_of_data
from grouped_mortality.reading.yield_curve import read_yield_curve

logger = logging.getLogger(__name__)
TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_population(
    data: TableLike | Mapping[str, TableLike], /, *, as_reference: bool = False, **settings: Any
) -> Population:
    """Read and check deaths and exposures. It logs a run's warnings, and `.quality` holds all that was counted.

    Args:
        data: A table, a folder or zip, a URL or a data frame. For separate tables, a mapping with the keys
            ``deaths`` and either ``exposure`` (person-years) or ``population`` (a head count).
        as_reference: Keep every year of series that start and end in different years. Such a population is for the
            `reference` of `forecast`.
        **settings: Any key under ``data`` in conf/base/parameters_ingestion.yml, such as ``first_year``,
            ``open_age``, ``population_date`` or ``columns``.

    Raises:
        InputError: The data is broken or ambiguous. The message names each fault and its cure.
    """
    checked = DataSettings.of(**settings)
    given = {measure: _loaded(table) for measure, table in data.items()} if isinstance(data, Mapping) else _loaded(data)
    population, quality = ingest(given, checked, as_reference=as_reference)
    if checked.reference is not None:
        population = with_reference(population, read_sources(checked.reference), checked)
    logger.info("%s", describe(population, quality))
    warn_of_data(quality)
    return population


def sample_population() -> Population:
    """The simulated population that `kedro run` uses by default."""
    population = simulated.simulate().population
    return replace(population, quality=quality_of(population))


def read_discount(path: TableLike, /, *, compounding: str | None = None, **settings: Any) -> Discount:
    """Read a yield curve: a table of terms and spot rates, or a file as EIOPA, a central bank or a treasury has it.

    Args:
        path: A file, a URL or a data frame.
        compounding: ``"continuous"``, which is the default as in a run, or ``"annual"``.
        **settings: For a file that leaves doubt: ``sheet``; ``column``, the header of the curve; ``date``, a day or
            ``"latest"``; ``unit``, one of ``"fraction"``, ``"percent"`` and ``"basis_points"``; and ``kind``,
            ``"spot"`` or ``"par"``.
    """
    pricing = PricingSettings.of(**({"compounding": compounding} if compounding else {}))
    return read_yield_curve(_loaded(path), pricing.compounding, CurveSettings.of(**settings))


def _loaded(table: TableLike) -> Data:
    return table if isinstance(table, pd.DataFrame) else read_source(table)

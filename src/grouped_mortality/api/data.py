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

    Examples:
        A file is read in the same way as this simulated table, by `gm.read_population("deaths.csv")`.

        >>> sample = gm.sample_population(small=True)
        >>> table = pd.MultiIndex.from_product([sample.years, sample.ages], names=["year", "age"]).to_frame(index=False)
        >>> table["deaths"], table["exposure"] = sample.deaths[0].ravel(), sample.exposure[0].ravel()
        >>> gm.read_population(table, first_year=1990, open_age=95, simulated=True)
        Population...
          Data:   SIMULATED, not that of a real population
          Series: 1, without groups
          Years:  1990 to 2014
          Ages:   60 to 95+
        ...
    """
    checked = DataSettings.of(**settings)
    given = {measure: _loaded(table) for measure, table in data.items()} if isinstance(data, Mapping) else _loaded(data)
    population, quality = ingest(given, checked, as_reference=as_reference)
    if checked.reference is not None:
        population = with_reference(population, read_sources(checked.reference), checked)
    logger.info("%s", describe(population, quality))
    warn_of_data(quality)
    return population


def sample_population(*, small: bool = False) -> Population:
    """The simulated population that `kedro run` uses by default. It has the shape of Japan's, in 168 series.

    Args:
        small: Simulate three invented areas in place of the 47 prefectures, for a quick trial.

    Examples:
        >>> gm.sample_population(small=True)
        Population: simulated sample
          Data:   SIMULATED, not that of a real population
          Series: 18 in all, 6 at the bottom level, by region (2), prefecture (3), sex (2)
          Years:  1975 to 2014
          Ages:   60 to 100+
        ...
    """
    population = simulated.simulate(sizes=simulated.FEW_AREAS if small else simulated.PREFECTURES).population
    return replace(population, quality=quality_of(population))


def read_discount(path: TableLike, /, *, compounding: str | None = None, **settings: Any) -> Discount:
    """Read a yield curve: a table of terms and spot rates, or a file as EIOPA, a central bank or a treasury has it.

    Args:
        path: A file, a URL or a data frame.
        compounding: ``"continuous"``, which is the default as in a run, or ``"annual"``.
        **settings: For a file that leaves doubt: ``sheet``; ``column``, the header of the curve; ``date``, a day or
            ``"latest"``; ``unit``, one of ``"fraction"``, ``"percent"`` and ``"basis_points"``; and ``kind``,
            ``"spot"`` or ``"par"``.

    Examples:
        >>> curve = pd.DataFrame({"term": ["6M", "5Y", "30Y"], "rate": ["1.25%", "2.1%", "3.1%"]})
        >>> print(gm.read_discount(curve, compounding="annual"))
        spot rates for 0.5 to 30 years, compounded annually
    """
    pricing = PricingSettings.of(**({"compounding": compounding} if compounding else {}))
    return read_yield_curve(_loaded(path), pricing.compounding, CurveSettings.of(**settings))


def _loaded(table: TableLike) -> Data:
    return table if isinstance(table, pd.DataFrame) else read_source(table)

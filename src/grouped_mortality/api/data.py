"""Reading populations and yield curves."""

import os
from typing import Any, TypeAlias

import pandas as pd

from grouped_mortality.actuarial import Discount
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.parameters.pricing import Compounding
from grouped_mortality.population import simulated
from grouped_mortality.population.population import Population
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.mortality.ingest import ingest
from grouped_mortality.reading.yield_curve import read_yield_curve

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_population(data: TableLike, /, **settings: Any) -> Population:
    """Deaths and exposures from a table or a folder of HMD-style files, with the `data` settings."""
    return ingest(data if isinstance(data, pd.DataFrame) else read_source(data), DataSettings.of(**settings))[0]


def sample_population() -> Population:
    """The simulated population that `kedro run` uses by default."""
    return simulated.simulate().population


def read_discount(path: TableLike, /, *, compounding: Compounding = "continuous") -> Discount:
    """A yield curve from a table of spot rates."""
    return read_yield_curve(path if isinstance(path, pd.DataFrame) else read_source(path), compounding)

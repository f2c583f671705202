"""The final forecasts as tables: rates and the paper's grid of prices, with their intervals."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from grouped_mortality.blocks import blocks
from grouped_mortality.forecasting.final_bounds import rate_bounds
from grouped_mortality.forecasting.plan import Arrays, exposure_key, rates_key
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population


def rate_table(
    population: Population, variants: Variants, rates: Arrays, exposures: Arrays, bounds: Arrays
) -> Iterator[pd.DataFrame]:
    """The table of forecasts, a block of series at a time."""
    hierarchy, final = population.hierarchy, int(population.years[-1])
    for name, variant in variants.items():
        rate, own = rates[rates_key(name, final)]["rate"].values, bounds[f"{name}/rates"]
        weights = None if variant.exposure == "none" else exposures[exposure_key(variant.exposure, variant, final)]
        for rows in blocks(0, hierarchy.n_series, rate[0].size):
            exposure = np.nan if weights is None else hierarchy.aggregate(weights["exposure"].values, rows)
            columns = {"rate": rate[rows], **rate_bounds(own, rows), "exposure": exposure}
            yield _tidy(name, hierarchy.series.iloc[rows], own, ("year", "age"), columns)


def price_table(hierarchy: Hierarchy, names: Iterable[str], bounds: Arrays) -> Iterator[pd.DataFrame]:
    """The table of prices, a variant at a time."""
    for name in names:
        own = bounds[f"{name}/prices"]
        columns = {str(column): values.values for column, values in own.items()}
        yield _tidy(name, hierarchy.series, own, ("age", "term"), columns).dropna(subset="price")


def _tidy(
    variant: str,
    series: pd.DataFrame,
    labels: xr.Dataset,
    dims: tuple[str, str],
    columns: Mapping[str, np.ndarray | float],
) -> pd.DataFrame:
    """From columns that broadcast to (series, *dims)."""
    first, second = (labels[dim].values.astype(int) for dim in dims)
    shape = len(series), len(first), len(second)
    table = {"variant": variant} | {name: values.to_numpy()[:, None, None] for name, values in series.items()}
    table |= {dims[0]: first[:, None], dims[1]: second} | {
        name: np.asarray(values, float) for name, values in columns.items()
    }
    return pd.DataFrame(
        {
            name: np.broadcast_to(np.asarray(values, object if isinstance(values, str) else None), shape).ravel()
            for name, values in table.items()
        },
        copy=False,
    )

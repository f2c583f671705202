"""What pricing needs of the years up to a final forecast's origin."""

import numpy as np
import xarray as xr

from grouped_mortality.blocks import blocks
from grouped_mortality.population.population import YOUNGER_YEARS, Population


def describe_past(fit: xr.Dataset, population: Population) -> xr.Dataset:
    """From the stored fit at the population's last year.

    Variables:
        rate: (series, past_year, age) The underlying fitted rates, without any passing shock.
        shock: (series, past_year) What shocks added to the log rates, as a mean over ages.
        exposure: (bottom, age) Of the last five years. It weights the groups of a life whose group is not known.
        younger: (measure, bottom, younger_age) `Population.younger`, if there is one.
    """
    fitted = fit["fitted"].values
    shock = fit["past_shock"].values if "past_shock" in fit else np.zeros((*fitted.shape[:2], 1))
    rate = np.empty(fitted.shape, np.float32)
    for rows in blocks(0, len(rate), rate[0].size):
        rate[rows] = np.exp(fitted[rows] - shock[rows])
    past = xr.Dataset(
        {
            "rate": (("series", "past_year", "age"), rate),
            "shock": (("series", "past_year"), shock.mean(axis=2).astype(np.float32)),
            "exposure": (("bottom", "age"), population.exposure[:, -YOUNGER_YEARS:].sum(axis=1)),
        },
        {"past_year": population.years, "age": population.ages},
    )
    if population.younger is not None:
        past["younger"] = (("measure", "bottom", "younger_age"), population.younger)
    return past

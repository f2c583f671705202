"""What a reference is worth to small populations, each forecast alone with and without one.

    python benchmarks/reference.py FOLDER

FOLDER holds the files that docs/results.md names. The reference is countries.csv, without the population's own
country. The first table has the price errors of the usual backtest, by sex, and the share of prices within their
interval. Much of those errors is chance in the later deaths, which no forecast removes. So the second table has
SIMULATED samples of each country, whose ten-year prices are scored against those of the whole country.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from league import TEN_YEAR_AGES, TEN_YEAR_WINDOWS, all_but, price, quieten

import grouped_mortality as gm

FIRST_YEARS = {"long": 1971, "short": 1995}
"""The backtest's first origin then has 30 to 35 years of data, or 8 to 11."""
SAMPLED_DEATHS = (200, 2000)
"""In a year, at ages from 60."""


def small_populations(folder: Path) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each with its name and its country."""
    states, countries = (pd.read_csv(folder / name) for name in ("australia_states.csv", "countries.csv"))
    for state in ("NT", "ACT", "TAS"):
        yield state, "Australia", states[states["state"] == state].drop(columns="state")
    yield "Iceland", "Iceland", countries[countries["country"] == "Iceland"].drop(columns="country")


def backtests(folder: Path, everyone: gm.Population) -> pd.DataFrame:
    rows = {}
    for name, country, table in small_populations(folder):
        for span, first_year in FIRST_YEARS.items():
            population = gm.read_population(table, first_year=first_year, last_year=2019)
            for label, reference in (("alone", None), ("with reference", all_but(everyone, country))):
                summary = gm.backtest(population, reference=reference, compute={"workers": 1})
                rows[span, name, label] = summary.iloc[-1][["price_error", "price_coverage"]].astype(float)
    return pd.DataFrame(rows).T.unstack()


def samples(countries: pd.DataFrame, everyone: gm.Population) -> pd.DataFrame:
    """From the last origin of each of the league's windows."""
    rng, rows = np.random.default_rng(0), []
    for country, table in countries.groupby("country"):
        for first, origins in TEN_YEAR_WINDOWS.items():
            whole = gm.read_population(table.drop(columns="country"), first_year=first, last_year=origins[-1] + 10)
            realised = [price(whole.rates()[1:, -10:], 60, age, 10) for age in TEN_YEAR_AGES]
            for size in SAMPLED_DEATHS:
                share = min(size / whole.deaths.sum(axis=(0, 2)).mean(), 1)
                deaths = rng.binomial(whole.deaths.round().astype(int), share).astype(float)
                sample = replace(whole, deaths=deaths, exposure=share * whole.exposure).until(origins[-1])
                for label, reference in (("alone", None), ("with reference", all_but(everyone, country))):
                    rate = gm.forecast(sample, reference=reference, compute={"workers": 1}).rate[1:]
                    errors = np.divide([price(rate, 60, age, 10) for age in TEN_YEAR_AGES], realised) - 1
                    rows.append({"deaths a year": size, "forecast": label, "error": np.nanmean(np.abs(errors))})
    return pd.DataFrame(rows).pivot_table("error", "deaths a year", "forecast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    quieten()
    everyone = gm.read_population(countries := pd.read_csv(folder / "countries.csv"), as_reference=True)
    for table in (backtests(folder, everyone), samples(countries, everyone)):
        print(table.to_string(float_format="{:.2%}".format))


if __name__ == "__main__":
    main()

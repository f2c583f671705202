"""What a reference is worth to small populations, each forecast alone with and without one.

    python benchmarks/reference.py FOLDER

FOLDER holds the files that docs/results.md names. The reference is countries.csv, without the population's own
country. The figures are the price errors of the usual backtest, by sex, and the share of prices within their interval.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from league import all_but, quieten, read_countries

import grouped_mortality as gm

FIRST_YEARS = {"long": 1971, "short": 1995}
"""The backtest's first origin then has 30 to 35 years of data, or 8 to 11."""


def small_populations(folder: Path) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each with its name and its country."""
    states, countries = (pd.read_csv(folder / name) for name in ("australia_states.csv", "countries.csv"))
    for state in ("NT", "ACT", "TAS"):
        yield state, "Australia", states[states["state"] == state].drop(columns="state")
    yield "Iceland", "Iceland", countries[countries["country"] == "Iceland"].drop(columns="country")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder, rows = parser.parse_args().folder, {}
    quieten()
    everyone = read_countries(pd.read_csv(folder / "countries.csv"))
    for name, country, table in small_populations(folder):
        for span, first_year in FIRST_YEARS.items():
            population = gm.read_population(table, first_year=first_year, last_year=2019)
            for label, reference in (("alone", None), ("with reference", all_but(everyone, country))):
                summary = gm.backtest(population, reference=reference, compute={"workers": 1})
                rows[span, name, label] = 100 * summary.iloc[-1][["price_error", "price_coverage"]].astype(float)
    print(pd.DataFrame(rows).T.unstack().to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()

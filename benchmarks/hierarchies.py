"""Every model's price error in the backtests of real hierarchies, the lowest geometric mean first.

    python benchmarks/hierarchies.py FOLDER [--data NAME ...] [--variants NAME ...] [--out FILE]

FOLDER holds the files that docs/results.md names. A hierarchy's figure is the mean over its levels.
"""

import argparse
from pathlib import Path

import pandas as pd
from league import EVERY_MODEL, quieten

import grouped_mortality as gm

DATA = {
    "Australia": ("australia_states.csv", {"first_year": 1981, "last_year": 2020}),
    "UK": ("uk_nations.csv", {"first_year": 1977, "open_age": 95}),
    "Portugal": ("portugal_subregions.csv", {}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", nargs="+", choices=DATA, default=[*DATA])
    parser.add_argument("--variants", nargs="+", default=EVERY_MODEL)
    parser.add_argument("--out", type=Path, help="a CSV file for the figures of each level")
    arguments, summaries = parser.parse_args(), []
    quieten()
    for name in arguments.data:
        population = gm.read_population(arguments.folder / DATA[name][0], **DATA[name][1])
        for variant in arguments.variants:
            summaries.append(gm.backtest(population, variant, compute={"workers": 1}).assign(data=name))
    table = pd.concat(summaries)
    if arguments.out:
        table.to_csv(arguments.out, index=False)
    errors, held = (
        table.pivot_table(column, "variant", "data", sort=False) for column in ("price_error", "price_coverage")
    )
    ranking = pd.concat({"price error %": 100 * errors, "rank": errors.rank(), "held": held}, axis=1)
    print(ranking.loc[errors.prod(axis=1).sort_values().index].to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()

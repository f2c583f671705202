"""How far whole-life prices move when single ages are put in groups of five and ungrouped again.

    python benchmarks/ungrouping.py countries.csv [--years 1980 2019] [--open-age 85]

The table has the columns country, sex, year, age, deaths and exposure. Prices are yearly in arrears at 3%.
"""

import argparse
import logging

import numpy as np
import pandas as pd

import grouped_mortality as gm

AGES = (65, 80, 90)


def prices(table: pd.DataFrame) -> pd.DataFrame:
    """Of the recommended variant, by sex and age."""
    forecast, discount = gm.forecast(gm.read_population(table)), gm.Discount.flat(0.03, "annual")
    return pd.DataFrame(
        {"sex": sex, "age": age}
        | bounded(gm.value_annuity(gm.Annuity(), forecast, discount, age=age, groups={"sex": sex}))
        for sex in ("female", "male")
        for age in AGES
    ).set_index(["sex", "age"])


def bounded(price: object) -> dict[str, float]:
    return {name: getattr(price, name) for name in ("value", "lower", "upper")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    parser.add_argument("--years", type=int, nargs=2, default=(1980, 2019))
    parser.add_argument("--open-age", type=int, default=85)
    options, moves = parser.parse_args(), []
    logging.disable(logging.WARNING)
    table = pd.read_csv(options.path, dtype={"age": str})
    table = table[table["year"].between(*options.years)].assign(
        age=lambda rows: rows["age"].str.rstrip("+").astype(int)
    )
    for _, rows in table.groupby("country"):
        single = rows.drop(columns="country")
        fives = single.assign(age=np.minimum(single["age"] // 5 * 5, options.open_age))
        exact, ungrouped = prices(single), prices(fives.groupby(["sex", "year", "age"], as_index=False).sum())
        move = 100 * (ungrouped["value"] / exact["value"] - 1)
        widths = [own["upper"] - own["lower"] for own in (ungrouped, exact)]
        moves.append(pd.DataFrame({"size": move.abs(), "move": move, "width": widths[0] / widths[1]}))
    summary = pd.concat(moves).groupby("age")
    columns = {"mean % off": ("size", "mean"), "worst %": ("size", "max"), "bias %": ("move", "mean")}
    print(summary.agg(**columns, **{"width of interval": ("width", "mean")}).round(2))


if __name__ == "__main__":
    main()

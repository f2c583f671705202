"""The book's tail figures on real data: their sampling error, and the one-year figure beside full refits.

python benchmarks/capital.py DATA [--first-year 1975] [--last-year 2014] [--refits 200] [--seeds 20]

The book is one whole-life annuity to a man of 65 in each area, yearly in arrears at 3%.
"""

import argparse
import logging
from dataclasses import replace

import numpy as np
import pandas as pd

import grouped_mortality as gm
from grouped_mortality import actuarial
from grouped_mortality.forecasting.one_year import next_year, one_year_changes
from grouped_mortality.reading.policies import read_policies

DISCOUNT = gm.Discount.flat(0.03, "annual")


def refitted_value(
    population: gm.Population, forecast: gm.Forecast, book: actuarial.Policies, rates: np.ndarray, observed: np.ndarray
) -> float:
    """The book on one path's (bottom, age) rates for a year, and then on a forecast that has seen that year."""
    lives = forecast.arrays.lives["exposure"].values[:, :1]
    longer = replace(
        population,
        years=np.append(population.years, forecast.years[0]),
        deaths=np.hstack([population.deaths, observed[:, None] * lives]),
        exposure=np.hstack([population.exposure, lives]),
    )
    rate = np.hstack([forecast.rate[:, :1], gm.forecast(longer).rate[:, :-1]])
    rate[population.hierarchy.bottom, 0] = rates
    arrays = forecast.arrays._replace(rates=forecast.arrays.rates[["rate"]].copy(data={"rate": rate}))
    return actuarial.value_policies(book, replace(forecast, arrays=arrays), DISCOUNT)["value"].sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    for name, default in (("first-year", None), ("last-year", None), ("refits", 200), ("seeds", 20)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    logging.disable()
    population = gm.read_population(options.data, first_year=options.first_year, last_year=options.last_year)
    forecast = gm.forecast(population)
    men = population.hierarchy.keys.query("sex == 'male'").assign(age=65, benefit=1).reset_index(drop=True)

    runs = [gm.value_portfolio(men, replace(forecast, seed=forecast.seed + n), DISCOUNT) for n in range(options.seeds)]
    figures = pd.concat([run.capital for run in runs]).eval("stated = standard_error / change")
    table = figures.groupby(["measure", "risk", "horizon"], sort=False).agg(
        default_seed=("relative_change", "first"),
        mean=("relative_change", "mean"),
        stated_error=("stated", "mean"),
        spread_over_seeds=("change", lambda change: change.std() / change.mean()),
    )
    print(table.to_string(float_format="{:.2%}".format))

    book = read_policies(men, population.hierarchy, population.ages)
    valued, many = actuarial.value_book(book, forecast, DISCOUNT), replace(forecast, path_count=10_000)
    value, quick, (rates, observed) = (
        valued.values["value"].sum(),
        one_year_changes([many], valued.slopes),
        next_year(many),
    )

    def refitted(paths: np.ndarray) -> np.ndarray:
        return np.array([refitted_value(population, forecast, book, rates[..., n], observed[..., n]) for n in paths])

    both = (
        pd.DataFrame({"quick": quick[: options.refits], "refits": refitted(np.arange(options.refits)) - value}) / value
    )
    print(f"\nOn the first {options.refits} paths the correlation is {both.corr().iloc[0, 1]:.3f}.")
    print(both.agg(["mean", "std"]).to_string(float_format="{:.2%}".format))
    worst = np.argsort(-quick)[:300]  # The 50 worst refits of the 10,000 paths will be among these.
    points = [np.sort(changes)[-51] / value for changes in (quick, refitted(worst) - value)]
    print(f"The 99.5% point is {points[0]:.2%} by the quick way, and {points[1]:.2%} by refits.")


if __name__ == "__main__":
    main()

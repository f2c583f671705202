"""How well the UK's male pensioners of 1994-2003 are forecast from 1993, with their own experience and without.

python benchmarks/experience.py COUNTRIES.csv UK_PENSIONERS.csv

The first file has the columns country, sex, year, age, deaths and exposure, and the second the last four.
"""

import logging
import sys

import pandas as pd

import grouped_mortality as gm

ORIGIN = 1993


def main(countries: str, pensioners: str) -> None:
    logging.disable()
    men = pd.read_csv(countries).query("country == 'UK' and sex == 'male'")
    forecast = gm.forecast(gm.read_population(men, first_year=1950, last_year=ORIGIN))
    cells = pd.read_csv(pensioners).query("60 <= age < 100")[["year", "age", "deaths", "exposure"]]
    later = gm.pricing_basis(forecast, experience=cells, experience_start=ORIGIN + 1).experience.set_index("by")
    multipliers = {"none": 1.0}
    for first in (1983, 1989):
        basis = gm.pricing_basis(forecast, experience=cells, experience_start=first, experience_end=ORIGIN)
        multipliers[f"{first}-{ORIGIN}"] = basis.assumptions.multiplier
    rows = {
        name: {
            "multiplier": multiplier,
            "A/E 1994-2003": later["ratio"]["all"] / multiplier,
            "A/E 1994": later["ratio"]["year"].iloc[0] / multiplier,
            "A/E 2003": later["ratio"]["year"].iloc[-1] / multiplier,
            "price at 65": gm.value_annuity(
                gm.Annuity(), forecast, gm.Discount.flat(0.03, "annual"), age=65, multiplier=multiplier
            ).value,
        }
        for name, multiplier in (multipliers | {"hindsight": later["ratio"]["all"]}).items()
    }
    print(pd.DataFrame(rows).T.rename_axis("experience").round(3))
    actual = gm.pricing_basis(
        gm.forecast(gm.read_population(men, first_year=1950, last_year=2003)),
        experience=cells,
        experience_start=ORIGIN + 1,
    )
    print(f"A/E of 1994-2003 on the population's rates as they turned out: {actual.experience['ratio'][0]:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The shocks in the data, and what the price would be under other views of them."""

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.contracts.grid import whole_life_prices
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.models.robust import pensioners_shocks
from grouped_mortality.population.population import Population

QUOTED_AGE = 65
MOST_TOLD = 3


def price_shocks(
    population: Population, forecast: Forecast, discount: Discount, last_age: int, *, by_largest: bool = False
) -> pd.DataFrame:
    """Each shock and step, with its series' whole-life price at the modelled age nearest to 65.

    `price_if_lasting` keeps the last year's excess for ever, and `price_if_ended` drops it at once. Both are
    NaN for a model that does not set shocks apart. `by_largest` prices the largest bottom series within each
    series instead, and names it in the column `priced`.
    """
    table = pensioners_shocks(population, forecast.variant.left_out).table()
    rows = table.merge(population.hierarchy.series.reset_index(), how="left")["index"].to_numpy(int)
    if by_largest:
        hierarchy, size = population.hierarchy, population.exposure[:, -1].sum(axis=1)
        members = (np.flatnonzero((hierarchy.membership == row).any(axis=0)) for row in rows)
        rows = hierarchy.bottom.start + np.array([own[size[own].argmax()] for own in members], int)
        table["priced"], forecast = hierarchy.series["series"].to_numpy()[rows], forecast.of_bottom()
    table["age"] = age = int(np.clip(QUOTED_AGE, population.ages[0], population.ages[-1]))
    views = {"price": forecast.variant.shock_half_life, "price_if_lasting": np.inf, "price_if_ended": 0.0}
    for column, half_life in views.items():
        table[column] = np.nan
        if len(rows) and (column == "price" or forecast.shock is not None):
            table[column] = whole_life_prices(forecast.with_half_life(half_life), rows, (age,), discount, last_age)[
                :, 0
            ]
    return table


def tell_shocks(table: pd.DataFrame, variant: str, half_life: float) -> list[str]:
    """A sentence or two on each of the latest shocks and steps of that table."""
    events = [rows for _, rows in table.groupby(["level", "series", "kind", "first_year"], sort=False)]
    events.sort(key=lambda rows: (-rows["year"].max(), -abs(rows["excess_deaths"].sum())))
    told = [_tell(rows, variant, half_life) for rows in events[:MOST_TOLD]]
    return told + [f"shocks.csv lists {len(events) - MOST_TOLD:,} more."] * (len(events) > MOST_TOLD)


def _tell(rows: pd.DataFrame, variant: str, half_life: float) -> str:
    peak = rows.loc[rows["excess"].abs().idxmax()]
    place = "the whole population" if peak["level"] == "total" else peak["series"]
    size = f"{abs(peak['excess']):.0%} {'above' if peak['excess'] > 0 else 'below'}"
    if peak["kind"] == "step":
        return f"A lasting step in {peak['year']}: deaths in {place} have stayed {size} their earlier trend."
    years = "-".join(map(str, sorted({rows["year"].min(), rows["year"].max()})))
    found = f"A shock in {years}: deaths in {place} were {size} trend in {peak['year']}."
    if peak["excess"] < 0:
        found += " So deep a fall is more often a fault in the data: check it."
    if pd.isna(peak["price_if_lasting"]):
        return f"{found} {variant} CANNOT set a shock apart, so its trend and its prices are bent by it."
    if not peak["under_way"]:
        return f"{found} It is over, and the trend leaves it out."
    fades = {0: "end at once", 1: "halve each year"}.get(half_life, f"halve every {half_life:g} years")  # type: ignore[call-overload]
    lasting, ended = (
        f"{peak[name]:.3f} ({peak[name] / peak['price'] - 1:+.1%})" for name in ("price_if_lasting", "price_if_ended")
    )
    life = f"{peak['age']} ({peak['priced']})" if "priced" in peak else peak["age"]
    return (
        f"{found} It is taken to {fades}, which gives a whole-life price at {life} of {peak['price']:.3f}. "
        f"That would be {lasting} if the shock were to last, and {ended} if it were to end at once."
    )

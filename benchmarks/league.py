"""The league: how variants price, country by country, in ordinary years and through shocks.

    python benchmarks/league.py TABLE [--variants NAME ...] [--countries NAME ...] [--measures NAME ...]
                                      [--reference] [--settings FILE] [--workers N] [--out FILE]

TABLE has the columns country, sex, year, age, deaths and exposure. A variant is a name from conf/, or from
the YAML file of settings, such as {variants: {mine: {model: cbd, intervals: none}}}. A measure is left empty
for a country that lacks its years. docs/results.md defines the measures.
"""

import argparse
import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import grouped_mortality as gm
from grouped_mortality.evaluation.run_off import FEWEST_RUN_OFF_YEARS
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.variant import SHELF_MODELS
from grouped_mortality.population.hierarchy import Hierarchy

BASELINE = "functional_bottom_up"
EVERY_MODEL = [
    *(f"{model}_bottom_up" for model in ("robust", "pooled", "functional", "functional_99", "functional_6")),
    *(f"{model}_bottom_up" for model in SHELF_MODELS),
    *("ensemble_wls", "cbd_mint_shrink", "lee_carter"),
]
"""A shipped variant for each model."""
INTEREST, PLANTED = 0.03, 1.15
TEN_YEAR_AGES = range(60, 86, 5)
TEN_YEAR_WINDOWS = {1965: range(1989, 1995), 1980: range(2004, 2010)}
RUN_OFF_START, RUN_OFF_ORIGINS = 1950, (1979, 1984, 1989, 1994)
PLANTED_ORIGINS, PLANTED_YEARS = (1994, 2004, 2009), 35
PANDEMIC_START, LAST_CALM_YEAR, PRICED_IN = 1975, 2019, 2025
Figures = dict[str, float]


def price(rate: np.ndarray, first_age: int, age: int = 65, term: int = 35, start: int = 0) -> np.ndarray:
    """(sex, ...) An annuity in arrears on (sex, year, age, ...) rates, bought `start` years after the first."""
    step = np.arange(term)
    return np.exp(-np.cumsum(rate[:, start + step, age - first_age + step] + INTEREST, axis=1)).sum(axis=1)


@dataclass(frozen=True)
class Entry:
    """One variant on one country."""

    table: pd.DataFrame
    variant: str
    settings: dict[str, Any]
    reference: gm.Population | None = None
    shared: dict[Any, Any] = field(default_factory=dict)
    """The country's data and the baseline's errors, which are the same for all its entries."""

    def once(self, key: Any, work: Callable[[], Any]) -> Any:
        if key not in self.shared:
            self.shared[key] = work()
        return self.shared[key]

    def has(self, first: int, last: int) -> bool:
        return bool(self.table["year"].min() <= first and last <= self.table["year"].max())

    def data(self, first: int | None, last: int, first_age: int = 60) -> gm.Population:
        window = {"first_year": first, "last_year": last, "first_age": first_age}
        return self.once((first, last, first_age), partial(gm.read_population, self.table, **window))

    def forecast(self, population: gm.Population) -> gm.Forecast:
        return gm.forecast(population, self.variant, reference=self.reference, **self.settings)

    def price_at_65(self, population: gm.Population, start: int = 0) -> np.ndarray:
        return price(self.forecast(population).rate[population.hierarchy.bottom], population.ages[0], start=start)

    def backtest(self, first: int, origin: int, ages: range, term: int, bounds: bool = True) -> np.ndarray:
        """(2, age, sex) Relative errors of prices, and 1 where the realised price lay within the 95% interval."""
        population = self.data(first, origin + term)
        forecast, sexes = self.forecast(population.until(origin)), population.hierarchy.bottom
        paths = list(islice(forecast.paths(observed=True), term)) if bounds else []
        results = np.full((2, len(ages), population.hierarchy.n_bottom), np.nan)
        for row, age in enumerate(ages):
            on = partial(price, first_age=60, age=age, term=term)
            realised = on(population.rates()[sexes, -term:])
            results[0, row] = on(forecast.rate[sexes]) / realised - 1
            if len(paths) == term:
                lower, upper = np.quantile(on(np.stack(paths, axis=1)[sexes]), (0.025, 0.975), axis=1)
                results[1, row] = np.where(np.isnan(realised), np.nan, (lower <= realised) & (realised <= upper))
        return results


def ten_years(entry: Entry) -> Iterator[Figures]:
    baseline = replace(entry, variant=BASELINE, reference=None)
    for first, origins in TEN_YEAR_WINDOWS.items():
        if entry.has(first, origins[-1] + 10):
            errors, held = np.stack([entry.backtest(first, origin, TEN_YEAR_AGES, 10) for origin in origins], axis=1)
            paper = [
                entry.once((first, origin), partial(baseline.backtest, first, origin, TEN_YEAR_AGES, 10, False))[0]
                for origin in origins
            ]
            yield {"ten_year_ratio": mean(np.abs(errors)) / mean(np.abs(paper)), "ten_year_held": mean(held)}


def run_off(entry: Entry) -> Iterator[Figures]:
    for origin in RUN_OFF_ORIGINS:
        if entry.has(origin - FEWEST_RUN_OFF_YEARS + 1, origin + 25):
            errors, held = entry.backtest(max(RUN_OFF_START, int(entry.table["year"].min())), origin, range(65, 66), 25)
            yield {"run_off_error": mean(np.abs(errors)), "run_off_bias": mean(errors), "run_off_held": mean(held)}


def planted(entry: Entry) -> Iterator[Figures]:
    for origin in PLANTED_ORIGINS:
        if entry.has(first := origin - PLANTED_YEARS + 1, origin):
            data = entry.data(first, origin)
            none, two, eight, every = (
                entry.price_at_65(
                    replace(data, deaths=data.deaths * np.where(data.years > origin - years, PLANTED, 1)[:, None])
                )
                for years in (0, 2, 8, PLANTED_YEARS)
            )
            yield {"passing_shock": mean(np.abs(two / none - 1)), "lasting_step": mean(np.abs(eight / every - 1))}


def pandemic(entry: Entry) -> Iterator[Figures]:
    if not entry.has(PANDEMIC_START, LAST_CALM_YEAR + 1):
        return
    data = entry.data(PANDEMIC_START, min(int(entry.table["year"].max()), PRICED_IN - 1))
    before = entry.price_at_65(data.until(LAST_CALM_YEAR), PRICED_IN - LAST_CALM_YEAR - 1)
    for origin in range(LAST_CALM_YEAR + 1, data.years[-1] + 1):
        rate = entry.forecast(data.until(origin)).rate[data.hierarchy.bottom]
        yield {f"move_to_{origin}": mean(np.abs(price(rate, 60, start=PRICED_IN - origin - 1) / before - 1))}
        if origin < data.years[-1]:
            following = data.until(origin + 1)
            expected = following.exposure[:, -1, :-1] * rate[:, 0, :-1]
            yield {"next_year_miss": mean(np.abs(following.deaths[:, -1, :-1].sum(axis=1) / expected.sum(axis=1) - 1))}


def windows(entry: Entry) -> Iterator[Figures]:
    if entry.has(1970, LAST_CALM_YEAR):
        choices = [(first, age) for first in (None, 1970) for age in (0, 50, 60)]
        prices = np.array([entry.price_at_65(entry.data(first, LAST_CALM_YEAR, age)) for first, age in choices])
        yield {"window_range": float((prices.max(axis=0) / prices.min(axis=0)).max() - 1)}


MEASURES = {measure.__name__: measure for measure in (ten_years, run_off, planted, pandemic, windows)}


def mean(values: Any) -> float:
    """Of those that are known."""
    return float(pd.Series(np.ravel(values)).mean())


def cases(entry: Entry, measures: Iterable[str] = MEASURES) -> pd.DataFrame:
    """A row for each case of a country, with a column for each measure."""
    return pd.DataFrame([figures for measure in measures for figures in MEASURES[measure](entry)])


def all_but(everyone: gm.Population, country: str) -> gm.Population:
    others = (everyone.hierarchy.keys["country"] != country).to_numpy()
    hierarchy = Hierarchy(everyone.hierarchy.keys[others])
    return replace(everyone, hierarchy=hierarchy, deaths=everyone.deaths[others], exposure=everyone.exposure[others])


def one_country(entry: Entry, variants: list[str], measures: list[str]) -> pd.DataFrame:
    return pd.concat({variant: cases(replace(entry, variant=variant), measures) for variant in variants})


def league(
    table: pd.DataFrame,
    variants: list[str],
    settings: dict[str, Any],
    measures: list[str],
    everyone: gm.Population | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Every case, indexed by country and variant. Given `everyone`, each country has the others as its reference."""
    settings = {"compute": {"workers": 1}} | settings
    entries = {
        country: Entry(rows.drop(columns="country"), BASELINE, settings, everyone and all_but(everyone, country))
        for country, rows in table.groupby("country")
    }
    with ProcessPoolExecutor(workers, initializer=quieten) as pool:
        results = pool.map(partial(one_country, variants=variants, measures=measures), entries.values())
        return pd.concat(results, keys=entries, names=["country", "variant", "case"])


def quieten() -> None:
    """Of all warnings, show only those of fits that did not converge."""
    logging.basicConfig(force=True)
    logging.getLogger().handlers[0].addFilter(lambda record: "CONVERGE" in str(record.msg))


def standings(every_case: pd.DataFrame) -> pd.DataFrame:
    """A column for each variant: means over a country's cases, and then over the countries."""
    by_country = every_case.groupby(["variant", "country"], sort=False).mean()
    by_variant = by_country.groupby("variant", sort=False)
    table = by_variant.mean().join(by_variant.max().filter(like="move_to").add_suffix("_worst"))
    if "ten_year_ratio" in table:
        table["ten_year_ratio"] = np.exp(np.log(every_case["ten_year_ratio"]).groupby("variant").mean())
    return table.T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("--variants", nargs="+", help="by default the recommended one; 'all' is one for each model")
    parser.add_argument("--countries", nargs="+", help="by default all")
    parser.add_argument("--measures", nargs="+", choices=MEASURES, default=[*MEASURES], help="by default all")
    parser.add_argument("--reference", action="store_true", help="give each country all others as its reference")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--settings", type=Path, help="a YAML file of settings")
    parser.add_argument("--out", type=Path, help="a CSV file for the figures of each country")
    arguments = parser.parse_args()
    settings = yaml.safe_load(arguments.settings.read_text(encoding="utf-8")) if arguments.settings else {}
    shipped = Settings.of()
    settings["variants"] = shipped.model_dump()["variants"] | settings.get("variants", {})
    table = pd.read_csv(arguments.table)
    everyone = gm.read_population(table, as_reference=True, first_age=0) if arguments.reference else None
    if arguments.countries:
        table = table[table["country"].isin(arguments.countries)]
    variants = EVERY_MODEL if arguments.variants == ["all"] else arguments.variants or [shipped.recommended]
    every_case = league(table, variants, settings, arguments.measures, everyone, arguments.workers)
    if arguments.out:
        every_case.groupby(["variant", "country"], sort=False).mean().to_csv(arguments.out)
    print(f"{table['country'].nunique()} countries")
    print(standings(every_case).to_string(float_format="{:.4f}".format))


if __name__ == "__main__":
    main()

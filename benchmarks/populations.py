"""Simulated populations of several sizes, for the benchmarks."""

from pathlib import Path

import numpy as np
import pandas as pd

from grouped_mortality.population.simulated import PREFECTURES, Sizes, simulate

PREFECTURE_SIZES = [size for areas in PREFECTURES.values() for size in areas.values()]


def areas_like_prefectures(regions: int, areas: int) -> Sizes:
    sizes = np.resize(PREFECTURE_SIZES, areas)
    return {f"r{r}": {f"a{a}": sizes[a] for a in range(r, areas, regions)} for r in range(regions)}


def counties(states: int, areas: int) -> Sizes:
    """From a few hundred people to a few million, with a median of 25,000."""
    sizes = np.random.default_rng(0).lognormal(np.log(0.025), 1.5, areas).clip(0.0005, 10)
    return {f"r{r}": {f"a{a}": sizes[a] for a in range(r, areas, states)} for r in range(states)}


SIZES = {168: PREFECTURES, 1695: areas_like_prefectures(24, 540), 9003: counties(50, 2950)}
"""The areas for each number of series."""


def write_table(sizes: Sizes, path: Path) -> None:
    population = simulate(1975, sizes).population
    cells = pd.MultiIndex.from_product([population.years, population.ages], names=["year", "age"])
    table = population.hierarchy.keys.astype("category").merge(cells.to_frame(index=False), how="cross")
    table = table.assign(deaths=population.deaths.ravel(), exposure=population.exposure.ravel())
    table.to_parquet(path)

"""A simulated population with the shape of Japan's. None of its deaths or exposures are real."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import YOUNGER_YEARS, Population

Sizes = Mapping[str, Mapping[str, float]]
"""Millions of inhabitants, by region and area."""

# fmt: off
PREFECTURES: Sizes = {
    "Hokkaido": {"Hokkaido": 5.6},
    "Tohoku": {"Aomori": 1.5, "Iwate": 1.4, "Miyagi": 2.3, "Akita": 1.2, "Yamagata": 1.2, "Fukushima": 2.1},
    "Kanto": {"Ibaraki": 2.9, "Tochigi": 2.0, "Gunma": 2.0, "Saitama": 6.7, "Chiba": 5.8, "Tokyo": 12.0,
              "Kanagawa": 8.2},
    "Chubu": {"Niigata": 2.5, "Toyama": 1.1, "Ishikawa": 1.2, "Fukui": 0.8, "Yamanashi": 0.9, "Nagano": 2.2,
              "Gifu": 2.1, "Shizuoka": 3.7, "Aichi": 6.9},
    "Kinki": {"Mie": 1.8, "Shiga": 1.3, "Kyoto": 2.6, "Osaka": 8.8, "Hyogo": 5.4, "Nara": 1.4, "Wakayama": 1.1},
    "Chugoku": {"Tottori": 0.6, "Shimane": 0.8, "Okayama": 1.9, "Hiroshima": 2.9, "Yamaguchi": 1.6},
    "Shikoku": {"Tokushima": 0.8, "Kagawa": 1.0, "Ehime": 1.5, "Kochi": 0.8},
    "Kyushu": {"Fukuoka": 4.9, "Saga": 0.9, "Nagasaki": 1.5, "Kumamoto": 1.9, "Oita": 1.2, "Miyazaki": 1.2,
               "Kagoshima": 1.8, "Okinawa": 1.3},
}
# fmt: on
FEW_AREAS: Sizes = {"North": {"Aland": 3.0, "Borg": 1.0}, "South": {"Cove": 2.0}}
YEARS = np.arange(1975, 2015)
AGES = np.arange(111)


@dataclass(frozen=True, eq=False)
class Sample:
    population: Population
    true_rate: np.ndarray
    """(bottom, year, age) The rates from which the deaths were drawn."""


def sample_population(settings: DataSettings) -> Population:
    """The default data, cut to the years and ages asked for."""
    years = settings.first_year or int(YEARS[0]), settings.last_year or int(YEARS[-1])
    if not YEARS[0] <= years[0] <= years[1] <= YEARS[-1] or settings.open_age > AGES[-1]:
        raise InputError(
            f"The simulated sample has the years {YEARS[0]}-{YEARS[-1]} and ages up to {AGES[-1]}. "
            "Keep data.first_year, data.last_year and data.open_age within them, or set data.path to your own data."
        )
    return simulate(years=years, ages=(settings.first_age, settings.open_age)).population


def simulate(
    seed: int = 1975,
    sizes: Sizes = PREFECTURES,
    *,
    years: tuple[int, int] = (1975, 2014),
    ages: tuple[int, int] = (60, 100),
) -> Sample:
    """Cohorts that age and die with Poisson deaths. `years` and `ages` choose what is shown of them."""
    rng = np.random.default_rng(seed)
    keys = pd.DataFrame(
        [(region, area, sex) for region in sizes for area in sizes[region] for sex in ("female", "male")],
        columns=["region", "prefecture", "sex"],
    )
    millions = np.array([size for areas in sizes.values() for size in areas.values()])
    region = pd.factorize(keys["region"])[0][::2]
    log_rate = _national_log_rates(rng) + _local_effects(region, rng)
    rate = np.exp(log_rate).reshape(len(keys), len(YEARS), len(AGES))
    deaths, exposure = _live(rate, millions.repeat(2), rng)

    shown = (years[0] <= YEARS) & (years[1] >= YEARS)

    def pool(counts: np.ndarray) -> np.ndarray:
        return np.add.reduceat(counts[:, shown], np.arange(ages[0], ages[1] + 1), axis=2)

    weight = exposure + 1e-9
    younger = np.array([deaths, exposure])[:, :, np.flatnonzero(shown)[-YOUNGER_YEARS:], : ages[0]].sum(axis=2)
    population = Population(
        Hierarchy(keys, {"prefecture": ["region"]}),
        YEARS[shown],
        np.arange(ages[0], ages[1] + 1),
        pool(deaths),
        pool(exposure),
        source="simulated sample",
        simulated=True,
        younger=younger if ages[0] else None,
    )
    return Sample(population, pool(rate * weight) / pool(weight))


def _national_log_rates(rng: np.random.Generator) -> np.ndarray:
    """(sex, year, age) Improvement that slows and moves to higher ages, with cohort effects and hard winters."""
    time, age = (YEARS - YEARS[0])[:, None], AGES
    old_age = expit(np.array([[-2.55], [-2.17]]) + np.array([[0.122], [0.108]]) * (age - 80))
    first_year = np.log(0.008 * np.exp(-2.0 * age) + np.array([[0.0003], [0.0006]]) + old_age)
    progress = time - 0.003 * time**2 + np.cumsum(rng.normal(0, 0.35, time.shape), axis=0)
    by_sex = progress + np.cumsum(rng.normal(0, 0.2, (2, *time.shape)), axis=1)
    pace = np.interp(age, [0, 60, 78, 100, 110], [0.03, 0.025, 0.031, 0.01, 0.003]) * np.array([[1.0], [0.7]])
    rotation = 0.03 * np.sin(time / 9 + rng.uniform(0, 2 * np.pi)) * np.tanh((age - 80) / 15)
    winters = rng.normal(0, 0.015, time.shape) * np.interp(age, [50, 90], [0.4, 1.3])
    cohort = gaussian_filter1d(rng.normal(0, 0.05, len(YEARS) + len(AGES)), 3)[time - age + AGES[-1]]
    return first_year[:, None] - pace[:, None] * by_sex + rotation + winters + cohort


def _local_effects(region: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(area, sex, year, age) Levels, trends and year effects of regions and areas, which fade at the oldest ages."""

    def spread(regional: float, local: float, by_sex: float, years: int = 1) -> np.ndarray:
        return (
            rng.normal(0, regional, (region.max() + 1, 1, years))[region]
            + rng.normal(0, local, (len(region), 1, years))
            + rng.normal(0, by_sex, (len(region), 2, years))
        )

    effect = (
        spread(0.02, 0.04, 0.02)
        + spread(0.001, 0.0015, 0.0008) * (YEARS - YEARS.mean())
        + spread(0.006, 0.008, 0.0, len(YEARS))
    )
    return effect[..., None] * np.interp(AGES, [60, 75, 110], [1.2, 1.0, 0.4])


def _live(rate: np.ndarray, millions: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Follow every cohort through the (bottom, year, age) rates. Returns deaths and exposure."""
    born = np.arange(YEARS[0] - AGES[-1], YEARS[-1] + 1)
    per_million = np.interp(
        born, [1865, 1900, 1925, 1945, 1948, 1957, 1973, 2014], [2.2, 3.9, 6.2, 6.6, 9.8, 6.4, 8.2, 4.1]
    )
    growth = np.exp(rng.normal(0, 0.004, len(millions) // 2).repeat(2)[:, None] * (born - 1935))
    size = 1000 * millions[:, None] * per_million * growth * rng.lognormal(0, 0.02, len(born))
    alive = rng.poisson(size[:, AGES[::-1]] * np.exp(-1.15 * (np.cumsum(rate[:, 0], axis=1) - rate[:, 0])))
    deaths, exposure = np.empty(rate.shape), np.empty(rate.shape)
    for year in range(len(YEARS)):
        alive[:, 0] = size[:, AGES[-1] + year]
        exposure[:, year] = np.round(alive * -np.expm1(-rate[:, year]) / rate[:, year], 2)
        deaths[:, year] = rng.poisson(exposure[:, year] * rate[:, year])
        alive = np.roll(np.maximum(alive - deaths[:, year], 0), 1, axis=1)
    return deaths, exposure

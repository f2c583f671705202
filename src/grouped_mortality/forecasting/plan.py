"""Which forecasts to make, and the names under which their arrays are stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import xarray as xr

from grouped_mortality.actuarial import horizon_needed
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.variant import Variant, Variants
from grouped_mortality.population.population import Population

Arrays = Mapping[str, xr.Dataset]
"""Labelled arrays by "name/origin". A stored mapping reads each when it is asked for."""

FEWEST_YEARS = 8
"""To fit a model on, besides those that are held out or left out."""
MOST_SERIES_PATHS = 50_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    """Variants, and the origins to forecast them from. An origin is the last year that a forecast knows."""

    population: Population
    variants: Variants
    horizons: Mapping[int, int]
    """The years to forecast from each origin, the earliest origin first."""

    @classmethod
    def expanding(cls, population: Population, variants: Variants, held_out_years: int, final_horizon: int) -> Self:
        """The backtest's expanding windows, with the final forecast as their last origin."""
        _check_years(population, variants, held_out_years)
        final = int(population.years[-1])
        origins = range(final - held_out_years, final + 1)
        return cls(population, variants, {origin: final - origin or final_horizon for origin in origins})

    @classmethod
    def to_last_age(cls, population: Population, variants: Variants, held_out_years: int, last_age: int) -> Self:
        """The same, with a final forecast that reaches the end of the life table, as whole-life contracts need."""
        return cls.expanding(population, variants, held_out_years, horizon_needed(population.ages, last_age))

    @classmethod
    def of_fits(cls, population: Population, variants: Variants, fits: Arrays) -> Self:
        """The expanding plan that some stored fits were made by."""
        final, first = int(population.years[-1]), min(int(key.rpartition("/")[2]) for key in fits)
        ahead = [fit_key(variant, final) for variant in variants.values() if not variant.backtest_only]
        # Format 1 has the forecast's years only in its fits, which take long to read.
        years = fits.get(years_key(final)) if years_key(final) in list(fits) else fits[ahead[0]] if ahead else None
        return cls.expanding(population, variants, final - first, 1 if years is None else years.sizes["year"])

    @property
    def final(self) -> int:
        return int(self.population.years[-1])

    @property
    def origins(self) -> list[int]:
        return list(self.horizons)

    def variants_at(self, origin: int) -> Variants:
        """Those that can forecast from an origin."""
        return {name: own for name, own in self.variants.items() if origin < self.final or not own.backtest_only}

    def one_of_each_fit(self, *first: str | None) -> list[str]:
        """A variant's name for each distinct final fit, starting with the given ones."""
        variants, names = self.variants_at(self.final), dict[str, str]()
        for name in sorted(variants, key=lambda name: [name != other for other in first]):
            names.setdefault(variants[name].fit_name, name)
        return [*names.values()]


def _check_years(population: Population, variants: Variants, held_out_years: int) -> None:
    years = population.years
    spare = len(years) - FEWEST_YEARS
    if spare < held_out_years:
        fewer = f", or hold out at most {spare}" if spare > 0 else ""
        raise InputError(
            f"{population.source or 'The data'}: {len(years)} years ({years[0]}-{years[-1]}) are too few. "
            f"The backtest holds out {held_out_years} and needs {FEWEST_YEARS} before them to fit "
            f"on. Give at least {held_out_years + FEWEST_YEARS} years{fewer}."
        )
    training = years[: len(years) - held_out_years].tolist()
    for name, variant in variants.items():
        if (kept := len(set(training) - variant.doubted_years(training[-1]))) < FEWEST_YEARS:
            raise InputError(
                f"Settings exclude_years and year_weights leave variant '{name}' {kept} years of full weight at "
                f"the first origin, and it needs {FEWEST_YEARS}. Leave out fewer years, or lower "
                "backtest.held_out_years."
            )


def check_path_count(population: Population, paths: int) -> None:
    """Refuse more paths than memory allows."""
    if (series := population.hierarchy.n_series) * paths > MOST_SERIES_PATHS:
        raise InputError(
            f"{series:,} series with {paths:,} paths pass the limit of {MOST_SERIES_PATHS:,} on their product. "
            "Lower intervals.paths and intervals.backtest_paths."
        )


def fit_key(variant: Variant, origin: int) -> str:
    return f"{variant.fit_name}/{origin}"


def years_key(origin: int) -> str:
    return f"years/{origin}"


def dynamics_key(variant: Variant, origin: int) -> str:
    return f"{variant.fit_name}-dynamics/{origin}"


def exposure_key(rule: str, variant: Variant, origin: int) -> str:
    """Only `cohort_survival` depends on the model."""
    return f"{rule}-{variant.fit_name}/{origin}" if rule == "cohort_survival" else f"{rule}/{origin}"


def rates_key(name: str, origin: int) -> str:
    return f"{name}/{origin}"


def exposure_rules(variant: Variant) -> set[str]:
    """That of a variant's weights, and that of the population whose deaths its simulation counts."""
    return {variant.exposure, "cohort_survival" if variant.intervals == "simulation" else "none"} - {"none"}

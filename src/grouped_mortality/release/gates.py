"""The checks that a candidate must pass before it may go into production."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parameters.release import GateSettings
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population
from grouped_mortality.population.unusual_years import beyond_chance, death_jumps
from grouped_mortality.release import comparison
from grouped_mortality.release.model import Release
from grouped_mortality.release.real_shocks import accepted_excess, shocked_years, without_excess

LATEST_YEARS = 3
"""A shock before these is history, and must not stop every release to come."""
Review = Mapping[str, pd.DataFrame]
"""The tables `gates` and `backtests`, and with an incumbent `actual_to_expected`, `revisions` and `price_moves`."""


class Gate(NamedTuple):
    gate: str
    figure: float
    rule: Literal["at most", "at least"]
    threshold: float
    where: str = ""

    @property
    def passed(self) -> bool:
        """A figure that could not be measured is NaN, and fails."""
        return bool(self.figure <= self.threshold if self.rule == "at most" else self.figure >= self.threshold)


def review(
    candidate: Release,
    incumbent: Release | None,
    summary: pd.DataFrame,
    quality: pd.DataFrame,
    limits: GateSettings,
    trial: Settings,
) -> Review:
    """Compare and gate. A first release has nothing to be compared with, so it meets only its own gates.

    Deaths are judged without the shocks that are accepted as real, and intervals without those shocks' years.
    `trial` holds the settings of the backtest that `summary` came from.
    """
    excess = accepted_excess(candidate)
    calm = without_excess(candidate.population, excess)
    tables = {"backtests": comparison.backtests(candidate, incumbent, summary, trial)}
    scores = tables["backtests"].query("role == 'candidate'")
    shocked = shocked_years(candidate.population, calm)
    if shocked[:, -trial.backtest.held_out_years :].any():
        scores = comparison.backtest_method(candidate, candidate.population, trial, shocked)
    gates = list(_own_gates(candidate, calm, excess, scores, quality, limits))
    if incumbent is not None:
        tables |= {
            "actual_to_expected": comparison.actual_to_expected(candidate, incumbent),
            "revisions": comparison.revisions(candidate.population, incumbent.population),
            "price_moves": comparison.price_moves(candidate, incumbent),
        }
        gates += _comparing_gates(candidate, calm, incumbent, tables, limits)
    table = pd.DataFrame(gates).assign(passed=[gate.passed for gate in gates])
    table = table.assign(against=incumbent.version if incumbent else None, candidate=candidate.price_digest)
    return {"gates": table} | tables


def _own_gates(
    candidate: Release,
    calm: Population,
    excess: np.ndarray,
    backtest: pd.DataFrame,
    quality: pd.DataFrame,
    limits: GateSettings,
) -> Iterator[Gate]:
    yield Gate("simulated_data", float(candidate.population.simulated), "at most", float(limits.allow_simulated))
    missing = quality.set_index("check").loc[["missing_cells", "unreported_years"], "share"].sum()
    yield Gate("missing_cells", missing, "at most", limits.max_missing_share)
    yield _worst("exposure_jump", _exposure_jumps(candidate.population), "at most", limits.max_exposure_jump)
    latest = np.setdiff1d(calm.years[-LATEST_YEARS:], candidate.forecast.variant.left_out)
    for name, figures, limit in (
        ("death_jump", _by_series(death_jumps(calm), calm), limits.max_death_jump),
        ("shock", _by_series(excess, calm), limits.max_shock),
    ):
        yield _worst(name, figures[figures.index.isin(latest, level="year")], "at most", limit, if_empty=0.0)
    yield Gate("coherence", incoherence(candidate.forecast, candidate.population), "at most", limits.max_incoherence)
    by_level = backtest.set_index("level")
    yield _worst("rate_coverage_low", by_level["mean_coverage"], "at least", limits.min_rate_coverage)
    yield _worst("rate_coverage_high", by_level["mean_coverage"], "at most", limits.max_rate_coverage)
    yield _worst("price_coverage", by_level["price_coverage"], "at least", limits.min_price_coverage)


def _comparing_gates(
    candidate: Release, calm: Population, incumbent: Release, tables: Review, limits: GateSettings
) -> Iterator[Gate]:
    yield Gate("new_years", candidate.population.years[-1] - incumbent.population.years[-1], "at least", 0)
    foreseen = incumbent.forecast.with_half_life(0)
    met = comparison.experience(calm, foreseen, candidate.forecast.variant.left_out).set_index("series")
    misses = pd.Series(beyond_chance(met["actual_deaths"].to_numpy(), met["expected_deaths"].to_numpy()), met.index)
    yield _worst("actual_to_expected", misses, "at most", limits.max_forecast_miss, if_empty=0.0)
    revised = tables["revisions"].set_index(["series", "year"])[["deaths_change", "exposure_change"]]
    yield _worst("revisions", revised.abs().max(axis=1), "at most", limits.max_revision, if_empty=0.0)
    means = tables["backtests"].groupby("role")[["median_mafe", "price_error"]].mean().rename_axis(columns="measure")
    yield _worst("accuracy", means.loc["candidate"] / means.loc["production"], "at most", limits.max_error_ratio)
    # Weighted by value, since a year's noise moves the small prices of the oldest ages the most.
    moves = tables["price_moves"].eval("change = abs(candidate - production)").fillna({"change": np.inf})
    sums = moves.groupby(["level", "series", "contract"], sort=False)[["change", "production"]].sum()
    by_series = (sums["change"] / sums["production"]).replace(np.inf, np.nan)
    yield _worst("price_move", by_series, "at most", limits.max_price_move)
    yield Gate("code_move", comparison.code_move(incumbent), "at most", limits.max_code_move)


def _worst(
    name: str,
    figures: pd.Series,
    rule: Literal["at most", "at least"],
    threshold: float,
    if_empty: float = np.nan,
) -> Gate:
    """The gate on the worst of several figures, which is a NaN if there is one."""
    if figures.empty:
        return Gate(name, if_empty, rule, threshold)
    values = figures.to_numpy(float)
    worst = int(np.argmax(values if rule == "at most" else -values))
    place = figures.index.to_frame().iloc[worst]
    return Gate(
        name,
        values[worst],
        rule,
        threshold,
        ", ".join(f"{key} {value}" for key, value in place.items()),
    )


def _exposure_jumps(population: Population) -> pd.Series:
    """By how much each bottom series' exposure grows or shrinks from year to year: 1 is a doubling or a halving."""
    totals = population.exposure.sum(axis=2) + 100  # So that a handful of people is no jump.
    return _by_series(np.expm1(np.abs(np.diff(np.log(totals)))), population)


def _by_series(figures: np.ndarray, population: Population) -> pd.Series:
    """Label (bottom, year) figures that end with the last year."""
    names = population.hierarchy.series["series"][population.hierarchy.bottom]
    index = pd.MultiIndex.from_product([names, population.years[-figures.shape[1] :]], names=["series", "year"])
    return pd.Series(figures.ravel(), index)


def incoherence(forecast: Forecast, population: Population) -> float:
    """The largest relative gap between a rate and the mean of its bottom series' rates.

    Base forecasts have no weights of their own, so they are judged on the latest exposures.
    """
    hierarchy = forecast.hierarchy
    exposure = population.exposure[:, -1:] + 1e-9 if forecast.exposure is None else forecast.exposure
    summed = hierarchy.aggregate(exposure * forecast.rate[hierarchy.bottom]) / hierarchy.aggregate(exposure)
    return float(np.max(np.abs(summed - forecast.rate) / np.maximum(summed, 1e-300)))

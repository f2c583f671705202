"""A candidate against the release in production. Series are matched by level and name."""

from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.contracts.grid import whole_life_prices
from grouped_mortality.errors import InputError
from grouped_mortality.evaluation.backtest import backtest_summary
from grouped_mortality.forecasting.final_bounds import PriceGrid, price_grid
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population
from grouped_mortality.release.model import Release
from grouped_mortality.release.reference import largest_gap

SERIES = ["level", "series"]


def backtests(candidate: Release, incumbent: Release | None, summary: pd.DataFrame, trial: Settings) -> pd.DataFrame:
    """Both methods on the candidate's data, by `role` and level. `summary` is the candidate's run's."""
    own = summary[summary["variant"] == candidate.settings.recommended]
    roles = {"candidate": own}
    if incumbent is not None:
        same = incumbent.method == candidate.method
        roles["production"] = own if same else backtest_method(incumbent, candidate.population, trial)
    return pd.concat(roles, names=["role"]).reset_index("role").reset_index(drop=True)


def backtest_method(
    release: Release, population: Population, trial: Settings, unscored: np.ndarray | None = None
) -> pd.DataFrame:
    """A release's method on some data, under the backtest's settings in `trial`."""
    own = release.settings
    settings = trial.model_copy(update={"smoothing": own.smoothing, "arima_engine": own.arima_engine})
    return backtest_summary(population, settings.only(own.recommended, release.forecast.variant), unscored)


def experience(new: Population, old: Forecast, without_years: tuple[int, ...] = ()) -> pd.DataFrame:
    """Each series' deaths in the years that have arrived since, and its exposure times production's forecast."""
    series, (new_ages, old_ages) = _matched(new, old), _common_ages(new.ages, old.ages)
    years = np.setdiff1d(np.intersect1d(new.years, old.years), without_years).astype(int)
    deaths, exposure = (counts[np.ix_(series["new"], years - new.years[0], new_ages)] for counts in new.counts())
    expected = exposure * old.rate[np.ix_(series["old"], years - old.years[0], old_ages)]
    table = series.assign(actual_deaths=deaths.sum(axis=(1, 2)), expected_deaths=expected.sum(axis=(1, 2)))
    return table[table["expected_deaths"] > 0].assign(years=len(years))


def actual_to_expected(candidate: Release, incumbent: Release) -> pd.DataFrame:
    """That experience by level. `lowest` and `highest` are the extremes among the level's series."""
    table = experience(candidate.population, incumbent.forecast).eval("ratio = actual_deaths / expected_deaths")
    by_level = table.groupby("level", sort=False, as_index=False).agg(
        actual_deaths=("actual_deaths", "sum"),
        expected_deaths=("expected_deaths", "sum"),
        lowest=("ratio", "min"),
        highest=("ratio", "max"),
        years=("years", "max"),
    )
    return by_level.assign(ratio=by_level["actual_deaths"] / by_level["expected_deaths"])


def revisions(new: Population, old: Population) -> pd.DataFrame:
    """For each (series, year) that both have and that was revised: the relative change in its totals.

    A change is relative to no less than 100 deaths or person-years, so one death in a hamlet is no alarm.
    """
    series = _matched(new, old)
    (new_years, old_years), (new_ages, old_ages) = (
        _common(new.years, old.years),
        _common_ages(new.ages, old.ages),
    )
    table = series[SERIES].merge(pd.DataFrame({"year": new.years[new_years]}), how="cross").assign(cells=0)
    for name, now, then in zip(("deaths", "exposure"), new.counts(), old.counts(), strict=True):
        now, then = (
            now[np.ix_(series["new"], new_years, new_ages)],
            then[np.ix_(series["old"], old_years, old_ages)],
        )
        table["cells"] = np.maximum(table["cells"], (~np.isclose(now, then, rtol=1e-9)).sum(axis=2).ravel())
        table[f"{name}_change"] = ((now - then).sum(axis=2) / np.maximum(then.sum(axis=2), 100)).ravel()
    return table[table["cells"] > 0].reset_index(drop=True)


def price_moves(candidate: Release, incumbent: Release) -> pd.DataFrame:
    """Production's grid, whole-life and reference prices, each release on its own date, table and discounting.

    `candidate` and `move` are NaN for a contract that production prices and the candidate cannot.
    """
    tables = []
    for release, role in ((incumbent, "production"), (candidate, "candidate")):
        pricing = incumbent.settings.pricing
        grid = price_grid(release.forecast, PriceGrid(pricing.ages, pricing.terms), release.discount)
        fixed = grid.to_dataframe(role).dropna().reset_index(["age", "term"]).assign(contract="fixed-term")
        every, last_age = np.arange(release.forecast.hierarchy.n_series), release.settings.pricing.last_age
        lifelong = whole_life_prices(release.forecast, every, pricing.ages, release.discount, last_age)
        for_life = lifelong.to_dataframe(role).reset_index("age")
        prices = pd.concat([fixed.astype({"term": str}), for_life.assign(term="life", contract="whole-life")])
        tables.append(release.forecast.hierarchy.series.join(prices, how="inner"))
    moves = tables[0].merge(tables[1], how="left", on=[*SERIES, "age", "term", "contract"])
    moves = pd.concat([moves, _reference_moves(candidate, incumbent)], ignore_index=True)
    return moves.assign(move=moves["candidate"] / moves["production"] - 1)


def code_move(incumbent: Release) -> float:
    """How far today's code, on production's own forecast, is from the values that production's code gave."""
    reference = incumbent.reference_prices
    assert reference is not None
    return largest_gap(_priced(incumbent, reference), reference, ["value"])


def _reference_moves(candidate: Release, incumbent: Release) -> pd.DataFrame:
    """Production's side is what its own code gave, so a change in the pricing code shows here."""
    reference = incumbent.reference_prices
    assert reference is not None
    hierarchy, benefit = incumbent.forecast.hierarchy, reference["benefit"]
    rows = [
        hierarchy.locate({group: policy[group] for group in hierarchy.groups})
        for policy in reference.to_dict("records")
    ]
    return (
        hierarchy.series.iloc[rows]
        .reset_index(drop=True)
        .assign(
            age=reference["age"],
            term=[f"{term:.0f}" if pd.notna(term) else "life" for term in reference["term"]],
            production=reference["value"] / benefit,
            contract=reference["id"].str.partition(" #")[0],
            candidate=_priced(candidate, reference)["value"] / benefit,
        )
    )


def _priced(release: Release, reference: pd.DataFrame) -> pd.DataFrame:
    """Values alone, which need no paths; NaN if the release cannot price the policies."""
    forecast = replace(release.forecast, variant=release.forecast.variant.model_copy(update={"intervals": "none"}))
    try:
        return replace(release, forecast=forecast).price_reference(reference)
    except InputError:
        return reference.assign(value=np.nan)


def _matched(new: Population, old: Population | Forecast) -> pd.DataFrame:
    return new.hierarchy.series.reset_index(names="new").merge(old.hierarchy.series.reset_index(names="old"), on=SERIES)


def _common(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions in each of the values that are in both."""
    return np.intersect1d(first, second, return_indices=True)[1:]


def _common_ages(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An open group is comparable only with one that starts at the same age."""
    return _common(first, second) if first[-1] == second[-1] else _common(first[:-1], second[:-1])

"""The backtest of long annuities, from origins far enough back for them to have run off."""

import pandas as pd
import xarray as xr

from grouped_mortality.actuarial.grid import entry_ages
from grouped_mortality.evaluation.backtest import price_scores
from grouped_mortality.evaluation.scores import score
from grouped_mortality.evaluation.shock_prices import QUOTED_AGE
from grouped_mortality.forecasting.plan import FEWEST_YEARS, Plan
from grouped_mortality.forecasting.study import Study

TERM = 25
FEWEST_RUN_OFF_YEARS = 20
"""To fit on, before an origin."""
ORIGINS, YEARS_APART = 4, 5
COLUMNS = ["variant", "level", "origin", "age", "term", "mean_abs_error", "bias", "coverage", "contracts"]


class _RunOffPlan(Plan):
    @property
    def origins(self) -> range:
        latest, first = self.final - TERM, int(self.population.years[0])
        doubted = max(len(variant.doubted_years(latest)) for variant in self.settings.chosen.values())
        earliest = first - 1 + max(FEWEST_RUN_OFF_YEARS, FEWEST_YEARS + doubted)
        return range(latest, earliest - 1, -YEARS_APART)[:ORIGINS][::-1]

    def __post_init__(self) -> None:
        """Data that is too short has no origins, and is not refused."""

    def horizon(self, origin: int) -> int:
        return TERM


def run_off_accuracy(plan: Plan, smoothed: xr.Dataset) -> pd.DataFrame:
    """Errors of 25-year prices at about 65, for the recommended variant and the baseline. Empty for short data."""
    population, settings = plan.population, plan.settings
    names = tuple(name for name in settings.chosen if name in (settings.recommended, settings.baseline))
    plan = _RunOffPlan(population, settings.model_copy(update={"select": names}), TERM, 0)
    ages = entry_ages(population.ages, (QUOTED_AGE, *settings.backtest.price_ages), TERM)[:1]
    if not len(plan.origins) or not len(ages):
        return pd.DataFrame(columns=COLUMNS)
    contract = settings.backtest.model_copy(update={"price_ages": (*ages,), "price_term": TERM, "held_out_years": TERM})
    study, observed = Study.in_memory(plan, smoothed), population.rates()
    cases = [(name, origin) for name in names for origin in plan.origins]
    tasks = (
        (study.forecast(name, origin), observed[:, population.years > origin][:, :TERM], contract)
        for name, origin in cases
    )
    scored = plan.workers.map(score, tasks, f"Backtesting {TERM}-year prices", len(cases))
    return pd.DataFrame(
        {"variant": name, "level": level, "origin": origin, "age": ages[0], "term": TERM}
        | price_scores(scores.isel(series=population.hierarchy.rows(level)))
        for (name, origin), scores in zip(cases, scored, strict=True)
        for level in population.hierarchy.levels
    )


def tell_run_off(table: pd.DataFrame, variant: str) -> str:
    """How far long prices have been off, here and elsewhere."""
    general = (
        f"In other countries' past, {TERM}-year prices have come out 1% to 2% too low on average, because "
        "mortality improved faster than its trend foretold. No margin for that is in these prices."
    )
    own = table[table["variant"] == variant].dropna(subset="bias")
    if own.empty:
        return f"The data is too short to backtest {TERM}-year prices. {general}"
    own = own[own["level"] == own["level"].iloc[-1]]
    bias, origins = own["bias"].mean(), ", ".join(map(str, own["origin"]))
    return (
        f"{TERM}-year prices at {own['age'].iloc[0]} from {origins} came out {abs(bias):.1%} too "
        f"{'high' if bias > 0 else 'low'} on average. {general}"
    )

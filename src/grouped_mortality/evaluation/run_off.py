"""The backtest of long annuities, from origins far enough back for them to have run off."""

import pandas as pd

from grouped_mortality.actuarial.contracts.grid import entry_ages
from grouped_mortality.evaluation.backtest import price_scores
from grouped_mortality.evaluation.scores import Outcome, score
from grouped_mortality.forecasting.plan import FEWEST_YEARS, Plan
from grouped_mortality.forecasting.shock_prices import QUOTED_AGE
from grouped_mortality.forecasting.study import Study
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.forecasting import BacktestSettings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.population import Population

TERM = 25
FEWEST_RUN_OFF_YEARS = 20
"""To fit on, before an origin."""
ORIGINS, YEARS_APART = 4, 5
COLUMNS = ["variant", "level", "origin", "age", "term", "mean_abs_error", "bias", "coverage", "contracts"]


def run_off_plan(population: Population, variants: Variants) -> Plan:
    """It has no origins if the data is too short."""
    latest = int(population.years[-1]) - TERM
    doubted = max(len(variant.doubted_years(latest)) for variant in variants.values())
    earliest = int(population.years[0]) - 1 + max(FEWEST_RUN_OFF_YEARS, FEWEST_YEARS + doubted)
    return Plan(population, variants, dict.fromkeys(range(latest, earliest - 1, -YEARS_APART)[:ORIGINS][::-1], TERM))


def run_off_accuracy(study: Study, settings: BacktestSettings, workers: Workers) -> pd.DataFrame:
    """Errors of 25-year prices at 65, or else at the first of the backtest's ages that the data can price."""
    plan, population, names = study.plan, study.plan.population, study.plan.variants
    ages = entry_ages(population.ages, (QUOTED_AGE, *settings.price_ages), TERM)[:1]
    if not plan.origins or not len(ages):
        return pd.DataFrame(columns=COLUMNS)
    contract = settings.model_copy(update={"price_ages": (*ages,), "price_term": TERM, "held_out_years": TERM})
    outcome, years = Outcome.of(population), population.years
    cases = [(name, origin) for name in names for origin in plan.origins]
    tasks = (
        (study.forecast(name, origin), outcome.of_years((years > origin) & (years <= origin + TERM)), contract)
        for name, origin in cases
    )
    scored = workers.map(score, tasks, f"Backtesting {TERM}-year prices", len(cases))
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

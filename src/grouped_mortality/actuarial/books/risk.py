"""The value of a whole book of policies: its cash flows, distribution and stresses, and the cost of mispricing it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import Forecast
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.books import cash_flows
from grouped_mortality.actuarial.books.best_estimate import best_estimate
from grouped_mortality.actuarial.books.scenarios import SCENARIOS, draw_scenarios, even_normals
from grouped_mortality.actuarial.books.tails import ONE_IN, tail
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.actuarial.contracts.valuation import VALUED, value_policies
from grouped_mortality.errors import InputError
from grouped_mortality.parallel import IN_TURN, Workers

MORTALITY_STRESS = 0.8
_DEVIATIONS = np.array([-4, -2.6, 0, 2, 4])
"""Of an estimated multiplier, in standard errors. The book is valued at these, and interpolated between them."""


@dataclass(frozen=True, eq=False)
class BookValue:
    """What `value_book` finds. docs/book.md explains the columns of the tables.

    Attributes:
        paths: The forecast's own. Empty if they do not reach the end of the longest contract.
        slopes: (series, year, age) The derivative of the book's value by the log of each rate of the forecast.
    """

    values: pd.DataFrame
    summary: pd.DataFrame
    paths: pd.DataFrame
    cash_flows: pd.DataFrame
    cash_flows_by_group: pd.DataFrame
    durations: pd.DataFrame
    slopes: np.ndarray


def value_book(
    policies: Policies,
    forecast: Forecast,
    discount: Discount,
    *,
    seed: int = 0,
    choose_paths: Callable[[np.ndarray], tuple[Sequence[Forecast], np.ndarray]] | None = None,
    workers: Workers = IN_TURN,
) -> BookValue:
    """The book's best estimate, cash flows and stresses, and its 99.5% tail over the run-off.

    Trend risk is the spread of the expected value over the paths. Individual risk is the spread of the
    payments when lives die at random on the central forecast. Multiplier risk is that of a multiplier that was
    estimated. Total risk has all at once. From the book's slopes, `choose_paths` gives sets of paths to value
    it on, first the forecast's own, and the weight of each path.
    """
    _require_some(policies)
    (plan, basis), benefit = policies.schedule_on(forecast), policies.table["benefit"].to_numpy()
    error = basis.assumptions.multiplier_error
    multiples = [MORTALITY_STRESS, *(np.exp(error * _DEVIATIONS) if error else ())]
    best = best_estimate(plan, benefit, basis, discount, multiples)
    names, groups = cash_flows.book_groups(forecast.hierarchy, plan["series"])
    sets: Sequence[Forecast] = [forecast] if basis.n_paths else []
    weights = np.ones(basis.n_paths) / basis.n_paths
    if sets and choose_paths:
        sets, weights = choose_paths(best.slopes)
    drawn = draw_scenarios(plan, benefit, basis, discount, best, groups, sets, weights, seed, workers)

    value, gap = best.mean.sum(), _why_no_tail(drawn.trend, basis)
    risks = {"total": (drawn.total, gap), "trend": (drawn.trend, gap), "individual": (drawn.individual.ravel(), "")}
    if error:
        at_level, seeds = PchipInterpolator(_DEVIATIONS, best.scaled[1:]), np.random.SeedSequence((seed, 1))
        drawn.total[:] += at_level(even_normals(drawn.total.shape, seeds).clip(-4, 4)) - value
        risks["multiplier"] = at_level(even_normals((10 * SCENARIOS,), seeds).clip(-4, 4)), ""
    rows = [("best_estimate", "none", value, np.nan, "")]
    for risk, (values, note) in risks.items():
        found = [(np.nan, np.nan)] * 2 if note else tail(values, weights if risk in ("total", "trend") else None)
        rows += [
            (name, risk, *figure, note)
            for name, figure in zip(("value_at_risk", "expected_shortfall"), found, strict=True)
        ]
    stresses = {
        "mortality_down_20_percent": best.scaled[0],
        "interest_down_100_basis_points": cash_flows.value_of(best.by_month, discount.shifted(-0.01)),
        "interest_up_100_basis_points": cash_flows.value_of(best.by_month, discount.shifted(0.01)),
    }
    rows += [(name, "stress", stressed, np.nan, "") for name, stressed in stresses.items()]
    summary = pd.DataFrame(rows, columns=["measure", "risk", "book_value", "standard_error", "note"])
    summary.insert(3, "change", summary["book_value"] - value)
    summary.insert(4, "relative_change", summary["change"] / value)
    summary = _with_scope(summary, policies)
    summary["standard_error"] = summary.pop("standard_error")
    own = np.arange(basis.n_paths)
    paths = pd.DataFrame({"path": own, "trend": drawn.trend[own], "total": drawn.total[0, own]}).dropna()
    expected, present = (groups @ totals for totals in best.by_year)
    flows = cash_flows.cash_flow_tables(names, expected, present, drawn.by_year, basis.year)
    tables = (paths, *flows, cash_flows.durations(best.by_month, discount))
    scoped = [table.assign(scope=policies.scope) for table in tables]
    return BookValue(policies.table[VALUED].assign(value=best.mean), summary, *scoped, slopes=best.slopes)  # type: ignore[misc]


def mispricing(policies: Policies, forecasts: Iterable[tuple[str, Forecast]], discount: Discount) -> pd.DataFrame:
    """The ``shortfall`` if the book is priced on one variant (``charged``) and another is ``actual``.

    There is a row for each ordered pair of the (name, forecast) items, which are taken one at a time.
    The shortfall is Shang and Haberman's N B a g: the premiums charged times the ``underpricing`` g.
    """
    _require_some(policies)
    value = {name: value_policies(policies, each, discount)["value"].sum() for name, each in forecasts}
    table = pd.DataFrame(list(permutations(value, 2)), columns=["charged", "actual"])
    for side in ("charged", "actual"):
        table[f"{side}_value"] = table[side].map(value).astype(float)
    table["shortfall"] = table["actual_value"] - table["charged_value"]
    table["underpricing"] = table["shortfall"] / table["charged_value"]
    return _with_scope(table, policies)


def _why_no_tail(trend: np.ndarray, basis: Basis) -> str:
    if basis.assumptions.improvements != "model":
        return "Only the forecast's own improvements have paths."
    if not len(trend):
        return "The forecast has no paths."
    if np.isnan(trend).any():
        return "The paths do not reach the end of the longest contract."
    return f"A 99.5% point needs {ONE_IN} paths, and there are {len(trend)}." if len(trend) < ONE_IN else ""


def _require_some(policies: Policies) -> None:
    if policies.table.empty:
        first = "".join(f" Row {bad.row}: {bad.reason}" for bad in policies.rejected.head(3).itertuples())
        raise InputError(f"No policy can be priced, so the book has no value.{first}")


def _with_scope(table: pd.DataFrame, policies: Policies) -> pd.DataFrame:
    return table.assign(priced=len(policies.table), rejected=len(policies.rejected), scope=policies.scope)

"""The value of a whole book of policies: its distribution, its stresses, and the cost of mispricing it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.mortality import Forecast
from grouped_mortality.actuarial.contracts.cohorts import blocks
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.actuarial.contracts.present_values import Lifetimes, PathValues, central_moments
from grouped_mortality.actuarial.contracts.valuation import value_policies
from grouped_mortality.errors import InputError

ONE_IN = 200
"""The 99.5% point is passed in one scenario of this many."""
SCENARIOS = 10_000
"""Of deaths. Each path is used as often as it takes to reach this number."""
SIMULATED_POLICIES = 500
"""Deaths are drawn for this many policies, those whose present values vary most."""


@dataclass(frozen=True, eq=False)
class BookValue:
    """What `value_book` finds.

    Attributes:
        summary: ``measure``, ``risk``, ``book_value``, its ``change`` and ``relative_change`` from the best
            estimate, a ``note`` on any missing figure, and which policies are covered. The value at risk
            and the expected shortfall are the changes.
        paths: For each ``path``, the book's expected value (``trend``) and its value in one draw of the
            deaths (``total``). Empty if the paths do not reach the end of the longest contract.
    """

    summary: pd.DataFrame
    paths: pd.DataFrame


def value_book(policies: Policies, forecast: Forecast, discount: Discount, *, seed: int = 0) -> BookValue:
    """The book's best estimate, 99.5% value at risk and expected shortfall over its run-off, and stresses.

    Trend risk is the spread of the expected value over the paths. Individual risk is the spread of the
    payments when lives die at random on the central forecast. Total risk has both at once.
    """
    _require_some(policies)
    plan, benefit = policies.schedule_on(forecast), policies.table["benefit"].to_numpy()
    stresses = {
        "mortality_down_20_percent": (discount, 0.8),
        "interest_down_100_basis_points": (discount.shifted(-0.01), 1.0),
        "interest_up_100_basis_points": (discount.shifted(0.01), 1.0),
    }
    moments, stressed = np.empty((2, len(plan))), dict.fromkeys(stresses, 0.0)
    for block in blocks(plan, forecast, policies.last_age):
        moments[:, block.rows] = central_moments(block, discount)
        for name, assumptions in stresses.items():
            stressed[name] += (benefit[block.rows] * central_moments(block, *assumptions)[0]).sum()
    mean, variance = benefit * moments[0], benefit**2 * moments[1]
    trend, individual, total = _scenarios(policies, plan, forecast, discount, mean, variance, seed)

    gap = _why_no_tail(trend)
    rows = [("best_estimate", "none", mean.sum(), "")]
    for risk, values, note in (("total", total, gap), ("trend", trend, gap), ("individual", individual, "")):
        at_risk, shortfall = (np.nan, np.nan) if note else _tail(values)
        rows += [("value_at_risk", risk, at_risk, note), ("expected_shortfall", risk, shortfall, note)]
    rows += [(name, "stress", value, "") for name, value in stressed.items()]
    summary = pd.DataFrame(rows, columns=["measure", "risk", "book_value", "note"])
    summary.insert(3, "change", summary["book_value"] - mean.sum())
    summary.insert(4, "relative_change", summary["change"] / mean.sum())
    paths = pd.DataFrame({"path": np.arange(len(trend)), "trend": trend, "total": total[0]}).dropna()
    return BookValue(_with_scope(summary, policies), paths.assign(scope=policies.scope))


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


def _scenarios(
    policies: Policies,
    plan: np.ndarray,
    forecast: Forecast,
    discount: Discount,
    mean: np.ndarray,
    variance: np.ndarray,
    seed: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The book's value under trend risk (path,), and under individual and total risk (repeat, path).

    The policies whose deaths are not drawn are many, and none of them stands out. So their sum is taken
    as normal about its expected value, with its exact variance on the central forecast.
    """
    benefit = policies.table["benefit"].to_numpy()
    drawn = np.zeros(len(plan), bool)
    drawn[np.argsort(-variance, kind="stable")[:SIMULATED_POLICIES]] = True
    width = forecast.n_paths or SCENARIOS
    shape = (-(-SCENARIOS // width), width)
    seeds = np.random.SeedSequence(seed)
    # Evenly spaced quantiles in random order leave no sampling error in the normal part by itself.
    normal = ndtri((np.random.default_rng(seeds).permutation(shape[0] * width) + 0.5) / (shape[0] * width))
    noise = np.sqrt(variance[~drawn].sum()) * normal.reshape(shape)
    trend, individual, total = (
        np.zeros(forecast.n_paths),
        noise + mean[~drawn].sum(),
        noise[:, : forecast.n_paths],
    )
    for block in blocks(plan, forecast, policies.last_age):
        amount, chosen, block_seed = benefit[block.rows], np.flatnonzero(drawn[block.rows]), seeds.spawn(1)[0]
        lives = Lifetimes(block, chosen, shape, block_seed)
        for rate in block.central_rates().T:
            lives.add_year(rate[:, None])
        individual += lives.payouts(amount, discount)
        if not forecast.n_paths or np.isnan(trend).all():
            continue
        lives = Lifetimes(block, chosen, shape, block_seed)
        expected = PathValues(block, discount, amount, drawn[block.rows], 2)
        for rate in block.path_rates():
            expected.add_year(rate)
            lives.add_year(rate)
        trend += expected.values.sum(0) if expected.years == block.n_years else np.nan
        total += expected.values[0] + lives.payouts(amount, discount)
    return trend, individual, total


def _why_no_tail(trend: np.ndarray) -> str:
    if not len(trend):
        return "The forecast has no paths."
    if np.isnan(trend).any():
        return "The paths do not reach the end of the longest contract."
    return f"A 99.5% point needs {ONE_IN} paths, and there are {len(trend)}." if len(trend) < ONE_IN else ""


def _tail(values: np.ndarray) -> tuple[float, float]:
    """The least value that at most 0.5% of scenarios pass, and the mean of the worst 0.5%."""
    worst = np.sort(values, axis=None)[::-1]
    at_risk = worst[worst.size // ONE_IN]
    return at_risk, at_risk + ONE_IN * np.maximum(worst - at_risk, 0).mean()


def _require_some(policies: Policies) -> None:
    if policies.table.empty:
        first = "".join(f" Row {bad.row}: {bad.reason}" for bad in policies.rejected.head(3).itertuples())
        raise InputError(f"No policy can be priced, so the book has no value.{first}")


def _with_scope(table: pd.DataFrame, policies: Policies) -> pd.DataFrame:
    return table.assign(priced=len(policies.table), rejected=len(policies.rejected), scope=policies.scope)

"""Value a simulated book on the sample's 168 series and 1,000 paths, beside a loop over actuarialmath.

python benchmarks/portfolio.py [--policies 1000000] [--intervals]

The exit status is 1 if the values disagree by 1e-8, or if reading and valuing pass a minute or 2 GB.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import grouped_mortality
from grouped_mortality import actuarial
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.tables import read_table

INTEREST = 0.03
PEER_POLICIES = 300


def timed(label: str, work: Callable[[], Any]) -> tuple[Any, float]:
    cpu, wall = time.process_time(), time.perf_counter()
    result = work()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    print(f"{label:<58}{cpu:7.2f} s CPU {wall:7.2f} s wall {peak_gigabytes():6.2f} GB peak so far")
    return result, cpu


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def peer_lives(policies: pd.DataFrame, forecast: actuarial.Forecast) -> dict[tuple[int, int], Any]:
    """An actuarialmath table for each cohort, from the exported death probabilities."""
    from actuarialmath import LifeTable

    export = pd.concat(actuarial.death_probabilities(forecast)).drop(columns=["level", "series", "age"])
    dying = export.to_numpy().reshape(forecast.hierarchy.n_series, -1, len(forecast.years))
    seconds = policies[["second_series_row", "second_age"]].dropna().astype(int)
    lives = {}
    for series, age in np.vstack([policies[["series_row", "age"]], seconds]).tolist():
        alive = np.cumprod([1, *(1 - dying[series, age - forecast.ages[0] :].diagonal())])
        table = LifeTable(udd=False).set_interest(i=INTEREST)
        lives[series, age] = table.set_table(l=dict(enumerate(alive, start=age)), fill=False)
    return lives


def peer_value(policy: Any, lives: dict[tuple[int, int], Any]) -> float:
    """The value of one unit, payment by payment: actuarialmath has no single call for these contracts."""
    first, second = (
        lives[policy.series_row, policy.age],
        lives.get((policy.second_series_row, policy.second_age)),
    )

    def alive(life: Any, age: int, years: float) -> float:
        return life.l_r(age, r=years) if age + years <= 120 else 0.0

    total, frequency = 0.0, policy.frequency
    youngest = int(np.fmin(policy.age, policy.second_age))
    for payment in range(int(np.fmin(policy.term, 121 - youngest)) * frequency):
        due = policy.deferral + (payment + (policy.timing == "arrears")) / frequency
        check = policy.deferral if payment < policy.guarantee * frequency else due
        chance = alive(first, policy.age, check)
        if second is not None:
            chance += policy.survivor_share * (1 - chance) * alive(second, int(policy.second_age), check)
        total += chance * first.interest.v_t(due) * (1 + policy.escalation) ** (payment // frequency)
    return total / frequency


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=int, default=1_000_000)
    parser.add_argument("--intervals", action="store_true", help="also time an interval for every policy")
    options = parser.parse_args()
    forecast = grouped_mortality.forecast(grouped_mortality.sample_population(), intervals={"paths": 1000})
    discount = actuarial.Discount.flat(INTEREST, "annual")
    hierarchy, ages = forecast.hierarchy, forecast.ages

    few = read_policies(actuarial.sample_policies(hierarchy, ages, 1), hierarchy, ages)
    timed("compile or load the kernels", lambda: actuarial.value_book(few, forecast, discount))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "policies.csv"
        actuarial.sample_policies(hierarchy, ages, options.policies).to_csv(path, index=False)
        policies, reading = timed(
            f"read and check {options.policies:,} policies",
            lambda: read_policies(read_table(read_source(path), expect=POLICY_HEADERS), hierarchy, ages),
        )
    values, central = timed("value each policy", lambda: actuarial.value_policies(policies, forecast, discount))
    book, on_paths = timed(
        f"value the book on {forecast.n_paths:,} paths, with risks and stresses",
        lambda: actuarial.value_book(policies, forecast, discount),
    )
    seconds, gigabytes = reading + central + on_paths, peak_gigabytes()

    sample = policies.table.head(PEER_POLICIES)
    lives = peer_lives(sample, forecast)
    wanted, peer = timed(
        f"actuarialmath: {len(sample)} policies, central forecast only",
        lambda: [peer_value(policy, lives) for policy in sample.itertuples()],
    )
    gap = np.abs((values["value"] / values["benefit"]).head(len(sample)) - wanted).max()
    if options.intervals:
        timed(
            "an interval for every policy",
            lambda: actuarial.value_policies(policies, forecast, discount, intervals=True),
        )
    print(book.summary[["measure", "risk", "relative_change"]].to_string(index=False), policies.scope, sep="\n")
    print(f"Largest difference from actuarialmath, for one unit of benefit: {gap:.1e}")
    print(f"Speed of central values, against its loop: {peer / len(sample) * options.policies / central:,.0f}x")
    print(f"Reading and valuing took {seconds:.1f} s of CPU and {gigabytes:.2f} GB.")
    return int(not (gap < 1e-8 and seconds < 60 and gigabytes < 2))


if __name__ == "__main__":
    sys.exit(main())

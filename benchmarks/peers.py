"""Reconciliation and the point backtest beside their peers. All data here is simulated.

python benchmarks/peers.py
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from populations import SIZES, areas_like_prefectures

import grouped_mortality as gm
from grouped_mortality.parallel import one_blas_thread
from grouped_mortality.population.simulated import simulate
from grouped_mortality.reconciliation.reconcilers import reconcile
from grouped_mortality.reconciliation.summing import summing_matrix


def cpu_seconds(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def reconciliation() -> None:
    """OLS in milliseconds a forecast year. S differs by age, so the peer is called for each, with S built beforehand.

    Ours is timed over 15 years, with its set-up. The peers, which have none to share, are timed on the first.
    """
    from hierarchicalforecast.methods import MinTrace, MinTraceSparse
    from scipy import sparse

    def peer(method: Any, matrices: list[Any], base: np.ndarray) -> np.ndarray:
        return np.hstack([method.fit_predict(S=S, y_hat=base[:, 0, [age]])["mean"] for age, S in enumerate(matrices)])

    for size, sizes in SIZES.items():
        sample = simulate(1975, sizes, years=(2000, 2014))
        hierarchy, exposure = sample.population.hierarchy, sample.population.exposure + 1
        base = hierarchy.aggregate(sample.true_rate * exposure) / hierarchy.aggregate(exposure)
        base *= np.random.default_rng(0).lognormal(0, 0.03, base.shape)
        reconcile("ols", simulate(1975, sizes, years=(2000, 2014)).population.hierarchy, base, exposure, base)
        ours, seconds = cpu_seconds(reconcile, "ols", hierarchy, base, exposure, base)
        seconds /= base.shape[1]
        matrices = [sparse.csr_matrix(summing_matrix(hierarchy, exposure[:, 0, age])) for age in range(41)]
        peers = {"MinTraceSparse": (MinTraceSparse("ols"), matrices)}
        if size < 9000:
            peers["MinTrace"] = MinTrace("ols"), [matrix.toarray() for matrix in matrices]
        for name, (method, inputs) in peers.items():
            peer(method, inputs[:1], base)
            theirs, peer_seconds = cpu_seconds(peer, method, inputs, base)
            print(
                f"OLS, {hierarchy.n_series} series: {1e3 * seconds:.1f} ms, {name} {1e3 * peer_seconds:.0f} ms "
                f"({peer_seconds / seconds:.0f} times), answers within {np.abs(theirs / ours[:, 0] - 1).max():.0e}"
            )


def backtest() -> None:
    """The functional model's point backtest on 18 series, whole, by each ARIMA engine."""
    population = simulate(1975, areas_like_prefectures(2, 3)).population
    variant = {"model": "functional", "reconciliation": "bottom_up", "exposure": "cohort_shift", "intervals": "none"}
    gm.backtest(population, variant, backtest={"held_out_years": 1})
    (ours, seconds), (theirs, peer_seconds) = (
        cpu_seconds(gm.backtest, population, variant, arima_engine=engine) for engine in ("native", "pmdarima")
    )
    gap = (theirs["median_mafe"] / ours["median_mafe"] - 1).abs().max()
    print(
        f"Point backtest, {population.hierarchy.n_series} series: {seconds:.1f} s CPU, pmdarima {peer_seconds:.0f} s "
        f"({peer_seconds / seconds:.0f} times), median MAFE within {gap:.1%} at every level"
    )


if __name__ == "__main__":
    with one_blas_thread():  # Idle BLAS threads would count against the peers' CPU time.
        reconciliation()
        backtest()

"""How the whole run scales, and two of its parts beside their peers. All data here is simulated.

python benchmarks/scale.py [--only runs reconciliation backtest] [--sizes 168 1700 9000]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import grouped_mortality as gm
from grouped_mortality.parallel import one_blas_thread
from grouped_mortality.population.simulated import PREFECTURES, Sizes, simulate
from grouped_mortality.reconciliation.reconcilers import reconcile
from grouped_mortality.reconciliation.summing import summing_matrix

PREFECTURE_SIZES = [size for areas in PREFECTURES.values() for size in areas.values()]


def areas_like_prefectures(regions: int, areas: int) -> Sizes:
    sizes = np.resize(PREFECTURE_SIZES, areas)
    return {f"r{r}": {f"a{a}": sizes[a] for a in range(r, areas, regions)} for r in range(regions)}


def counties(states: int, areas: int) -> Sizes:
    """From a few hundred people to a few million, with a median of 25,000."""
    sizes = np.random.default_rng(0).lognormal(np.log(0.025), 1.5, areas).clip(0.0005, 10)
    return {f"r{r}": {f"a{a}": sizes[a] for a in range(r, areas, states)} for r in range(states)}


SIZES: dict[int, tuple[Sizes, str]] = {
    168: (PREFECTURES, ""),
    1700: (areas_like_prefectures(24, 540), ""),
    9000: (counties(50, 2950), ",select=robust_bottom_up"),
}
"""The areas of each size, and further settings. The largest runs the recommended variant alone."""


def whole_run(sizes: Sizes, settings: str) -> dict[str, float]:
    """Seconds by pipeline as the run logs them, and the time and peak memory of its process."""
    from mlflow import MlflowClient

    with tempfile.TemporaryDirectory() as name:
        folder, uri = Path(name), f"sqlite:///{name}/mlflow.db"
        # In a process of its own, since a child's peak memory starts from that of its parent.
        subprocess.run([sys.executable, __file__, "--write", name], input=json.dumps(sizes), text=True, check=True)
        command = [sys.executable, "-m", "kedro", "run", "--params"]
        command.append(f"data.path={name}/deaths.parquet,data.simulated=true,output_dir={name}/out{settings}")
        start = time.perf_counter()
        environment = os.environ | {"MLFLOW_TRACKING_URI": uri}
        process = subprocess.Popen(command, cwd=Path(__file__).parents[1], env=environment, stdout=sys.stderr)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        if status:
            raise SystemExit("The run failed.")
        summary = json.loads((folder / "out/08_reporting/run_summary.json").read_text())
        metrics = MlflowClient(uri).get_run(summary["mlflow_run_id"]).data.metrics
        return {
            "series": summary["series"],
            **{key.removeprefix("seconds/"): value for key, value in metrics.items() if key.startswith("seconds/")},
            "whole run, s": wall,
            "CPU, s": usage.ru_utime + usage.ru_stime,
            "peak memory, GB": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9,
            "on disk, GB": sum(path.stat().st_size for path in (folder / "out").rglob("*")) / 1e9,
            "report, MB": (folder / "out/08_reporting/report.html").stat().st_size / 1e6,
        }


def write_table(sizes: Sizes, folder: Path) -> None:
    population = simulate(1975, sizes).population
    cells = pd.MultiIndex.from_product([population.years, population.ages], names=["year", "age"])
    table = population.hierarchy.keys.astype("category").merge(cells.to_frame(index=False), how="cross")
    table = table.assign(deaths=population.deaths.ravel(), exposure=population.exposure.ravel())
    table.to_parquet(folder / "deaths.parquet")


def runs(chosen: list[int]) -> None:
    whole_run({"a": {"b": 1.0, "c": 1.0}, "d": {"e": 1.0}}, ",backtest.held_out_years=1")  # Compiles the kernels.
    table = pd.DataFrame({size: whole_run(*SIZES[size]) for size in chosen})
    if {168, 1700} <= set(chosen):
        table["1700 / 168"] = table[1700] / table[168]
    print(table.round(2).to_string())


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

    for size, (sizes, _) in SIZES.items():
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


def main() -> None:
    parts = ["runs", "reconciliation", "backtest"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--sizes", nargs="+", type=int, choices=list(SIZES), default=list(SIZES))
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", KEDRO_DISABLE_TELEMETRY="true")
    if options.write:
        write_table(json.load(sys.stdin), options.write)
        return
    if "runs" in options.only:
        runs(options.sizes)
    for part in (reconciliation, backtest):
        if part.__name__ in options.only:
            with one_blas_thread():  # Idle BLAS threads would count against the peers' CPU time.
                part()


if __name__ == "__main__":
    main()

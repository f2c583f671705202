"""Automatic ARIMA searches per CPU second, against pmdarima and statsforecast in the same run.

    python benchmarks/arima.py [--series FILE] [--every N]

FILE has one JSON object a line, with a series "y" and R's "order" and "forecast" for it. Without it the
series are simulated. The peers are slow, so all engines are compared on every Nth series.
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pmdarima
from statsforecast.models import AutoARIMA
from threadpoolctl import threadpool_limits

from grouped_mortality.timeseries import auto_arima, forecast_many

HORIZON = 15
Result = tuple[tuple[int, ...], np.ndarray]
"""The order chosen and the forecasts."""


def by_native(y: np.ndarray) -> Result:
    fit = auto_arima(y)
    return fit.order, fit.forecast(HORIZON)


def by_pmdarima(y: np.ndarray) -> Result:
    fit = pmdarima.auto_arima(y, seasonal=False, information_criterion="aicc", error_action="ignore")
    return fit.order, fit.predict(HORIZON)


def by_statsforecast(y: np.ndarray) -> Result:
    fit = AutoARIMA(seasonal=False).fit(y)
    p, q, _, _, _, d, _ = fit.model_["arma"]
    return (p, d, q), fit.predict(HORIZON)["mean"]


def simulated_cases() -> list[dict]:
    """Noisy random walks with drift, of 4 to 39 points."""
    rng = np.random.default_rng(0)
    return [{"y": rng.normal(-0.5, 0.5, n).cumsum() + rng.normal(0, 0.5, n)} for n in rng.integers(4, 40, 600)]


def measure(engine: Callable[[np.ndarray], Result], cases: list[dict]) -> tuple[float, str]:
    """CPU seconds a search, and the table cells on failures and agreement with R."""
    engine(np.array(max((case["y"] for case in cases), key=len)))  # Compiling and importing are not timed.
    results, start = [], time.process_time()
    for case in cases:
        try:
            results.append((case, *engine(np.array(case["y"]))))
        except (ValueError, ArithmeticError):
            continue
    seconds = (time.process_time() - start) / len(cases)
    if "order" not in cases[0]:
        return seconds, f"{len(cases) - len(results)} | |"
    same = sum(list(order) == case["order"] for case, order, _ in results)
    close = sum(
        np.abs(forecast - case["forecast"]).max() < 0.05 * np.std(case["y"], ddof=1) for case, _, forecast in results
    )
    return seconds, f"{len(cases) - len(results)} | {same / len(cases):.1%} | {close / len(cases):.1%}"


def batch_seconds(cases: list[dict]) -> float:
    """CPU seconds a search in one call of `forecast_many`."""
    lengths = [len(case["y"]) for case in cases]
    values = np.array([np.pad(case["y"], (0, max(lengths) - len(case["y"]))) for case in cases])
    forecast_many(values[:1], lengths[:1], HORIZON)
    start = time.process_time()
    forecast_many(values, lengths, HORIZON)
    return (time.process_time() - start) / len(cases)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--series", type=Path)
    parser.add_argument("--every", type=int, default=6)
    options = parser.parse_args()
    cases = list(map(json.loads, options.series.read_text().splitlines())) if options.series else simulated_cases()
    sample = cases[:: options.every]
    print(f"Series: {options.series or 'simulated'}\n")
    print("| Engine | Series | ms a search | Times pmdarima | Failures | R's order | R's forecasts |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    engines = {"pmdarima": by_pmdarima, "statsforecast": by_statsforecast, "native": by_native}
    measured = {name: measure(engine, sample) for name, engine in engines.items()}
    for name, (seconds, cells) in measured.items():
        speed = measured["pmdarima"][0] / seconds
        print(f"| {name} | {len(sample)} | {1e3 * seconds:.3g} | {speed:,.1f} | {cells} |")
    seconds, cells = measure(by_native, cases)
    print(f"| native | {len(cases)} | {1e3 * seconds:.3g} | | {cells} |")
    print(f"| native, one batch | {len(cases)} | {1e3 * batch_seconds(cases):.3g} | | | | |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):  # Idle BLAS threads would be charged to the peers.
        main()

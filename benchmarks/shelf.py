"""The time that each standard model takes to backtest the simulated sample, against the functional model's.

    python benchmarks/shelf.py [--variants NAME ...]

Each is a whole backtest of 168 series from 15 origins, with smoothing and intervals, on one thread. The times are
of the processor, once all kernels are compiled. It fails if any takes more than twice the functional model's.
"""

import argparse
import time

import grouped_mortality as gm
from grouped_mortality.parameters.variant import SHELF_MODELS
from grouped_mortality.population.simulated import simulate

PEER, MOST_RATIO = "functional", 2.0


def seconds(population: gm.Population, variant: str, held_out_years: int = 15) -> float:
    start = time.process_time()
    gm.backtest(population, variant, compute={"workers": 1}, backtest={"held_out_years": held_out_years})
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--variants", nargs="+", default=[f"{model}_bottom_up" for model in SHELF_MODELS])
    variants = [PEER, *parser.parse_args().variants]
    for variant in variants:
        seconds(simulate(sizes={"North": {"Aland": 3.0}}).population, variant, held_out_years=1)
    population, times = gm.sample_population(), {}
    for variant in variants:
        times[variant] = seconds(population, variant)
        print(f"{variant:30} {times[variant]:6.1f} s {times[variant] / times[PEER]:6.2f}", flush=True)
    if max(times.values()) > MOST_RATIO * times[PEER]:
        raise SystemExit(f"A model takes more than {MOST_RATIO:g} times as long as the functional one.")


if __name__ == "__main__":
    main()

"""A `kedro run` that also says how much of its work could go to Dask workers, and what that would send them.

    python benchmarks/sharing.py --params data.path=my.csv

The work is still done on this machine's threads. Each task is timed, and it and its result are measured as pickles.
"""

import pickle
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from kedro.framework.cli import main as kedro

from grouped_mortality.parallel import Workers

CORES = (2, 16, 64)
TASKS: dict[tuple[str, bool], list[tuple[float, int, int]]] = defaultdict(list)
"""By stage, and by whether Dask would get it: each task's processor seconds, and the bytes to and from a worker."""
_map = Workers.map


class ForDask(Workers):
    """Those that `compute.dask_address` would apply to."""


def size(value: Any) -> int:
    arrays: list[pickle.PickleBuffer] = []
    return len(pickle.dumps(value, 5, buffer_callback=arrays.append)) + sum(memoryview(own).nbytes for own in arrays)


def measured_map(
    self: Workers, function: Callable[..., Any], tasks: Iterable[tuple], label: str, total: int
) -> Iterator:
    is_sent = isinstance(self, ForDask)

    def measured(*task: Any) -> Any:
        sent, start = size(task) if is_sent else 0, time.thread_time()
        result = function(*task)
        TASKS[label, is_sent].append((time.thread_time() - start, sent, size(result) if is_sent else 0))
        return result

    return _map(self, measured, tasks, label, total)


def tell() -> None:
    print(f"{'Stage':32}{'tasks':>6}{'CPU s':>8}{'longest':>9}{'GB sent':>9}{'GB back':>9}")
    seconds = {stage: [task[0] for task in tasks] for stage, tasks in TASKS.items()}
    for stage, tasks in TASKS.items():
        spent, sent, back = map(sum, zip(*tasks, strict=True))
        print(f"{stage[0]:32}{len(tasks):6}{spent:8.1f}{max(seconds[stage]):9.1f}{sent / 1e9:9.2f}{back / 1e9:9.2f}")
    whole = time.process_time()
    serial = whole - sum(map(sum, seconds.values()))
    kept = serial + sum(sum(own) for (_, is_sent), own in seconds.items() if not is_sent)
    print(f"Of {whole:.0f} processor seconds, {kept / whole:.0%} stay on the calling machine.")
    print(f"{serial / whole:.0%} are outside all tasks, and are taken to need one core.")

    def expected(here: int, cores: int) -> float:
        return serial + sum(max(sum(own) / (cores if sent else here), *own) for (_, sent), own in seconds.items())

    for cores in CORES:
        print(
            f"{cores} cores: {expected(cores, cores):.0f} s in one machine, and {expected(2, cores):.0f} s "
            "as Dask workers of a two-core machine, without the network's time."
        )


if __name__ == "__main__":
    Workers.map = measured_map  # type: ignore[method-assign]
    Workers.of = ForDask.of  # type: ignore[method-assign]
    sys.argv[:1] = ["kedro", "run"]
    try:
        kedro()
    finally:
        tell()

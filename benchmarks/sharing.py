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
TASKS: dict[str, list[tuple[float, int, int]]] = defaultdict(list)
"""By stage: each task's processor seconds, and the bytes that would go to a worker and come back."""
_map = Workers.map


def size(value: Any) -> int:
    arrays: list[pickle.PickleBuffer] = []
    return len(pickle.dumps(value, 5, buffer_callback=arrays.append)) + sum(memoryview(own).nbytes for own in arrays)


def measured_map(
    self: Workers, function: Callable[..., Any], tasks: Iterable[tuple], label: str, total: int
) -> Iterator:
    def measured(*task: Any) -> Any:
        sent, start = size(task), time.thread_time()
        result = function(*task)
        TASKS[label].append((time.thread_time() - start, sent, size(result)))
        return result

    return _map(self, measured, tasks, label, total)


def tell() -> None:
    print(f"{'Stage':32}{'tasks':>6}{'CPU s':>8}{'longest':>9}{'GB sent':>9}{'GB back':>9}")
    seconds = {label: [task[0] for task in tasks] for label, tasks in TASKS.items()}
    for label, tasks in TASKS.items():
        spent, sent, back = map(sum, zip(*tasks, strict=True))
        print(f"{label:32}{len(tasks):6}{spent:8.1f}{max(seconds[label]):9.1f}{sent / 1e9:9.2f}{back / 1e9:9.2f}")
    whole = time.process_time()
    kept = whole - sum(map(sum, seconds.values()))
    print(f"On the calling machine: {kept:.0f} of {whole:.0f} processor seconds ({kept / whole:.0%})")
    for cores in CORES:
        expected = kept + sum(max(sum(own) / cores, max(own)) for own in seconds.values())
        print(f"On {cores} cores, without the network's time: {expected:.0f} s")


if __name__ == "__main__":
    Workers.map = measured_map  # type: ignore[method-assign]
    sys.argv[:1] = ["kedro", "run"]
    try:
        kedro()
    finally:
        tell()

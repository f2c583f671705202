"""This checkout beside release 0.1.0, which is taken from git history and run in the same environment.

    python benchmarks/speed.py [--only example refusals sample large] [--sides old new] [--data folder] [--repeats 3]

The sides take turns, and the fastest of each one's repeats counts. `large` is run once, and takes the old release
about half an hour. `--data` is the population of the README's example, and by default a simulated one of Japan's
size. All other data here is simulated.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path

RELEASE = "e3b79c5"
OLD_VARIANTS = (
    "lee_carter functional functional_bottom_up functional_ols functional_bottom_up_actual functional_ols_actual "
    "pooled_bottom_up ensemble_wls cbd_mint_shrink"
)
RECOMMENDED = {"old": "ensemble_wls", "new": "robust_bottom_up"}
EXAMPLE = """
import sys
import grouped_mortality as gm

forecast = gm.forecast(gm.read_population(sys.argv[1]))
discount = gm.Discount.flat(0.03, "annual")
print(gm.value_annuity(gm.Annuity(), forecast, discount, age=65, groups={"sex": "female"}))
"""
COMMAND = ["-c", "from grouped_mortality.command import main; main()"]
Measures = dict[str, float]


class Side:
    """One of the two releases, with a folder of its own for results and compiled code."""

    def __init__(self, name: str, scratch: Path) -> None:
        self.name, self.folder, self.project = name, scratch / name, Path(__file__).resolve().parents[1]
        self.folder.mkdir()
        if name == "old":
            archive = subprocess.run(["git", "archive", RELEASE], cwd=self.project, capture_output=True, check=True)
            self.project = self.folder
            subprocess.run(["tar", "-x"], input=archive.stdout, cwd=self.project, check=True)

    def measure(self, *arguments: str, cache: str = "cache", fails: bool = False) -> Measures:
        """Of one Python process."""
        environment = os.environ | {
            "PYTHONPATH": str(self.project / "src"),
            "NUMBA_CACHE_DIR": str(self.folder / cache),
            "MLFLOW_TRACKING_URI": f"sqlite:///{self.folder}/mlflow.db",
            "MLFLOW_DISABLE_TELEMETRY": "true",
            "KEDRO_DISABLE_TELEMETRY": "true",
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        start, command = time.perf_counter(), [sys.executable, *arguments]
        process = subprocess.Popen(command, cwd=self.project, env=environment, stdout=sys.stderr)
        _, status, usage = os.wait4(process.pid, 0)
        if bool(status) != fails:
            raise SystemExit(f"{self.name}: {' '.join(arguments)} ended with status {status}.")
        return {
            "seconds": time.perf_counter() - start,
            "CPU seconds": usage.ru_utime + usage.ru_stime,
            "memory, GB": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9,
        }

    def run(self, output: str, settings: str, command: tuple[str, ...] = ("-m", "kedro", "run")) -> Measures:
        folder = self.folder / output
        measures = self.measure(*command, "--params", f"output_dir={folder},{settings}")
        return measures | {"disk, GB": sum(path.stat().st_size for path in folder.rglob("*")) / 1e9}

    def warm_up(self, settings: str) -> None:
        """Compile the kernels, on a few years."""
        self.run("warm", f"data.first_year=2000,backtest.held_out_years=2,intervals.paths=100,{settings}")


def work(side: Side, only: list[str], repeats: int, example: Path, large: Path) -> Iterator[tuple[str, Measures]]:
    side.measure("-m", "compileall", "-q", "src")
    for turn in range(repeats if "example" in only else 0):
        for cache in ("empty cache", "again"):
            yield f"README's example, {cache}", side.measure("-c", EXAMPLE, str(example), cache=f"empty-{turn}")
    for _ in range(repeats if "refusals" in only else 0):
        yield "--help", side.measure(*COMMAND, "--help")
        for fault, setting in (("missing file", "data.path=absent.csv"), ("misspelt setting", "data.frist_age=60")):
            options = ("run", "--params", f"output_dir={side.folder / 'refused'},{setting}")
            yield f"{fault}, kedro run", side.measure("-m", "kedro", *options, fails=True)
            yield f"{fault}, grouped-mortality run", side.measure(*COMMAND, *options, fails=True)
    if "sample" in only:
        side.warm_up(nine := f"select={OLD_VARIANTS},recommended=ensemble_wls")
        for turn in range(repeats):
            yield "sample, nine variants", side.run(f"sample-{turn}", nine)
    if "large" in only:
        side.warm_up(alone := f"select={RECOMMENDED[side.name]}")
        command = ("benchmarks/sharing.py",) if side.name == "new" else ("-m", "kedro", "run")
        yield "9,003 series", side.run("large", f"data.path={large},data.simulated=true,{alone}", command)


def write_tables(folder: Path, with_large: bool) -> None:
    from populations import SIZES, write_table

    write_table({"nation": {"nation": 125.0}}, folder / "nation.parquet")
    if with_large:
        write_table(SIZES[9003], folder / "large.parquet")


def main() -> None:
    parts = ["example", "refusals", "sample", "large"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--sides", nargs="+", choices=list(RECOMMENDED), default=list(RECOMMENDED))
    parser.add_argument("--data", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    results: dict[str, dict[str, Measures]] = {}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        # In a process of its own, since a child's peak memory starts from that of its parent.
        writer = get_context("spawn").Process(target=write_tables, args=(scratch, "large" in options.only))
        writer.start()
        writer.join()
        example = options.data.resolve() if options.data else scratch / "nation.parquet"
        tables = example, scratch / "large.parquet"
        turns = [work(Side(side, scratch), options.only, options.repeats, *tables) for side in options.sides]
        for turn in zip(*turns, strict=True):
            for side, (label, measures) in zip(options.sides, turn, strict=True):
                best = results.setdefault(label, {}).get(side, measures)
                results[label][side] = min(best, measures, key=lambda own: own["seconds"])
                print(side, label, json.dumps(measures), file=sys.stderr, flush=True)
    for label, sides in results.items():
        for measure in next(iter(sides.values())):
            values = "".join(f"{side:>6}{own[measure]:9.2f}" for side, own in sides.items())
            ratio = f"   old / new {sides['old'][measure] / sides['new'][measure]:6.2f}" if len(sides) == 2 else ""
            print(f"{label:42}{measure:12}{values}{ratio}")


if __name__ == "__main__":
    main()

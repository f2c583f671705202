"""How long each layout takes to read, as a ratio to the tidy table of the same simulated cells.

    python benchmarks/reading.py [--cells 5000000]

A cell is one series, year and age, with its deaths and its exposure. Times are of the processor, the best of three.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import grouped_mortality as gm

YEARS, AGES, KEYS = range(1975, 2025), range(51, 101), ["area", "sex", "year", "age"]
MEASURES = ("deaths", "exposure")


def simulated(cells: int) -> pd.DataFrame:
    areas = [f"A{number:04}" for number in range(cells // (2 * len(YEARS) * len(AGES)))]
    table = pd.MultiIndex.from_product([areas, ["female", "male"], YEARS, AGES], names=KEYS).to_frame(index=False)
    rng = np.random.default_rng(0)
    exposure = rng.integers(2000, 9000, len(table))
    return table.assign(deaths=rng.poisson(exposure * 0.02 * 1.1 ** (table["age"] - 70)), exposure=exposure)


def across(table: pd.DataFrame, measure: str, column: str) -> pd.DataFrame:
    keys = [key for key in KEYS if key != column]
    return table.pivot(index=keys, columns=column, values=measure).rename(columns=str).reset_index()


def eurostat(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    wide = across(table, measure, "year")
    keys = "A,NR," + wide["sex"].str[0].str.upper() + ",Y" + wide["age"].astype(str) + "," + wide["area"]
    values = wide.iloc[:, 3:].astype(str) + ([" "] * (len(YEARS) - 3) + [" p"] * 3)
    return pd.concat([keys.rename("freq,unit,sex,age,geo\\TIME_PERIOD"), values], axis=1)


def sdmx(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    names = {"area": "geo", "year": "TIME_PERIOD", measure: "OBS_VALUE"}
    return table[[*KEYS, measure]].rename(columns=names).assign(freq="A", unit="NR", OBS_FLAG="")


def wonder(table: pd.DataFrame) -> pd.DataFrame:
    codes = {f"{key} code": table[key] for key in ("year", "age")}
    return table.assign(age=table["age"].astype(str) + " years", notes="", **codes)


TOGETHER: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "tidy": lambda table: table,
    "measure in a column": lambda table: table.melt(KEYS),
    "CDC WONDER": wonder,
}
APART: dict[str, Callable[[pd.DataFrame, str], pd.DataFrame]] = {
    "two tidy files": lambda table, measure: table[[*KEYS, measure]],
    "years across": lambda table, measure: across(table, measure, "year"),
    "ages across": lambda table, measure: across(table, measure, "age"),
    "sexes across": lambda table, measure: across(table, measure, "sex"),
    "Eurostat's TSV": eurostat,
    "SDMX-CSV": sdmx,
}


def written(table: pd.DataFrame, path: Path) -> Path:
    with path.open("wb") as file:
        file.write("\t".join(table).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
        pyarrow.csv.write_csv(pa.table(table), file, options)
    return path


def seconds(data: Path | dict[str, Path], deaths: int) -> float:
    start = time.process_time()
    population = gm.read_population(data)
    spent = time.process_time() - start
    if population.deaths.sum() != deaths:
        raise SystemExit(f"{data} was misread.")
    return spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=5_000_000)
    table, times = simulated(parser.parse_args().cells), {}
    logging.disable(logging.WARNING)
    deaths = table.loc[table["age"] >= 60, "deaths"].sum()
    with tempfile.TemporaryDirectory() as folder:
        for name in (*TOGETHER, *APART):
            data: Path | dict[str, Path]
            if name in TOGETHER:
                data = written(TOGETHER[name](table), Path(folder, "both.txt"))
            else:
                data = {own: written(APART[name](table, own), Path(folder, f"{own}.txt")) for own in MEASURES}
            times[name] = min(seconds(data, deaths) for _ in range(3))
            print(f"{name:22}{times[name]:6.1f} s{times[name] / times['tidy']:6.2f} x tidy", flush=True)


if __name__ == "__main__":
    main()

"""A small simulated table with known counts, and the ways in which tests write and read it."""

import numpy as np
import pandas as pd
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.mortality.ingest import ingest

AREAS = ("East", "North", "West")
YEARS, AGES = range(2000, 2006), range(60, 66)


def clean(areas=AREAS, years=YEARS, ages=AGES):
    """Rows in the order of a population's arrays, so that a column reshapes into what is expected."""
    frame = pd.MultiIndex.from_product(
        [areas, ["female", "male"], years, ages], names=["area", "sex", "year", "age"]
    ).to_frame(index=False)
    random = np.random.default_rng(1)
    exposure = random.uniform(20_000, 90_000, len(frame)).round(2)
    rate = np.clip(0.02 * 1.1 ** (frame["age"] - 62), 0.005, 0.6)
    return frame.assign(deaths=random.poisson(rate * exposure), exposure=exposure)


def settings(**values):
    return DataSettings.of(**{"open_age": AGES[-1]} | values)


def read(path, content=None, **values):
    """Write a frame, text or bytes if given, and read the path as a run does."""
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    population, quality = ingest(read_source(path), settings(**values))
    return population, quality.set_index("check")


def refusal(path, content=None, **values):
    with pytest.raises(InputError) as refused:
        read(path, content, **values)
    message = str(refused.value)
    assert path.name in message
    return message


def assert_holds(population, frame):
    """The population has the counts of a frame from `clean`, under the same labels."""
    labels = frame[list(population.hierarchy.groups)].drop_duplicates()
    assert population.hierarchy.keys.to_dict("list") == labels.to_dict("list")
    assert list(population.years) == sorted(set(frame["year"]))
    assert list(population.ages) == sorted(set(frame["age"]))
    np.testing.assert_allclose(population.deaths.ravel(), frame["deaths"], rtol=1e-13)
    np.testing.assert_allclose(population.exposure.ravel(), frame["exposure"], rtol=1e-13)


def with_total(frame, **labels):
    """The frame and its sum over the given columns, under the given labels."""
    rest = [column for column in frame if column not in (*labels, "deaths", "exposure")]
    totals = frame.groupby(rest, as_index=False)[["deaths", "exposure"]].sum().round(2)
    return pd.concat([frame, totals.assign(**labels)], ignore_index=True)


def changed(frame, row, **cells):
    """A copy with other cells in one row, which is numbered as in the CSV file."""
    frame = frame.astype(dict.fromkeys(cells, object))
    frame.loc[row - 2, list(cells)] = list(cells.values())
    return frame


def hmd_text(frame, measure):
    """One area's deaths, exposure or rate in the HMD's layout."""
    sums = with_total(frame, sex="total").assign(rate=lambda rows: rows["deaths"] / rows["exposure"])
    wide = sums.pivot(index=["year", "age"], columns="sex", values=measure)
    digits = 18 if measure == "rate" else 2
    lines = [
        f"Simulated, {measure} (period 1x1), \tLast modified: 1 May 2020;  Methods Protocol: v6 (2017)",
        "",
    ]
    lines.append("  Year          Age             Female            Male           Total")
    for (year, age), row in wide.iterrows():
        values = "".join(f"{row[sex]:25.{digits}f}" for sex in ("female", "male", "total"))
        lines.append(f"  {year}{age:12}{'+' if age == frame['age'].max() else ' '}{values.replace('nan', '.')}")
    return "\n".join(lines) + "\n"


def write_hmd(folder, frame, pattern="{area}/{file}", measures=("deaths", "exposure")):
    files = {"deaths": "Deaths_1x1.txt", "exposure": "Exposures_1x1.txt", "rate": "Mx_1x1.txt"}
    for area, rows in frame.groupby("area"):
        for measure in measures:
            path = folder / pattern.format(area=area, file=files[measure])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(hmd_text(rows, measure))
    return folder

"""Whatever is written reads back the same, and any bytes give a table or our own error."""

import contextlib
import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from grouped_mortality.errors import InputError
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.mortality.ingest import ingest
from grouped_mortality.reading.mortality.telling import describe
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.tables import read_table
from tests.reading.files import clean, hmd_text, settings, with_total

SMALL = clean(["A", "B"], range(2000, 2003))
LABELS = st.text(st.sampled_from("abNA01 ,;|\t\n\"'=<>/.-éō東"), min_size=1, max_size=8).filter(
    lambda label: label == label.strip()
)
TEXT_FORMS = st.fixed_dictionaries(
    {
        "sep": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        "index": st.booleans(),
    }
)


def write(frame, form):
    stream = io.BytesIO()
    if form == "xlsx":
        frame.to_excel(stream, index=False, engine_kwargs={"options": {"strings_to_formulas": False}})
    elif form == "parquet":
        frame.to_parquet(stream)
    else:
        frame.to_csv(stream, **form)
    return stream.getvalue()


FORMS = st.one_of(TEXT_FORMS, st.sampled_from(["xlsx", "parquet"]))


@hypothesis_settings(max_examples=150)
@given(st.lists(st.tuples(LABELS, st.floats(-1e12, 1e12, allow_subnormal=False)), min_size=1, max_size=12), FORMS)
def test_any_table_reads_back_the_same(rows, form):
    frame = pd.DataFrame(rows, columns=["name", "amount"])
    decimal = form["decimal"] if isinstance(form, dict) else None
    table = read_table(Source("a", write(frame, form)), expect=list(frame), decimal=decimal)
    assert table.columns == ["name", "amount"]
    assert list(table.text("name")) == list(frame["name"])
    np.testing.assert_allclose(table.numbers("amount"), frame["amount"], rtol=1e-15 if form == "xlsx" else 0)


@given(st.lists(LABELS, min_size=2, max_size=4, unique=True), FORMS, st.integers(0, 99))
def test_any_population_reads_back_the_same_in_any_order(areas, form, seed):
    frame = clean(areas, range(2000, 2003))
    population, _ = ingest(Source("a", write(frame.sample(frac=1, random_state=seed), form)), settings())
    assert population.fingerprint == ingest(frame, settings())[0].fingerprint
    for place, (area, sex) in enumerate(population.hierarchy.keys.itertuples(index=False)):
        rows = frame[(frame["area"] == area) & (frame["sex"] == sex)]
        np.testing.assert_array_equal(population.exposure[place].ravel(), rows["exposure"])


def read_or_refuse(source):
    with contextlib.suppress(InputError):
        population, quality = ingest(source(), settings())
        counts = np.array([population.deaths, population.exposure])
        assert np.isfinite(counts).all()
        assert (counts >= 0).all()
        assert "Years" in describe(population, quality)


STARTS = [b"", b"PAR1", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"year,age,deaths,exposure\n", b"year age\n"]
PIECES = st.one_of(st.binary(max_size=6), st.sampled_from([bytes([byte]) for byte in b'\n\r",; \t+-.019']))


@hypothesis_settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(STARTS), st.lists(PIECES, max_size=30))
def test_any_bytes_give_a_population_or_our_own_error(tmp_path, start, pieces):
    (tmp_path / "a").write_bytes(start + b"".join(pieces))
    read_or_refuse(lambda: read_source(tmp_path / "a"))


def zipped(compression):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for file, measure in (("Deaths", "deaths"), ("Exposures", "exposure")):
            archive.writestr(zipfile.ZipInfo(f"{file}_1x1.txt"), hmd_text(SMALL[:36], measure), compression)
    return stream.getvalue()


GOOD = {
    "csv": write(with_total(SMALL, sex="total"), {}),
    "gzip": gzip.compress(write(SMALL, {}), mtime=0),
    "xlsx": write(SMALL, "xlsx"),
    "parquet": write(SMALL, "parquet"),
    "zip": zipped(zipfile.ZIP_DEFLATED),
}
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES), min_size=1, max_size=3)


def damaged(content, edits):
    for share, length, piece in edits:
        place = int(share * len(content))
        content = content[:place] + piece + content[place + (length or len(piece)) :]
    return content


@pytest.mark.parametrize("form", GOOD)
@hypothesis_settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(EDITS)
def test_a_damaged_file_gives_a_population_or_our_own_error(tmp_path, form, edits):
    (tmp_path / "a").write_bytes(damaged(GOOD[form], edits))
    read_or_refuse(lambda: read_source(tmp_path / "a"))


@given(EDITS)
def test_a_damaged_hmd_file_gives_a_population_or_our_own_error(edits):
    deaths, exposure = (hmd_text(SMALL[:36], measure).encode() for measure in ("deaths", "exposure"))
    members = {"Deaths_1x1.txt": damaged(deaths, edits), "Exposures_1x1.txt": exposure}
    read_or_refuse(lambda: Source("hmd", members=members))

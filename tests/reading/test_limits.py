"""Input past a limit is refused. The limits are lowered here so that the files can stay small."""

import gzip
import zipfile

import pytest

from grouped_mortality.reading.limits import LIMITS
from tests.reading.files import clean, read, refusal, write_hmd

CLEAN = clean()
CSV = CLEAN.to_csv(index=False)


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        ("bytes", len(CSV)),
        ("rows", 216),
        ("columns", 6),
        ("grouping columns", 2),
        ("bottom series", 6),
        ("series", 6),
        ("years", 6),
        ("cells", 216),
    ],
)
def test_a_limit_admits_its_own_size_and_no_more(tmp_path, monkeypatch, unit, size):
    monkeypatch.setitem(LIMITS, unit, size)
    read(tmp_path / "a.csv", CSV)
    monkeypatch.setitem(LIMITS, unit, size - 1)
    assert f"{size:,} {unit} is past the limit of {size - 1:,}" in refusal(tmp_path / "a.csv")


def test_a_huge_file_is_refused_by_its_size_alone(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes", 10)
    monkeypatch.setattr("pathlib.Path.read_bytes", lambda path: pytest.fail("the file was read"))
    assert "past the limit" in refusal(tmp_path / "a.csv", CSV)
    assert "past the limit" in refusal(write_hmd(tmp_path / "hmd", CLEAN))


def test_small_files_that_inflate_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes", 30_000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 100_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0" * 100_000))
    CLEAN.to_excel(tmp_path / "a.xlsx")
    CLEAN.assign(area=["x" * 999 + str(row) for row in range(216)]).to_parquet(
        tmp_path / "a.parquet", compression="zstd"
    )
    for name in ("a.zip", "a.gz", "a.xlsx", "a.parquet"):
        assert (tmp_path / name).stat().st_size < 30_000
        assert "bytes is past the limit" in refusal(tmp_path / name)


def test_a_folder_of_too_many_files_is_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "files", 5)
    assert "files is past the limit" in refusal(write_hmd(tmp_path / "hmd", CLEAN))

import gzip
import zipfile

import fsspec
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.reading.files import read_source

TABLE = b"year,age\n2000,60\n"


def test_the_digest_follows_the_content_and_not_its_wrapping(tmp_path):
    (tmp_path / "a.csv").write_bytes(TABLE)
    (tmp_path / "b.gz").write_bytes(gzip.compress(TABLE))
    (tmp_path / "other.csv").write_bytes(TABLE + b"2000,61\n")
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("data/c.csv", TABLE)
        archive.writestr("README.txt", "About the data")
        archive.writestr("__MACOSX/data/._c.csv", b"\0")
    sources = [read_source(tmp_path / name) for name in ("a.csv", "b.gz", "c.zip")]
    assert [source.content for source in sources] == [TABLE] * 3
    assert [source.name for source in sources] == ["a.csv", "b.gz", "c.zip/data/c.csv"]
    assert len({source.digest for source in sources} | {read_source(tmp_path / "other.csv").digest}) == 2


def test_a_folder_holds_its_hmd_files_only_and_its_digest_follows_them(tmp_path):
    for name in ("01/Deaths_1x1.txt", "01/Deaths_5x1.txt", "01/cExposures_1x1.txt", ".old/Deaths_1x1.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(TABLE)
    (tmp_path / "01/loop").symlink_to(tmp_path)
    source = read_source(tmp_path)
    assert source.members == {"01/Deaths_1x1.txt": TABLE}
    (tmp_path / "01").rename(tmp_path / "02")
    assert read_source(tmp_path).digest != source.digest


def test_a_wrong_path_suggests_the_file_beside_it(tmp_path):
    (tmp_path / "deaths.csv").write_bytes(TABLE)
    with pytest.raises(InputError, match=r"no such file or folder. Did you mean 'deaths.csv'"):
        read_source(tmp_path / "death.csv")


def test_a_folder_with_no_table_or_several_is_refused(tmp_path):
    with pytest.raises(InputError, match="no table"):
        read_source(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_bytes(TABLE)
    with pytest.raises(InputError, match=r"a.csv, b.csv\). Name one table"):
        read_source(tmp_path)


def test_a_url_gives_what_the_same_file_or_folder_on_disk_gives(tmp_path):
    (tmp_path / "hmd/01").mkdir(parents=True)
    for name in ("a.csv", "hmd/01/Deaths_1x1.txt"):
        (tmp_path / name).write_bytes(TABLE)
        fsspec.filesystem("memory").pipe_file(f"{tmp_path}/{name}", TABLE)
    for name in ("a.csv", "hmd"):
        assert read_source(f"memory://{tmp_path}/{name}") == read_source(tmp_path / name)
    with pytest.raises(InputError, match="no such file"):
        read_source(f"memory://{tmp_path}/b.csv")

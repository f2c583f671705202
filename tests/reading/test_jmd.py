"""The download, against a loopback server of simulated areas."""

import re
import shutil
import time
from email.utils import formatdate

import numpy as np
import pytest
import yaml

from grouped_mortality.parameters.data import DataSettings, DownloadSettings
from grouped_mortality.parameters.section import default_conf
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.jmd import FILES, DownloadError, download
from grouped_mortality.reading.mortality.ingest import ingest
from tests.jmd_server import JmdServer, jmd_file, simulated_counts
from tests.shared import SHARED, needs_shared

YEARS = (1972, 1976)
FILE = "13/Deaths_1x1.txt"
FAULTS = {
    "stall": "stalled",
    "stall_midway": "stalled",
    "trickle": "stalled",
    "truncate": "cut short",
    "cut": "stops part-way",
    "cut_at_year": "cut short",
    "html": "web page",
    "empty": "is empty",
    503: "answered 503",
}


def fetch(server, cache, progress=None, **values):
    return download(DownloadSettings.of(base_url=server.url, cache=cache, **values), progress)


@pytest.fixture(autouse=True)
def no_pauses_or_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("grouped_mortality.reading.jmd._FIRST_PAUSE", 0)


@pytest.fixture
def server():
    with JmdServer(*YEARS) as running:
        yield running


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    with JmdServer(*YEARS) as running:
        return fetch(running, tmp_path_factory.mktemp("jmd"))


@pytest.fixture
def cache(full, tmp_path):
    """A cache that lacks one file."""
    folder = shutil.copytree(full, tmp_path / "jmd")
    (folder / FILE).unlink()
    return folder


def japan(**values):
    stated = yaml.safe_load((default_conf() / "japan/parameters_ingestion.yml").read_text())["data"]
    return DataSettings.of(**stated | {"last_year": None} | values)


def test_the_japan_settings_give_the_papers_168_series(full):
    population, quality = ingest(read_source(full), japan())
    hierarchy = population.hierarchy
    assert (hierarchy.groups, hierarchy.n_series) == (("region", "prefecture", "sex"), 168)
    prefectures = hierarchy.keys[::2]
    assert list(prefectures["prefecture"].iloc[[0, 12, 26, 46]]) == ["Hokkaido", "Tokyo", "Osaka", "Okinawa"]
    assert list(prefectures.groupby("region", sort=False).size()) == [1, 6, 7, 9, 7, 5, 4, 8]
    served = simulated_counts(*YEARS)["Deaths"][1:, :, 3:].reshape(94, 2, 111)
    np.testing.assert_array_equal(population.deaths[..., :-1], served[..., 60:100])
    np.testing.assert_array_equal(population.deaths[..., -1], served[..., 100:].sum(axis=-1))
    assert quality.set_index("check").loc["total_mismatch", "count"] == 0


def test_all_years_begin_with_the_prefecture_that_starts_last(full):
    population, quality = ingest(read_source(full), japan(first_year=None))
    assert population.years[0] == 1973
    assert quality["detail"].str.contains("Okinawa/female starts in 1973").any()


def test_only_what_is_lacking_is_fetched_and_then_no_server_is_needed(server, cache):
    steps = []
    fetch(server, cache, lambda *step: steps.append(step))
    assert fetch(server, cache) == cache
    assert server.requests == [FILE]
    assert steps == [(95, 96), (96, 96)]


def test_files_saved_by_hand_in_the_servers_own_folders_are_used(server, cache):
    (cache / "13/STATS").mkdir()
    (cache / "13/STATS/Deaths_1x1.txt").write_bytes(jmd_file(13, "Deaths", *YEARS))
    fetch(server, cache)
    assert server.requests == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_never_enters_the_cache(server, cache, fault):
    server.faults[FILE] = [fault]
    timeout = 0.1 if FAULTS[fault] == "stalled" else 30
    with pytest.raises(DownloadError, match=FAULTS[fault]):
        fetch(server, cache, timeout=timeout, retries=0)
    assert sorted(path.relative_to(cache).as_posix() for path in cache.rglob("*.txt")) == sorted({*FILES} - {FILE})


def test_passing_faults_are_retried(server, cache):
    server.faults[FILE] = [500, "html", "truncate"]
    fetch(server, cache, retries=3)
    assert (cache / FILE).read_bytes() == jmd_file(13, "Deaths", *YEARS)


@pytest.mark.parametrize(("status", "tries"), [(503, 3), (429, 3), (404, 1)])
def test_retries_are_bounded(server, cache, status, tries):
    server.faults[FILE] = [status] * 10
    with pytest.raises(DownloadError, match=f"answered {status}"):
        fetch(server, cache, retries=2)
    assert server.requests == [FILE] * tries


def test_without_a_connection_it_says_which_files_to_put_where(tmp_path):
    with JmdServer(*YEARS) as stopped:
        pass
    with pytest.raises(DownloadError) as refused:
        fetch(stopped, tmp_path)
    for phrase in (
        "no connection",
        f"{stopped.url}/<code>/STATS/Deaths_1x1.txt",
        f"{tmp_path}/<code>/",
        "96 of",
    ):
        assert phrase in str(refused.value)


def test_a_refresh_replaces_every_file_or_none(server, full, tmp_path):
    cache = shutil.copytree(full, tmp_path / "jmd")
    server.release, server.faults[FILE] = 2, [404]
    with pytest.raises(DownloadError, match="unchanged"):
        fetch(server, cache, refresh=True)
    assert read_source(cache).digest == read_source(full).digest
    fetch(server, cache, refresh=True)
    assert all(b"ver.005_002" in (cache / file).read_bytes() for file in FILES)


@needs_shared
@pytest.mark.parametrize("measure", ["Deaths", "Exposures"])
def test_the_server_has_the_layout_of_the_real_files(measure):
    def layout(content):
        _, blank, header, *rows = content.split(b"\r\n")
        return blank, header, {tuple(cell.end() for cell in re.finditer(rb"\S+", row)) for row in rows}

    real = (SHARED / f"data/jmd/00/{measure}_1x1.txt").read_bytes()
    assert layout(jmd_file(0, measure, *YEARS)) == layout(real)


def test_the_pause_that_a_server_asks_for_is_kept_and_a_long_one_ends_the_download(server, tmp_path, monkeypatch):
    pauses = []
    monkeypatch.setattr("grouped_mortality.reading.jmd.time.sleep", pauses.append)
    soon = formatdate(time.time() + 100, usegmt=True)
    server.faults[FILES[0]] = [{"Retry-After": "45"}, {"Retry-After": soon}, {"Retry-After": "whenever"}]
    server.faults[FILES[1]] = [{"Retry-After": "3600"}]
    with pytest.raises(DownloadError, match="asks for a wait of 3,600 s"):
        fetch(server, tmp_path)
    assert pauses == [45, pytest.approx(90, abs=11), 0]
    assert server.requests.count(FILES[1]) == 1

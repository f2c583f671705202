"""Inputs and the output folder on other file systems."""

import json

import fsspec
import pandas as pd
import pytest

from grouped_mortality.errors import InputError
from tests.kedro_runs import children_of, own_conf, parent_runs, read, run


def assert_a_whole_run_and_a_repricing(folder, params, files, plain):
    root = params["output_dir"]
    run(folder, params)
    for name in ("annuity_prices.csv", "summary.csv"):
        with files.open(f"{root}/08_reporting/{name}") as stored:
            pd.testing.assert_frame_equal(pd.read_csv(stored), read(plain / name))
    assert json.loads(files.cat_file(f"{root}/08_reporting/run_summary.json"))["data"] == "deaths.csv"
    assert len(children_of(folder, parent_runs(folder)[0])) == 2

    with pytest.raises(InputError, match=r"pricing\.interest was"):
        run(folder, params | {"pricing.interest": 0.01}, pipelines=["reporting"])
    run(folder, params | {"pricing.interest": 0.01}, node_names=["check_discount"])
    files.invalidate_cache()
    assert files.exists(f"{root}/superseded/08_reporting/report.html")
    assert not files.exists(f"{root}/08_reporting/report.html")
    assert not files.exists(f"{root}/.staging")


def test_in_memory(finished, plain, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = fsspec.filesystem("memory")
    files.put_file(finished[1]["data.path"], "/bucket/deaths.csv")
    params = finished[1] | {"data.path": "memory://bucket/deaths.csv", "output_dir": "memory://bucket/out"}
    assert_a_whole_run_and_a_repricing(tmp_path, params, files, plain)
    assert not list(tmp_path.glob("memory*"))
    files.rm("/bucket", recursive=True)


@pytest.fixture
def s3(monkeypatch, tmp_path):
    """The credentials of a mock on loopback. No client looks anywhere else for any."""
    from moto.server import ThreadedMotoServer

    for name in ("AWS_SHARED_CREDENTIALS_FILE", "AWS_CONFIG_FILE", "BOTO_CONFIG"):
        monkeypatch.setenv(name, str(tmp_path / "none"))
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    yield {"key": "dummy", "secret": "dummy", "endpoint_url": endpoint}
    server.stop()


def test_on_s3_with_the_credentials_in_conf_local(finished, plain, tmp_path, s3):
    files = fsspec.filesystem("s3", **s3)
    files.mkdir("bucket")
    files.put_file(str(finished[1]["data.path"]), "bucket/deaths.csv")
    own_conf(tmp_path, local__credentials={"output_dir": s3, "mortality_source": s3})
    params = finished[1] | {"data.path": "s3://bucket/deaths.csv", "output_dir": "s3://bucket/out"}
    assert_a_whole_run_and_a_repricing(tmp_path, params, files, plain)
    with pytest.raises(InputError, match="cannot write to s3://other"):
        run(tmp_path, params | {"output_dir": "s3://other/out"})

"""A real MLflow server, reached through a relay that can be cut."""

import os
import shutil
import subprocess
import sys
import traceback
from unittest import mock

import pytest
from click.testing import CliRunner
from mlflow import MlflowClient

from grouped_mortality.command import main
from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.forecasting import fitting
from grouped_mortality.release.registry import Registry, ReleaseError
from grouped_mortality.tracking import liveness
from grouped_mortality.tracking.store import connect
from grouped_mortality.tracking.ui import latest_ranking
from grouped_mortality.tracking.versions import MlflowVersions
from tests.kedro_runs import BY_SEX, TINY, children_of, parent_runs, run, small_table, store
from tests.servers import Relay, mlflow_command


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with mlflow_command(folder, "server", "--backend-store-uri", store(folder)) as url:
        yield url


@pytest.fixture
def relay(server, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    with Relay(server) as running:
        yield running


def params_in(folder):
    return TINY | {
        "data.path": small_table(folder / "deaths.csv", sizes=BY_SEX),
        "release.model_name": folder.name,
        "output_dir": folder / "out",
    }


def log_again(params, url):
    listed = ",".join(f"{key}={value}" for key, value in params.items())
    return CliRunner().invoke(main, ["log", "--env", "staging", "--params", listed], env={"MLFLOW_TRACKING_URI": url})


def test_an_outage_in_the_middle_of_a_run_loses_no_work_and_shows_no_password(
    server, relay, tmp_path, monkeypatch, capfd
):
    params, smooth = params_in(tmp_path), fitting.smooth_rates
    monkeypatch.setattr(fitting, "smooth_rates", lambda *arguments: relay.cut_at(b"") or smooth(*arguments))
    with pytest.raises(GroupedMortalityError, match=r"results are kept.*grouped-mortality log") as refusal:
        run(tmp_path, params, env="staging", uri=relay.url.replace("//", "//ann:hunter2@"))
    assert (tmp_path / "out/08_reporting/run_summary.json").exists()
    assert "hunter2" not in str(refusal.value) + "".join(capfd.readouterr())
    assert not any(b"hunter2" in path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file())
    assert relay.saw(b"Basic YW5uOmh1bnRlcjI=")

    relay.cut_at(None)
    assert "is staged" in log_again(params, relay.url).output
    assert log_again(params, relay.url).exit_code == 0
    parent = parent_runs(tmp_path, server)[0]
    assert (parent.info.status, len(children_of(tmp_path, parent, server))) == ("FINISHED", 2)
    assert "report.html" in {artifact.path for artifact in MlflowClient(server).list_artifacts(parent.info.run_id)}
    assert log_again(params | {"seed": 1}, server).exit_code == 1


def test_a_staging_that_is_cut_short_cannot_be_promoted_until_it_is_finished(server, relay, tmp_path):
    params, registry = params_in(tmp_path), Registry(MlflowVersions(MlflowClient(server, server), tmp_path.name))
    relay.cut_at(b"model-versions/set-tag")
    with pytest.raises(GroupedMortalityError, match="may not be staged"):
        run(tmp_path, params, env="staging", uri=relay.url)
    assert list(registry.store.versions()) == ["1"]
    with pytest.raises(ReleaseError, match=r"No version .* is staged"):
        registry.promote("a reason")
    relay.cut_at(None)
    assert "Version 1" in log_again(params, relay.url).output
    assert registry.alias("staging") == "1"


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on PATH")
def test_the_page_that_make_ui_opens_shows_the_variants_metrics(server, tmp_path, monkeypatch):
    from playwright.sync_api import sync_playwright

    monkeypatch.setenv("MLFLOW_TRACKING_URI", server)
    if not MlflowClient(server).get_experiment_by_name("grouped-mortality"):
        run(tmp_path, params_in(tmp_path), uri=server)
    parent = parent_runs(tmp_path, server)[0]
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": 1800, "height": 800}
        )
        page.route(lambda url: not url.startswith(server), lambda route: route.abort())
        page.goto(f"{server}/{latest_ranking(tmp_path)}")
        cells = page.locator(".ag-cell[col-id*=price_error_x100]")
        cells.nth(1).wait_for(timeout=60_000)
        shown = sorted(map(float, cells.all_inner_texts()))
    wanted = sorted(child.data.metrics["price_error_x100"] for child in children_of(tmp_path, parent, server).values())
    assert shown == pytest.approx(wanted, abs=1e-3)


def test_a_run_on_another_machine_is_closed_only_after_a_long_silence(tmp_path):
    client = MlflowClient(store(tmp_path))
    with mock.patch("socket.gethostname", return_value="elsewhere"):
        tags = liveness.signs_of_life() | {"mlflow.source.name": "grouped-mortality"}
    fresh, silent = (client.create_run("0", tags=tags | own).info.run_id for own in ({}, {"last_seen": "1"}))
    foreign = client.create_run("0", start_time=1).info.run_id
    liveness.close_killed_runs(client, "0")
    assert [client.get_run(one).info.status for one in (fresh, silent, foreign)] == ["RUNNING", "KILLED", "RUNNING"]


def test_two_first_runs_at_once_share_one_new_store(tmp_path):
    code = (
        "import sys, pathlib, mlflow; from grouped_mortality.tracking.store import connect, experiment_id\n"
        "print(flush=True); sys.stdin.readline()\n"
        "with connect(pathlib.Path()) as client: print(experiment_id(client, 'ours'))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": tmp_path, "env": os.environ, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", code], **pipes) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    assert [process.communicate()[0].strip() for process in processes] == ["1", "1"]


@pytest.mark.parametrize("password", ["hunter2", "hunter2/x", "x@hunter2", "hunter2#x"])
def test_no_password_shows_in_the_error_of_a_server_that_is_gone(relay, tmp_path, monkeypatch, password):
    relay.cut_at(b"")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", relay.url.replace("//", f"//127.0.0.1:{password}@"))
    with pytest.raises(GroupedMortalityError) as refusal, connect(tmp_path) as client:
        client.search_experiments()
    assert "hunter2" not in "".join(traceback.format_exception(refusal.value))

"""A run leaves whole results or none, and never builds on results of other data or settings."""

import json
import shutil
import signal
from itertools import count
from pathlib import Path

import pytest
from mlflow import MlflowClient

from grouped_mortality.datasets.netcdf import FORMAT_VERSION
from grouped_mortality.errors import InputError
from grouped_mortality.running.outputs import SUMMARY, OutputFolder
from tests.project import QUICK, run, small_table, start_kedro, store


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    params = QUICK | {"data.path": small_table(folder / "deaths.csv")}
    run(folder, params)
    return folder, params


@pytest.fixture
def params(finished, tmp_path):
    """Of a finished run, which is copied into tmp_path with its MLflow store."""
    shutil.copytree(finished[0] / "out", tmp_path / "out")
    shutil.copy(finished[0] / "mlflow.db", tmp_path)
    return finished[1]


def contents(folder):
    visible = (
        path for path in (folder / "out").rglob("*") if not path.relative_to(folder / "out").parts[0].startswith(".")
    )
    return {path: path.read_bytes() for path in visible if path.is_file()}


def last_status(folder):
    client = MlflowClient(store(folder))
    return client.search_runs([client.get_experiment_by_name("grouped-mortality").experiment_id])[0].info.status


def test_bad_input_gets_one_message_and_leaves_earlier_results(params, tmp_path):
    before, lines = contents(tmp_path), params["data.path"].read_text().splitlines()
    (tmp_path / "twice.csv").write_text("\n".join([*lines, lines[1]]) + "\n")
    process = start_kedro(tmp_path, params | {"data.path": tmp_path / "twice.csv"})
    out, err = process.communicate()
    assert process.returncode == 1
    assert err.startswith("twice.csv, rows 2 and") and len(err.splitlines()) == 1
    assert "Traceback" not in out and "Smoothing" not in out
    assert (contents(tmp_path), last_status(tmp_path)) == (before, "FAILED")


def test_a_bad_policy_file_stops_the_run_before_any_modelling(params, tmp_path, monkeypatch):
    monkeypatch.setattr("grouped_mortality.forecasting.steps.smooth_rates", lambda plan: pytest.fail("smoothing began"))
    (tmp_path / "book.csv").write_text("id,benefit\n1,100\n")
    with pytest.raises(InputError, match=r"book\.csv"):
        run(tmp_path, params | {"pricing.portfolio": tmp_path / "book.csv"})


def test_a_misspelt_setting_pipeline_or_environment_stops_the_run_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'last_year'"):
        run(tmp_path, {"data.lastyear": 2000})
    with pytest.raises(InputError, match="Did you mean 'evaluation'"):
        run(tmp_path, {}, pipelines=["evaluaton"])
    with pytest.raises(InputError, match="Check --env"):
        run(tmp_path, {}, env="stagin")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("how", "status"), [(signal.SIGTERM, "FAILED"), (signal.SIGKILL, "RUNNING")])
def test_a_run_that_is_killed_changes_nothing_and_the_next_one_works(params, tmp_path, how, status):
    before = contents(tmp_path)
    with start_kedro(tmp_path, params | {"data.last_year": 2013}) as process:
        assert any("Reconciling" in line for line in process.stdout)
        process.send_signal(how)
        process.communicate()
    assert process.returncode != 0
    assert (contents(tmp_path), last_status(tmp_path)) == (before, status)
    run(tmp_path, params, pipelines=["evaluation"])
    assert contents(tmp_path).keys() == before.keys()
    assert not (tmp_path / "out/.staging").exists()


@pytest.mark.parametrize(
    ("change", "pipeline", "message"),
    [
        ({"data.last_year": 2013}, "smoothing", "data.last_year was None and is now 2013"),
        ({"smoothing.monotone_from": 70}, "reconciliation", "pipeline smoothing"),
        ({"variants.functional.jump_off": "observed"}, "evaluation", "variants.functional.jump_off"),
        ({"select": "lee_carter"}, "annuity_pricing", "variants was"),
        ({"pricing.interest": 0.01}, "reporting", "pipeline annuity_pricing"),
    ],
)
def test_stored_results_of_other_settings_are_refused(params, tmp_path, change, pipeline, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, params | change, pipelines=[pipeline])


def test_stored_results_of_a_file_that_has_changed_are_refused(tmp_path):
    params = QUICK | {"data.path": small_table(tmp_path / "deaths.csv")}
    run(tmp_path, params, pipelines=["ingestion"])
    small_table(tmp_path / "deaths.csv", seed=2)
    with pytest.raises(InputError, match="content of the mortality source has changed"):
        run(tmp_path, params, pipelines=["smoothing"])


def test_repricing_sets_aside_only_the_results_that_no_longer_match(params, tmp_path):
    results = run(tmp_path, params | {"pricing.interest": 0.01}, pipelines=["annuity_pricing"])
    assert (results / "accuracy.csv").exists()
    assert not (results / "run_summary.json").exists()
    assert (tmp_path / "out/superseded/08_reporting/report.html").exists()


def test_a_quick_check_of_another_file_leaves_no_mix(params, tmp_path, capsys):
    other = params | {"data.path": small_table(tmp_path / "other.csv", seed=2)}
    results = run(tmp_path, other, pipelines=["ingestion"])
    assert "prefecture (3)" in capsys.readouterr().out
    assert [path.name for path in results.iterdir()] == ["data_quality.csv"]
    with pytest.raises(InputError, match="holds no results of the pipeline smoothing"):
        run(tmp_path, other, pipelines=["evaluation"])


def test_the_quick_check_refuses_too_few_years_for_the_backtest(tmp_path):
    with pytest.raises(InputError, match="too few"):
        run(tmp_path, {"data.path": small_table(tmp_path / "short.csv", years=(2000, 2014))}, pipelines=["ingestion"])


def test_two_runs_never_share_a_folder_and_a_later_format_is_refused(params, tmp_path):
    with OutputFolder(tmp_path / "out", {}), pytest.raises(InputError, match="Another run"):
        run(tmp_path, params)
    (tmp_path / "out/manifest.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1, "pipelines": {}}))
    with pytest.raises(InputError, match="Upgrade"):
        run(tmp_path, params)


def test_a_kill_at_any_step_of_the_commit_leaves_files_of_one_run_only(tmp_path, monkeypatch):
    locations = {"first": ["a/one", "a/two"], "last": [SUMMARY, "b/three"]}
    files, move = [name for names in locations.values() for name in names], Path.replace

    def commit(root, text):
        with OutputFolder(root, locations) as folder:
            for name in files:
                (folder.staging / name).parent.mkdir(parents=True, exist_ok=True)
                (folder.staging / name).write_text(text)
            folder.commit({stage: {"data": text} for stage in locations}, files)

    for allowed in range(2 * len(files) + 2):
        root, moves = tmp_path / str(allowed), count()
        commit(root, "old")
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr(
                Path,
                "replace",
                lambda *paths, moves=moves, allowed=allowed: move(*paths) if next(moves) < allowed else 1 / 0,
            )
            commit(root, "new")
        found = [(root / name).read_text() for name in files if (root / name).exists()]
        assert len(set(found)) <= 1
        if (root / SUMMARY).exists() or OutputFolder(root, locations).stored():
            assert len(found) == len(files)

"""A run leaves whole results or none, and never builds on results of other data or settings."""

import json
import signal
from itertools import repeat
from unittest import mock

import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.project.output_folder import MANIFEST, SUMMARY, OutputFolder
from grouped_mortality.storage import FORMAT_VERSION, write_bytes
from tests.kedro_runs import QUICK, parent_runs, run, small_table, start_kedro


def contents(folder):
    visible = (
        path for path in (folder / "out").rglob("*") if not path.relative_to(folder / "out").parts[0].startswith(".")
    )
    return {path: path.read_bytes() for path in visible if path.is_file()}


def last_status(folder):
    return parent_runs(folder)[0].info.status


def test_bad_input_gets_one_message_and_leaves_earlier_results(params, tmp_path):
    before, lines = contents(tmp_path), params["data.path"].read_text().splitlines()
    (tmp_path / "twice.csv").write_text("\n".join([*lines, lines[-1]]) + "\n")
    process = start_kedro(tmp_path, params | {"data.path": tmp_path / "twice.csv"})
    out, err = process.communicate()
    assert process.returncode == 1
    assert err.startswith(f"twice.csv, rows {len(lines)} and") and len(err.splitlines()) == 1
    assert "Traceback" not in out and "Smoothing" not in out
    assert (contents(tmp_path), last_status(tmp_path)) == (before, "FAILED")


def test_a_bad_policy_file_stops_the_run_before_any_modelling(params, tmp_path, monkeypatch):
    monkeypatch.setattr("grouped_mortality.forecasting.fitting.smooth_rates", lambda *_: pytest.fail("smoothing began"))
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
    with pytest.raises(InputError, match="Did you mean 'recommended'"):
        run(tmp_path, {"recomended": "functional"})
    assert [path.name for path in tmp_path.iterdir()] == ["mlflow.db"]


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
    assert parent_runs(tmp_path)[1].info.status == {"RUNNING": "KILLED"}.get(status, status)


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
    with OutputFolder(str(tmp_path / "out")).held(), pytest.raises(InputError, match="Another run"):
        run(tmp_path, params)
    (tmp_path / "out/manifest.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1, "pipelines": {}}))
    with pytest.raises(InputError, match="Upgrade"):
        run(tmp_path, params)


class Killed(BaseException):
    pass


@pytest.mark.parametrize("start", ["", "memory://"])
def test_a_kill_at_any_step_of_the_commit_leaves_no_mix_and_the_next_run_restores_the_earlier_results(tmp_path, start):
    files = ["a/one", "a/two", SUMMARY, "b/three"]

    def commit(folder, text, written, stale):
        for name in written:
            write_bytes(folder.files, folder.files._strip_protocol(folder.staged_url(name)), text.encode())
        folder.commit(written, stale, text)

    def found(folder):
        return {name: folder.read(name) for name in [*files, "c/new", MANIFEST] if folder.exists(name)}

    def kill_after(moves, move):
        def limited(*paths):
            if not next(moves, 0):
                raise Killed
            move(*paths)

        return limited

    for allowed in range(10):
        folder = OutputFolder(f"{start}{tmp_path}/{allowed}")
        commit(folder, "old", files, [])
        before = found(folder)
        with mock.patch.object(folder, "_move", kill_after(repeat(1, allowed), folder._move)), pytest.raises(Killed):
            commit(folder, "new", [*files[:3], "c/new"], files[3:])
        left = found(folder)
        assert len(set(left.values())) <= 1
        assert (SUMMARY not in left and MANIFEST not in left) or len(left.keys() - {MANIFEST}) == 4
        with folder.held():
            assert found(folder) == before

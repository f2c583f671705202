"""What the first release wrote, configured and registered still works. Its code comes from git history."""

import json
import os
import re
import shutil
import subprocess
import sys
from unittest import mock

import pandas as pd
import pytest
from mlflow import MlflowClient

from grouped_mortality.errors import InputError
from grouped_mortality.release.registry import Registry
from grouped_mortality.tracking.versions import MlflowVersions
from tests.kedro_runs import BY_SEX, ROOT, read, run, small_table, store

COMMIT, NAME = "e3b79c5", "grouped-mortality"
PARAMS = {
    "data.first_year": 2004,
    "data.first_age": 80,
    "data.open_age": 95,
    "backtest.held_out_years": 1,
    "backtest.price_ages": 80,
    "intervals.paths": 100,
    "intervals.backtest_paths": 100,
    "pricing.sample_size": 5,
    "pricing.last_age": 97,
    "select": "lee_carter functional_bottom_up pooled_bottom_up",
}
POLICY = {"id": "a", "sex": "female", "age": 81, "benefit": 1000, "guarantee": 2}
FIRST_RELEASE = f"""
import json, os, sys, mlflow.pyfunc
from grouped_mortality.command import main
import grouped_mortality
assert grouped_mortality.__file__.startswith(os.environ["PYTHONPATH"])
main(["init"], standalone_mode=False)
for options in (["staging", "--params", sys.argv[1]], ["production", "--params", "release.override_reason=first"]):
    try:
        main(["run", "--env", *options])
    except SystemExit as stop:
        assert not stop.code
json.dump(mlflow.pyfunc.load_model("models:/{NAME}@production").predict([{POLICY}]), open("served.json", "w"))
"""
LOAD_AFTER_IMPORT = f"""
import json, grouped_mortality, mlflow.pyfunc
from grouped_mortality.actuarial.contracts import valuation
valuation.unit_values = None  # Today's code must have no part in it.
print(json.dumps(mlflow.pyfunc.load_model("models:/{NAME}@production").predict([{POLICY}])))
"""
FROM_PATHS = "lower$|upper$|coverage|interval_score"
"""These columns may differ by sampling error, since today's paths are other draws."""
UNCOMPILED = """
import numba
def njit(function=None, compile=numba.njit, **options):
    if function is None:
        return lambda function: njit(function, **options)
    return compile(function, **options) if "timeseries" in function.__module__ else function
numba.njit = njit
"""


def python(folder, code, *arguments, **environment):
    """Compiling would take longer than the small data does, so only ARIMA, which cannot do without it, is compiled."""
    environment = os.environ | {"MLFLOW_TRACKING_URI": store(folder)} | environment
    return subprocess.check_output(
        [sys.executable, "-c", UNCOMPILED + code, *arguments], cwd=folder, env=environment, text=True
    )


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """A folder in which the first release made its conf/, ran, staged and promoted; its parameters; its results."""
    code, folder = tmp_path_factory.mktemp("code"), tmp_path_factory.mktemp("user")
    archive = subprocess.run(["git", "archive", COMMIT, "src", "conf"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"git history does not hold {COMMIT}")
    subprocess.run(["tar", "-x", "-C", code], input=archive.stdout, check=True)
    params = PARAMS | {
        "data.path": small_table(folder / "deaths.csv", sizes=BY_SEX),
        "output_dir": folder / "out",
    }
    python(
        folder, FIRST_RELEASE, ",".join(f"{key}={value}" for key, value in params.items()), PYTHONPATH=str(code / "src")
    )
    return folder, params, shutil.copytree(folder / "out", folder / "kept")


@pytest.fixture
def folder(old):
    shutil.rmtree(old[0] / "out")
    shutil.copytree(old[2], old[0] / "out")
    return old[0]


def assert_as_before(results, before):
    for path in before.rglob("*.*"):
        now = results / path.relative_to(before)
        assert now.exists()
        if path.suffix in (".csv", ".parquet") and path.parent == before:
            then, today = read(path), read(now)
            if path.name == "data_quality.csv":  # There are more checks now, and their words are no promise.
                then, today = then.drop(columns="detail"), today.merge(then[["check"]])
            if path.name == "portfolio_summary.csv":
                assert today[["measure", "risk"]].equals(then[["measure", "risk"]])
                then, today = (own[own["measure"].str.contains("best|mortality|interest")] for own in (then, today))
            drawn = [column for column in then if re.search(FROM_PATHS, column) or path.name == "portfolio_paths.csv"]
            pd.testing.assert_frame_equal(
                today[then.columns].drop(columns=drawn), then.drop(columns=drawn), rtol=1e-4, atol=1e-6
            )
            assert today[drawn].isna().equals(then[drawn].isna())
            for bound in (column for column in drawn if column.endswith(("lower", "upper"))):
                assert not (today[bound] / then[bound] - 1).abs().median() > 0.03
    summaries = [json.loads((place / "run_summary.json").read_text()) for place in (results, before)]
    assert summaries[0].keys() >= summaries[1].keys()


def test_pricing_is_rerun_from_its_stored_layers_on_its_conf(old, folder):
    for change, told in (
        ({"data.last_year": 2013}, "last_year"),
        ({"variant_defaults.long_term_rate": 0.01}, "long_term"),
    ):
        with pytest.raises(InputError, match=told):
            run(folder, old[1] | change, pipelines=["annuity_pricing"])
    results = run(folder, old[1], pipelines=["annuity_pricing", "reporting"])
    assert_as_before(results, old[2] / "08_reporting")
    assert (results / "run_off_accuracy.csv").exists()
    assert json.loads((folder / "out/manifest.json").read_text())["format_version"] == 2


def test_a_whole_run_writes_its_files_and_numbers_and_a_rollback_gives_its_price(old, folder):
    shutil.rmtree(folder / "out")
    results = run(folder, old[1], env="staging")
    assert_as_before(results, old[2] / "08_reporting")
    gates = read(results / "release/gates.csv").set_index("gate")["figure"]
    assert gates[["price_move", "code_move"]].max() < 1e-6

    run(folder, {"release.override_reason": "second"}, env="production")
    client = MlflowClient(store(folder), store(folder))
    registry = Registry(MlflowVersions(client, NAME))
    with mock.patch.dict(os.environ, MLFLOW_TRACKING_URI=store(folder)):
        registry.roll_back()
        assert [(event.version, event.reason) for event in registry.history()] == [
            ("1", "first"),
            ("2", "second"),
            ("1", None),
        ]
        client.delete_run(client.get_model_version(NAME, "1").run_id)
        assert "restore it before `mlflow gc`" in " ".join(registry.warnings())
    served = json.loads(python(folder, LOAD_AFTER_IMPORT).splitlines()[-1])
    assert served == json.loads((folder / "served.json").read_text())

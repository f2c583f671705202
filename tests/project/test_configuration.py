"""A team's own pipelines, parameters, globals and credentials."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from grouped_mortality.errors import InputError
from tests.kedro_runs import ROOT, own_conf, session, small_table, store

MINE = """
from kedro.pipeline import Node, Pipeline

def count(population, factor):
    print("my count is", factor * population.hierarchy.n_series)

def create_pipeline(**kwargs):
    return Pipeline([Node(count, ["population", "params:seeds"], None, name="count")])
"""


def context(folder, env=None, params=None, **files):
    own_conf(folder, **files)
    return session(folder, params or {}, env).load_context()


def test_a_teams_own_keys_and_globals_pass(tmp_path):
    conf = own_conf(tmp_path, base__globals={"rate": 0.01}, base__parameters_team={"team": {"size": 3}, "reporting": 1})
    pricing = conf / "base/parameters_annuity_pricing.yml"
    pricing.write_text(pricing.read_text().replace("interest: 0.03", "interest: ${globals:rate}"))
    loaded = session(tmp_path, {}).load_context()
    assert (loaded.params["pricing"]["interest"], loaded.catalog.load("params:team.size")) == (0.01, 3)


@pytest.mark.parametrize("key", ["outputdir", "varients", "Pricing", "dtaa"])
def test_a_misspelling_of_our_keys_is_caught(tmp_path, key):
    with pytest.raises(InputError, match=f"no key '{key}'. Did you mean"):
        context(tmp_path, params={key: 1}).params  # noqa: B018


def test_a_setting_without_its_section_is_pointed_out(tmp_path, caplog):
    assert context(tmp_path, params={"interest": 0.01}).params["pricing"].interest == 0.03
    assert "Did you mean 'pricing.interest'" in caplog.text


def test_staging_sees_the_credentials_in_conf_local_and_may_override_them(tmp_path):
    files = {"local__credentials": {"a": {"key": 1}, "b": {"key": 2}}, "staging__credentials": {"b": {"key": 3}}}
    assert context(tmp_path, "staging", **files).config_loader["credentials"] == {"a": {"key": 1}, "b": {"key": 3}}


def test_a_fork_with_a_new_pipeline_and_an_edited_conf_runs_and_packages_the_shipped_defaults(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    settings = own_conf(tmp_path) / "base/parameters_ingestion.yml"
    settings.write_text(
        settings.read_text().replace("path: null", f"path: {small_table(tmp_path / 'secret.csv').name}")
    )

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "src"), "MLFLOW_TRACKING_URI": store(tmp_path)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    python("-m", "kedro", "pipeline", "create", "mine")
    (tmp_path / "src/grouped_mortality/pipelines/mine/pipeline.py").write_text(MINE)
    told = python("-m", "kedro", "run", "--to-nodes", "count", "--params", "seeds=2")
    assert "Data: secret.csv" in told
    assert "my count is 36" in told

    python("-m", "hatchling", "build", "--target", "wheel")  # What `kedro package` has built, less the download.
    with zipfile.ZipFile(*tmp_path.glob("dist/*.whl")) as wheel:
        assert b"path: null" in wheel.read("grouped_mortality/conf/base/parameters_ingestion.yml")
        assert not any(b"secret.csv" in wheel.read(name) for name in wheel.namelist())

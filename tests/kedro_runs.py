"""Run the Kedro project from a test, with its output and its MLflow store in a temporary folder."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import yaml
from kedro.framework.project import configure_project
from mlflow import MlflowClient
from omegaconf import OmegaConf

from grouped_mortality.parameters.section import default_conf
from grouped_mortality.population.simulated import simulate
from grouped_mortality.project.session import ProjectSession

ROOT = Path(__file__).resolve().parents[1]
SMALL = {"North": {"Aland": 3.0, "Borg": 1.0}, "South": {"Cove": 2.0}}
BY_SEX = {"all": {"one": 5.0}}
QUICK = {
    "backtest.held_out_years": 3,
    "intervals.paths": 200,
    "intervals.backtest_paths": 100,
    "pricing.sample_size": 50,
    "pricing.book_paths": 200,
    "select": "functional functional_bottom_up",
}
TINY = QUICK | {
    "select": "functional_bottom_up",
    "data.first_year": 2000,
    "data.simulated": True,
    "pricing.last_age": 105,
}


def as_table(population):
    """A population as the tidy table that a user would bring."""
    cells = pd.MultiIndex.from_product([population.years, population.ages], names=["year", "age"]).to_frame(index=False)
    table = population.hierarchy.keys.merge(cells, how="cross")
    return table.assign(deaths=np.ravel(population.deaths), exposure=np.ravel(population.exposure))


def small_table(path, seed=1, sizes=SMALL, **window):
    """Write a simulated hierarchy of 18 series, and return its path."""
    as_table(simulate(seed, sizes, **window).population).to_csv(path, index=False)
    return path


@cache
def _empty_store():
    """Setting up MLflow's tables takes seconds, so it is done once."""
    with tempfile.TemporaryDirectory() as scratch:
        MlflowClient(f"sqlite:///{scratch}/mlflow.db").search_experiments()
        return Path(scratch, "mlflow.db").read_bytes()


def store(folder):
    if not (folder / "mlflow.db").exists():
        (folder / "mlflow.db").write_bytes(_empty_store())
    return f"sqlite:///{folder / 'mlflow.db'}"


def own_conf(folder, **files):
    """A copy of the shipped conf/, with more files such as local__catalog={...}."""
    conf = shutil.copytree(default_conf(), folder / "conf", dirs_exist_ok=True)
    for name, content in files.items():
        (conf / f"{name.replace('__', '/')}.yml").write_text(yaml.safe_dump(content))
    return conf


def session(folder, params, env=None):
    """On the folder's own conf/ if it has one, with dotted parameters."""
    nested = OmegaConf.create()
    for key, value in ({"output_dir": folder / "out"} | params).items():
        OmegaConf.update(nested, key, str(value) if isinstance(value, Path) else value)
    configure_project("grouped_mortality")
    conf = folder / "conf" if (folder / "conf").is_dir() else default_conf()
    return ProjectSession.create(ROOT, env=env, runtime_params=OmegaConf.to_container(nested), conf_source=str(conf))


def run(folder, params, *, env=None, pipelines=None, uri=None, **options):
    """Run in this process, and return the folder of results."""
    with mock.patch.dict(os.environ, MLFLOW_TRACKING_URI=uri or store(folder)), session(folder, params, env) as opened:
        opened.run(pipeline_names=pipelines, **options)
    return folder / "out" / "08_reporting"


def parent_runs(folder, uri=None):
    """The latest first."""
    client = MlflowClient(uri or store(folder))
    runs = client.search_runs([client.get_experiment_by_name("grouped-mortality").experiment_id])
    return [found for found in runs if "mlflow.parentRunId" not in found.data.tags]


def children_of(folder, parent, uri=None):
    found = MlflowClient(uri or store(folder)).search_runs(
        [parent.info.experiment_id], f"tags.mlflow.parentRunId = '{parent.info.run_id}'"
    )
    return {child.info.run_name: child for child in found}


def read(path):
    return pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)


def assert_same_tables(results, wanted):
    paths = [*wanted.glob("*.csv"), *wanted.glob("*.parquet")]
    assert paths
    for path in paths:
        pd.testing.assert_frame_equal(read(results / path.name), read(path), check_exact=True)


def start_kedro(folder, params, *options, uri=None):
    """Start `kedro run` as a user does."""
    listed = ",".join(f"{key}={value}" for key, value in ({"output_dir": folder / "out"} | params).items())
    return subprocess.Popen(
        [sys.executable, "-m", "kedro", "run", "--conf-source", str(default_conf()), "--params", listed, *options],
        cwd=ROOT,
        env=os.environ | {"MLFLOW_TRACKING_URI": uri or store(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )

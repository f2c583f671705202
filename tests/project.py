"""Run the Kedro project from a test, with its output and its MLflow store in a temporary folder."""

import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from kedro.framework.project import configure_project
from omegaconf import OmegaConf

from grouped_mortality.data.sample import simulate
from grouped_mortality.running.session import ProjectSession

ROOT = Path(__file__).resolve().parents[1]
SMALL = {"North": {"Aland": 3.0, "Borg": 1.0}, "South": {"Cove": 2.0}}
QUICK = {
    "backtest.held_out_years": 3,
    "intervals.paths": 200,
    "intervals.backtest_paths": 100,
    "pricing.sample_size": 50,
    "select": "functional functional_bottom_up",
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


def store(folder):
    return f"sqlite:///{folder / 'mlflow.db'}"


def run(folder, params, *, env=None, pipelines=None, uri=None, **options):
    """Run in this process with dotted parameters, and return the folder of results."""
    nested = OmegaConf.create()
    for key, value in ({"output_dir": folder / "out"} | params).items():
        OmegaConf.update(nested, key, str(value) if isinstance(value, Path) else value)
    configure_project("grouped_mortality")
    with (
        mock.patch.dict(os.environ, MLFLOW_TRACKING_URI=uri or store(folder)),
        ProjectSession.create(ROOT, env=env or "base", runtime_params=OmegaConf.to_container(nested)) as session,
    ):
        session.run(pipeline_names=pipelines, **options)
    return folder / "out" / "08_reporting"


def start_kedro(folder, params, *options, uri=None):
    """Start `kedro run` as a user does."""
    listed = ",".join(f"{key}={value}" for key, value in ({"output_dir": folder / "out"} | params).items())
    return subprocess.Popen(
        [sys.executable, "-m", "kedro", "run", "--params", listed, *options],
        cwd=ROOT,
        env=os.environ | {"MLFLOW_TRACKING_URI": uri or store(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )

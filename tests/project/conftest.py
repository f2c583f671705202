import shutil

import pytest

from tests.kedro_runs import BY_SEX, TINY, run, small_table


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The folder and the parameters of a plain run."""
    folder = tmp_path_factory.mktemp("finished")
    params = TINY | {"data.path": small_table(folder / "deaths.csv", sizes=BY_SEX), "select": "functional"}
    run(folder, params)
    return folder, params


@pytest.fixture
def plain(finished):
    """Its results."""
    return finished[0] / "out" / "08_reporting"


@pytest.fixture
def params(finished, tmp_path):
    """Its parameters, once it has been copied into tmp_path with its MLflow store."""
    shutil.copytree(finished[0] / "out", tmp_path / "out")
    shutil.copy(finished[0] / "mlflow.db", tmp_path)
    return finished[1]

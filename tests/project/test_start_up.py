"""What is refused or answered before the large libraries are imported."""

import subprocess
import sys

import pytest

import grouped_mortality as gm
from grouped_mortality.errors import InputError
from grouped_mortality.project.local_sources import check_local_sources
from tests.kedro_runs import ROOT

LARGE = ("mlflow", "numba", "numpy", "pandas", "scipy", "xarray", "grouped_mortality.pipelines")
LIST_AT_EXIT = f"import atexit, sys; atexit.register(lambda: print([name for name in {LARGE} if name in sys.modules]))"
COMMAND, KEDRO = (f"from {module} import main" for module in ("grouped_mortality.command", "kedro.framework.cli"))
SOURCE = "grouped_mortality.datasets.SourceDataset"


def start(entry, *arguments):
    command = [sys.executable, "-c", f"{LIST_AT_EXIT}; {entry}; main()", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def test_help_imports_no_large_library():
    ended = start(COMMAND, "--help")
    assert ended.returncode == 0 and "rollback" in ended.stdout
    assert ended.stdout.splitlines()[-1] == "[]"


@pytest.mark.parametrize(
    ("entry", "setting", "message"),
    [
        (KEDRO, "data.path=absent.csv", "absent.csv: there is no such file or folder."),
        (COMMAND, "data.frist_age=60", "Did you mean 'first_age'?"),
    ],
)
def test_a_refusal_imports_no_large_library_and_writes_nothing(entry, setting, message, tmp_path):
    ended = start(entry, "run", "--params", f"output_dir={tmp_path / 'out'},{setting}")
    assert ended.returncode == 1 and message in ended.stderr
    assert ended.stdout.splitlines()[-1] == "[]"
    assert not any(tmp_path.iterdir())


def test_each_file_of_a_mapping_is_looked_for(tmp_path):
    (tmp_path / "deaths.csv").touch()
    paths = {"deaths": str(tmp_path / "deaths.csv"), "exposure": str(tmp_path / "lives.csv")}
    with pytest.raises(InputError, match=r"lives\.csv: there is no such file"):
        check_local_sources({"mortality_source": {"type": SOURCE, "filepath": paths}}, tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        {"filepath": "here.csv"},
        {"filepath": None},
        {"filepath": "memory:///absent.csv"},
        {"versioned": True},
        {"type": "pandas.CSVDataset"},
    ],
)
def test_only_an_absent_local_file_of_our_own_reader_is_refused_early(change, tmp_path):
    (tmp_path / "here.csv").touch()
    absent = {"type": SOURCE, "filepath": "absent.csv"}
    check_local_sources({"policy_source": absent | change}, tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv"):
        check_local_sources({"policy_source": absent}, tmp_path)


def test_the_lazy_package_has_every_public_name():
    assert set(gm.__all__) <= set(dir(gm))
    assert [getattr(gm, name).__name__ for name in gm.__all__] == gm.__all__
    assert gm.__getattr__("timeseries").auto_arima
    assert not hasattr(gm, "forcast")

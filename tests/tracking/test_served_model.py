"""A packaged model, loaded as MLflow's users load one."""

import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from mlflow import MlflowException
from mlflow.models import Model

import grouped_mortality as gm
from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.release.model import Release
from grouped_mortality.tracking.packaging import RELEASE, package
from grouped_mortality.tracking.served_model import _load_pyfunc
from tests.kedro_runs import ROOT, as_table
from tests.populations import small

POLICIES = pd.DataFrame(
    {"id": ["a", "b"], "prefecture": ["Cove", "NA"], "sex": "male", "age": 70, "benefit": 100}, index=[7, 3]
)
PACKAGE_AGAIN = """
import sys, pathlib
from fsspec.implementations.local import LocalFileSystem
from grouped_mortality.release.folder import read_release
from grouped_mortality.tracking.packaging import package
package(read_release(LocalFileSystem(), sys.argv[1]).with_reference_prices(), {}, pathlib.Path(sys.argv[2]))
"""
LOAD_BOTH = """
import sys, mlflow.pyfunc, pandas
import grouped_mortality
policies = pandas.DataFrame({"id": ["a"], "prefecture": "Cove", "sex": "male", "age": 70, "benefit": 100})
print(*(mlflow.pyfunc.load_model(path).predict(policies)["value"].item() for path in sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def release():
    population = gm.read_population(as_table(small().since(2000)).replace("Borg", "NA"))
    settings = {"intervals": {"paths": 100}, "pricing": {"last_age": 101}}
    discount = gm.Discount.flat(0.03, "annual")
    return Release(
        population, Settings.of(**settings), gm.forecast(population, **settings), discount
    ).with_reference_prices()


@pytest.fixture(scope="module")
def model(release, tmp_path_factory):
    return package(release, {}, tmp_path_factory.mktemp("model"))


def test_the_model_has_a_signature_an_example_its_code_and_no_pickle(model):
    described = Model.load(model)
    assert described.signature and described.saved_input_example_info and described.metadata["format_version"] == 2
    assert list(model.glob("code/grouped_mortality_*/conf/base/parameters.yml"))
    assert not [path for path in model.rglob("*") if path.suffix in (".pkl", ".pickle")]


def test_a_data_frame_gets_a_data_frame_and_records_get_records(model, release):
    served = _load_pyfunc(str(model / RELEASE))
    groups = {"prefecture": "Cove", "sex": "male"}
    wanted = gm.value_annuity(gm.Annuity(), release.forecast, release.discount, age=70, groups=groups, last_age=101)
    frame = served.predict(POLICIES)
    assert frame.loc[7, ["value", "lower", "upper"]].tolist() == pytest.approx([100 * figure for figure in wanted])
    assert (
        served.predict(POLICIES.to_dict("records"))
        == served.predict(POLICIES.to_dict("list"))
        == frame.to_dict("records")
    )
    with pytest.raises(MlflowException, match="deferral"):
        served.predict(POLICIES.assign(defferal=5))
    with pytest.raises(MlflowException, match="cannot be told from the prefecture 'NA'"):
        served.predict(POLICIES.replace("NA", None))


def edited(model, folder, change):
    path = shutil.copytree(model / RELEASE, folder / "release") / "release.json"
    description = json.loads(path.read_text())
    change(description)
    path.write_text(json.dumps(description))
    return str(path.parent)


def test_a_model_that_misses_its_reference_prices_refuses_to_load(model, tmp_path):
    with pytest.raises(GroupedMortalityError, match="misses its own reference prices"):
        _load_pyfunc(edited(model, tmp_path, lambda stored: stored["discount"].update(rates=[0.0301])))


def test_a_setting_that_is_not_known_today_does_not_keep_a_version_from_opening(model, release, tmp_path):
    served = _load_pyfunc(edited(model, tmp_path, lambda stored: stored["settings"]["pricing"].update(renamed=1)))
    assert served.predict(POLICIES)["value"].tolist() == release.price(POLICIES)["value"].tolist()


def test_two_versions_in_one_process_each_price_with_their_own_code(model, release, tmp_path):
    source = shutil.copytree(ROOT / "src", tmp_path / "src") / "grouped_mortality/actuarial/contracts/valuation.py"
    source.write_text(source.read_text().replace("value=benefit *", "value=1.1 * benefit *"))
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", PACKAGE_AGAIN, str(model / RELEASE), str(tmp_path)]
    subprocess.run(command, env=uncompiled | {"PYTHONPATH": str(tmp_path / "src")}, check=True)
    told = subprocess.check_output(
        [sys.executable, "-c", LOAD_BOTH, tmp_path / "model", model], env=uncompiled, text=True
    )
    wanted = release.price(POLICIES)["value"].iloc[0]
    assert [float(word) for word in told.split()] == pytest.approx([1.1 * wanted, wanted])

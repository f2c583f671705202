"""One staging run on an insurer's own basis: its files, report, workbook and model all agree with Python."""

import json

import openpyxl
import pandas as pd
import pytest
from mlflow import MlflowClient
from numpy.testing import assert_allclose

import grouped_mortality as gm
from grouped_mortality.errors import InputError
from grouped_mortality.tracking.served_model import _load_pyfunc
from tests.actuarial.fakes import MAKEHAM
from tests.kedro_runs import BY_SEX, TINY, run, small_table, store
from tests.report.runs import stored

MEMBERS = pd.DataFrame(
    {
        "id": ["a", "b"],
        "sex": ["M", "F"],
        "dob": ["15/12/1944", "02/03/1970"],
        "nra": 65,
        "annual pension": [9000, 4000],
        "spouse dob": ["20/06/1961", None],
        "spouse sex": ["F", None],
        "spouse pct": ["50%", None],
    }
)
LIVED = pd.DataFrame({"age": [70, 80], "year": [2012, 2013], "deaths": [80, 260], "exposure": 1e4})


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """The folder, the run's parameters, and the same basis as keywords."""
    folder = tmp_path_factory.mktemp("own")
    for name, table in {"members": MEMBERS, "lived": LIVED, "m": MAKEHAM, "f": MAKEHAM.eval("q = 0.8 * q")}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    basis = {
        "base_table": {"male": str(folder / "m.csv"), "female": str(folder / "f.csv")},
        "base_year": 2010,
        "valuation_date": "2016-06-30",
        "experience": str(folder / "lived.csv"),
        "last_age": 105,
    }
    params = TINY | {f"pricing.{name}": value for name, value in basis.items()}
    params |= {
        "data.path": small_table(folder / "deaths.csv", sizes=BY_SEX),
        "pricing.portfolio": folder / "members.csv",
    }
    run(folder, params | {"select": "robust_bottom_up"}, env="staging")
    return folder, params | {"select": "robust_bottom_up"}, basis


def test_the_run_python_and_the_served_model_price_alike_and_the_release_records_its_basis(own):
    folder, _, basis = own
    results, population = folder / "out/08_reporting", gm.read_population(folder / "deaths.csv", first_year=2000)
    forecast = gm.forecast(population, intervals={"paths": 200}, pricing={"last_age": 105})
    book = gm.value_portfolio(MEMBERS, forecast, gm.Discount.flat(0.03, "continuous"), book_paths=200, **basis)
    for name in ("cash_flows", "capital", "durations", "experience"):
        numbers = getattr(book, name).select_dtypes("number")
        assert_allclose(stored(results, f"{name}.csv")[numbers.columns], numbers, 1e-4)
    assert_allclose(stored(results, "improvements.csv")["2020"], book.basis.improvements()["2020"], atol=1e-8)
    served = _load_pyfunc(str(folder / "out/07_model_output/candidate")).predict(MEMBERS)
    for values in (stored(results, "policy_values.csv"), served):
        assert_allclose(values["value"], book.values["value"], 1e-8)
    assert set(served["valuation_date"]) == {"2016-06-30"}
    recorded = json.loads(
        MlflowClient(store(folder), store(folder)).get_model_version("grouped-mortality", "1").tags["basis"]
    )
    assert "m.csv for male" in recorded["base_table"]
    assert f"{book.basis.assumptions.multiplier:.3f}, which prices use" in recorded["experience"]


def test_the_report_and_the_workbook_show_it(own, read):
    results = own[0] / "out/08_reporting"
    reader, flows = read(results), stored(results, "cash_flows_by_group.csv", label="female")
    assert "stay on the population's rates" in reader.page.inner_text("#basis-banner")
    assert "30 June 2016" in reader.page.inner_text("#basis")
    assert f"{stored(results, 'capital.csv')['change'][0]:,.0f}" in reader.page.inner_text("#portfolio")
    reader.page.select_option("#cash-flow-part", label="sex: female")
    assert reader.traces("cash-flows")["expected"]["y"] == pytest.approx(flows["expected"].tolist(), abs=0.01)
    by_age = stored(results, "experience.csv", by="age")["ratio"].tolist()
    assert reader.traces("experience")["by lives"]["y"] == pytest.approx(by_age, abs=1e-4)
    workbook = openpyxl.load_workbook(results / "results.xlsx", read_only=True)
    assert all(workbook[name].max_row > 1 for name in ("Basis", "Cash flows", "Experience", "Capital"))


def test_a_changed_base_table_makes_the_results_stale(own):
    folder, params, _ = own
    kept = (folder / "f.csv").read_bytes()
    (folder / "f.csv").write_bytes((folder / "m.csv").read_bytes())
    with pytest.raises(InputError, match="content of the base table source has changed"):
        run(folder, params, pipelines=["reporting"])
    (folder / "f.csv").write_bytes(kept)

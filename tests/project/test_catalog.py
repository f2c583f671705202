"""A team points entries at datasets of its own choice, and the results and MLflow stay as they were."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml
from mlflow import MlflowClient

from grouped_mortality.errors import InputError
from tests.kedro_runs import children_of, own_conf, parent_runs, read, run, session, store


def sql(folder, table):
    credentials = {"con": f"sqlite:///{folder}/team.db"}
    return {
        "type": "pandas.SQLTableDataset",
        "table_name": table,
        "credentials": credentials,
        "save_args": {"if_exists": "replace"},
    }


def file(folder, name, **more):
    kind = "ParquetDataset" if name.endswith("parquet") else "CSVDataset"
    return {"type": f"pandas.{kind}", "filepath": str(folder / name), **more}


def database(folder):
    return closing(sqlite3.connect(folder / "team.db"))


@pytest.fixture(scope="module")
def bent(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bent")
    with database(folder) as connection:
        pd.read_csv(finished[1]["data.path"]).to_sql("deaths", connection, index=False)
    pd.DataFrame({"term": [1, 10], "rate": 0.03}).to_csv(folder / "curve.csv", index=False)
    ours = {
        "type": "grouped_mortality.datasets.TableDataset",
        "filepath": "${setting:output_dir}/08_reporting/{name}.csv",
    }
    catalog = {
        "mortality_source": sql(folder, "deaths"),
        "yield_curve_source": file(folder, "curve.csv"),
        "summary": sql(folder, "summary"),
        "shocks": sql(folder, "shocks"),
        "accuracy_by_origin": {"type": "MemoryDataset"},
        "annuity_prices": file(folder, "prices.csv"),
        "forecasts": file(folder, "forecasts.parquet"),
        "accuracy": file(folder, "accuracy.parquet", versioned=True),
        "death_probabilities": ours | {"filepath": str(folder / "q.csv"), "versioned": True},
        "reconciled_rates": {
            "type": "grouped_mortality.datasets.ArrayFolderDataset",
            "filepath": str(folder / "rates"),
            "versioned": True,
        },
        "{name}": ours,
    }
    conf = own_conf(folder, local__catalog=catalog)
    shipped = (conf / "base/catalog.yml").read_text()
    (conf / "base/catalog.yml").write_text(shipped.replace("\ngains:", "\n_gains:"))
    params = {key: value for key, value in finished[1].items() if key != "data.path"}
    run(folder, params)
    return folder, params


def test_tables_in_csv_parquet_and_sql_are_those_of_a_plain_run(bent, plain):
    folder = bent[0]
    with database(folder) as connection:
        summary = pd.read_sql("select * from summary", connection).astype({"simulated": bool})
    for table, name in (
        (summary, "summary.csv"),
        (read(folder / "prices.csv"), "annuity_prices.csv"),
        (read(folder / "forecasts.parquet"), "forecasts.parquet"),
        (read(*folder.glob("accuracy.parquet/*/accuracy.parquet")), "accuracy.csv"),
        (read(*folder.glob("q.csv/*/q.csv")), "death_probabilities.csv"),
    ):
        pd.testing.assert_frame_equal(table, read(plain / name), rtol=1e-9)


def test_a_dataset_factory_writes_that_the_data_is_simulated(finished, tmp_path):
    entry = {"type": "pandas.CSVDataset", "filepath": str(tmp_path / "{what}.csv")}
    conf = own_conf(tmp_path, local__catalog={"data_{what}": entry})
    shipped = yaml.safe_load((conf / "base/catalog.yml").read_text())
    (conf / "base/catalog.yml").write_text(
        yaml.safe_dump({name: shipped[name] for name in shipped if name != "data_quality"})
    )
    run(tmp_path, {}, pipelines=["ingestion"])
    assert read(tmp_path / "quality.csv")["simulated"].all()


def test_what_reaches_mlflow_does_not_depend_on_a_datasets_class(bent, finished, tmp_path):
    logged = []
    for folder in (bent[0], finished[0]):
        parent, client = parent_runs(folder)[-1], MlflowClient(store(folder))
        names = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
        summary = read(Path(client.download_artifacts(parent.info.run_id, "summary.csv", str(tmp_path))))
        logged.append(
            (names, {name: child.data.metrics for name, child in children_of(folder, parent).items()}, summary)
        )
    assert logged[0][0] == logged[1][0]
    for variant in ("functional", "robust_bottom_up"):
        assert logged[0][1][variant] == pytest.approx(logged[1][1][variant])
    pd.testing.assert_frame_equal(logged[0][2], logged[1][2])
    assert parent_runs(bent[0])[-1].inputs.dataset_inputs[0].dataset.name == "deaths"


def test_results_that_are_kept_elsewhere_are_refused_when_stale_or_left_by_a_failed_run(bent, monkeypatch):
    folder, params = bent
    run(folder, params, node_names=["build_report"])
    with pytest.raises(InputError, match=r"backtest\.interest was 0\.03"):
        run(folder, params | {"backtest.interest": 0.01}, node_names=["summarise_backtest"])

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("grouped_mortality.pipelines.reporting.nodes.render_page", lambda *_: 1 / 0)
        run(folder, params, node_names=["summarise_backtest", "build_report"])
    with pytest.raises(InputError, match="summary is missing"):
        run(folder, params, node_names=["build_report"])

    with database(folder) as connection, connection:
        connection.execute("update deaths set deaths = deaths + 1 where year = 2010")
    with pytest.raises(InputError, match="content of the mortality source has changed"):
        run(folder, params, pipelines=["smoothing"])


def test_inputs_may_be_pandas_files_and_are_not_called_simulated(finished, tmp_path):
    policies = {"id": ["a", "=1+1"], "sex": "F", "age": [65, 7], "benefit": 1}
    pd.DataFrame(policies).to_parquet(tmp_path / "book.parquet")
    sources = {"mortality_source": file(finished[0], "deaths.csv"), "policy_source": file(tmp_path, "book.parquet")}
    own_conf(tmp_path, local__catalog=sources)
    results = run(tmp_path, {}, to_nodes=["check_portfolio"])
    catalog = session(tmp_path, {}).load_context().catalog
    assert (catalog.load("population").source, catalog.load("population").simulated) == ("deaths.csv", False)
    assert catalog.load("policies")[["id", "portfolio"]].to_numpy().tolist() == [["a", "book.parquet"]]
    assert read(results / "rejected_policies.csv")["id"].item() == "'=1+1"
    assert catalog.load("rejected_policies")["id"].item() == "=1+1"

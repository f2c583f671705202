"""One run of every default variant on a small simulated hierarchy, and what it leaves behind."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from mlflow import MlflowClient

import grouped_mortality as gm
from grouped_mortality.parameters.run import Settings
from tests.kedro_runs import QUICK, ROOT, read, run, small_table, store

COLUMNS = {
    "variants.csv": "variant model reconciliation exposure intervals",
    "accuracy.csv": "variant level horizon mafe rmsfe interval_score coverage",
    "price_accuracy.csv": "variant level mean_abs_error bias coverage",
    "forecasts.parquet": "variant level series year age rate lower upper exposure",
    "annuity_prices.csv": "variant level series age term price lower upper",
    "model_fits.csv": "variant level series components r_squared ljung_box_p jarque_bera_p",
    "life_expectancy.parquet": "level series kind year age expectancy lower upper",
    "policy_values.csv": "id value",
}
VARIANTS = Settings.of().chosen
RECOMMENDED = Settings.of().recommended


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("whole")


@pytest.fixture(scope="module")
def params(folder):
    return QUICK | {"data.path": small_table(folder / "deaths.csv"), "data.simulated": True, "select": []}


@pytest.fixture(scope="module")
def results(folder, params):
    return run(folder, params)


@pytest.mark.parametrize("name", COLUMNS)
def test_the_promised_files_have_their_columns_and_say_that_they_are_simulated(results, name):
    table = read(results / name)
    assert set(COLUMNS[name].split()) <= set(table.columns)
    assert len(table)
    assert table["simulated"].all()


def test_variants_with_actual_exposures_are_scored_but_never_priced(results):
    assert set(read(results / "accuracy.csv")["variant"]) == set(VARIANTS)
    forecasting = {name for name, variant in VARIANTS.items() if variant.exposure != "actual"}
    assert set(read(results / "annuity_prices.csv")["variant"]) == forecasting


def test_stored_forecasts_add_up_with_their_stored_exposures(results):
    table = read(results / "forecasts.parquet").dropna(subset="exposure").eval("deaths = rate * exposure")
    sums = table.groupby(["variant", "year", "age", "level"])[["deaths", "exposure"]].sum().unstack()
    assert table["variant"].nunique() == 6
    for counts in (sums["deaths"], sums["exposure"]):
        np.testing.assert_allclose(counts.div(counts["total"], axis=0), 1, rtol=1e-10)


def test_stored_prices_follow_from_stored_rates_and_lie_within_their_intervals(results):
    chosen = f"variant == '{RECOMMENDED}' and series == 'Borg/male'"
    rates = read(results / "forecasts.parquet").query(chosen + " and year - age == 1950").sort_values("year")
    prices = read(results / "annuity_prices.csv").query(chosen + " and age == 65")
    np.testing.assert_allclose(prices["price"], np.exp(-(rates["rate"] + 0.03).cumsum()).cumsum()[4:30:5])
    assert prices.eval("lower < price < upper").all()
    assert rates.head(3).eval("observed_lower < lower < rate < upper < observed_upper").all()


def test_the_library_gives_the_pipelines_numbers(results, params):
    population = gm.read_population(params["data.path"])
    forecast = gm.forecast(population, intervals={"paths": 200})
    stored = read(results / "forecasts.parquet").query(f"variant == '{RECOMMENDED}'").reset_index(drop=True)
    pd.testing.assert_frame_equal(forecast.to_frame(), stored[["level", "series", "year", "age", "rate"]])
    scores = gm.backtest(population, "lee_carter", backtest={"held_out_years": 3}, intervals={"backtest_paths": 100})
    pd.testing.assert_frame_equal(scores, read(results / "summary.csv").head(6).drop(columns="simulated"))


def test_mlflow_has_one_parent_and_a_child_for_each_variant(results, folder):
    summary, client = json.loads((results / "run_summary.json").read_text()), MlflowClient(store(folder))
    parent = client.get_run(summary["mlflow_run_id"])
    assert (summary["recommended"], summary["simulated"], parent.info.status) == (RECOMMENDED, True, "FINISHED")
    assert parent.data.tags["data_fingerprint"] == summary["data_fingerprint"]
    commit = subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True, text=True).stdout.strip()
    assert parent.data.tags.get("mlflow.source.git.commit", "") == commit
    [used] = parent.inputs.dataset_inputs
    assert (used.dataset.name, used.dataset.digest) == ("deaths.csv", summary["data_fingerprint"])
    assert parent.data.params["backtest.held_out_years"] == "3"
    logged = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert logged >= {"settings.json", "accuracy.csv", "annuity_prices.csv", "data_quality.csv", "report.html"}

    children = client.search_runs([parent.info.experiment_id], f"tags.mlflow.parentRunId = '{parent.info.run_id}'")
    assert {(child.info.run_name, child.info.status) for child in children} == {(name, "FINISHED") for name in VARIANTS}
    child = next(child for child in children if child.info.run_name == "functional_ols")
    assert child.data.params["reconciliation"] == "ols"
    curve = read(results / "accuracy.csv").query("variant == 'functional_ols' and level == 'region x sex'")["mafe"]
    history = sorted(
        client.get_metric_history(child.info.run_id, "mafe_by_horizon/region x sex"), key=lambda point: point.step
    )
    assert [point.value for point in history] == pytest.approx(curve.tolist())
    assert child.data.metrics["median_mafe/region x sex"] == pytest.approx(curve.median())

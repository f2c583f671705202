"""Data that is odd but sound runs to the end, with finite and plausible results."""

import numpy as np
import pandas as pd
import pytest
from mlflow import MlflowClient

from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import QUICK, SMALL, as_table, run, store
from tests.shared import SHARED, needs_shared

WITH_OLS = QUICK | {"select": "lee_carter functional_ols cbd_mint_shrink"}


def sound_prices(folder, table, params=WITH_OLS):
    table.to_csv(folder / "deaths.csv", index=False)
    results = run(folder, params | {"data.path": folder / "deaths.csv"})
    prices = pd.read_csv(results / "annuity_prices.csv", keep_default_na=False, na_values=[""])
    assert prices["price"].between(0.1, prices["term"]).all()
    assert prices.query("variant == 'robust_bottom_up'").eval("lower <= price <= upper").all()
    assert np.isfinite(pd.read_csv(results / "accuracy.csv")[["mafe", "rmsfe"]]).all(axis=None)
    return prices


def test_a_single_population_with_constant_rates(tmp_path):
    table = pd.MultiIndex.from_product([range(2000, 2015), range(60, 101)], names=["year", "age"]).to_frame(index=False)
    prices = sound_prices(tmp_path, table.assign(deaths=200.0, exposure=10_000.0))
    np.testing.assert_allclose(prices["price"], -np.expm1(-0.05 * prices["term"]) / np.expm1(0.05), rtol=1e-3)


def test_hamlets_with_empty_cells_and_wild_rates(tmp_path):
    table = as_table(simulate(3, {"North": {"Aland": 1.0, "Borg": 0.001}, "South": {"Cove": 0.004}}).population)
    table.loc[table.eval("prefecture == 'Cove' and age == 62"), "deaths"] = 0
    table.loc[table.eval("prefecture == 'Cove' and age == 97 and year > 2011"), ["deaths", "exposure"]] = 2, 0.4
    table.loc[table.eval("prefecture == 'Aland' and age == 70 and year == 2014"), "exposure"] = np.nan
    assert (
        sound_prices(tmp_path, table).query("variant == 'robust_bottom_up' and age == 60 and term == 5")["price"].min()
        > 4.3
    )


def test_ages_from_birth(tmp_path):
    table = as_table(simulate(1, {"North": SMALL["North"]}, ages=(0, 100)).population).drop(columns="region")
    assert len(sound_prices(tmp_path, table, QUICK | {"data.first_age": 0, "select": "cbd_mint_shrink"}))


def test_names_stay_as_written_and_break_no_mlflow_name(tmp_path):
    names = ["=1+1", "A/B", "<b>North</b>", "NA", "東京都"]
    table = as_table(simulate(1, {"all": dict.fromkeys(names, 1.0)}).population).drop(columns="region")
    prices = sound_prices(tmp_path, table.rename(columns={"prefecture": "area (%)"}), QUICK)
    assert set(prices.query("level == 'area (%)'")["series"]) == {"'=1+1", *names[1:]}
    client = MlflowClient(store(tmp_path))
    child = client.search_runs(
        [client.get_experiment_by_name("grouped-mortality").experiment_id], "params.model = 'robust'"
    )[0]
    assert "median_mafe/area ___ x sex" in child.data.metrics


@needs_shared
@pytest.mark.parametrize(("path", "first_year", "levels"), [("jmd", 1975, 2), ("australia_states.csv", 1981, 4)])
def test_real_data_runs_to_the_end(tmp_path, path, first_year, levels):
    window = {"data.path": SHARED / "data" / path, "data.first_year": first_year, "data.last_year": first_year + 39}
    prices = pd.read_csv(run(tmp_path, QUICK | window) / "annuity_prices.csv")
    assert prices["level"].nunique() == levels
    assert prices.query("age == 65 and term == 10")["price"].between(7.2, 8.4).all()
    assert not prices["simulated"].any()

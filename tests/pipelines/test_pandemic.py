"""A run on simulated data that ends in a shock, and is long enough to backtest 25-year prices."""

import numpy as np
import pandas as pd
import pytest

import grouped_mortality as gm
from tests.kedro_runs import QUICK, as_table, run
from tests.populations import GOMPERTZ, from_log_rates, planted

DISCOUNT = gm.Discount.flat(0.03, "continuous")


@pytest.fixture(scope="module")
def population():
    rng, time = np.random.default_rng(0), np.arange(52)[:, None]
    log_rate = GOMPERTZ - 0.015 * time + rng.normal(0, 0.01, time.shape) + np.array([0, 0.3])[:, None, None]
    return planted(from_log_rates(log_rate, 1e5, rng), 1.2, 2)


@pytest.fixture(scope="module")
def results(population, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pandemic")
    as_table(population).to_csv(folder / "deaths.csv", index=False)
    return run(folder, QUICK | {"data.path": folder / "deaths.csv", "select": "functional_bottom_up"})


def test_shocks_csv_has_the_prices_that_other_half_lives_give(results, population):
    shocks = pd.read_csv(results / "shocks.csv")
    assert shocks[["series", "year", "under_way"]].to_numpy().tolist() == [["total", 2000, True], ["total", 2001, True]]
    np.testing.assert_allclose(shocks["excess"], 0.2, atol=0.04)
    for column, half_life in {"price": 1, "price_if_lasting": 1e9, "price_if_ended": 0}.items():
        forecast = gm.forecast(population, variant_defaults={"shock_half_life": half_life})
        wanted = gm.value_annuity(gm.Annuity(), forecast, DISCOUNT, age=65).value
        assert shocks[column].iloc[0] == pytest.approx(wanted, rel=5e-4)


def test_the_report_says_what_was_found(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    assert 'id="shock-banner">A shock in 2000-2001' in page
    assert "25-year prices at 65 from 1971, 1976 came out" in page


def test_run_off_errors_are_those_of_a_forecast_that_knows_nothing_later(results, population):
    table = pd.read_csv(results / "run_off_accuracy.csv")
    assert set(table["variant"]) == {"robust_bottom_up", "functional_bottom_up"}
    forecast = gm.forecast(population.until(1976))
    priced = gm.value_annuity(gm.Annuity(term=25), forecast, DISCOUNT, age=65).value
    realised = np.exp(-np.cumsum(population.rates()[0, -25:, 5:30].diagonal() + 0.03)).sum()
    row = table.query("variant == 'robust_bottom_up' and level == 'total' and origin == 1976")
    assert row["bias"].item() == pytest.approx(priced / realised - 1, abs=1e-9)


def test_a_run_on_a_variant_that_cannot_handle_the_shock_says_so(results, tmp_path, capsys):
    params = {"data.path": results.parents[1] / "deaths.csv", "data.first_year": 1980, "select": "lee_carter"}
    other = run(tmp_path, QUICK | params | {"recommended": "lee_carter"})
    told = capsys.readouterr().out
    assert "lee_carter CANNOT set a shock apart" in told
    assert "too short to backtest 25-year prices" in told
    assert pd.read_csv(other / "shocks.csv")["price_if_lasting"].isna().all()

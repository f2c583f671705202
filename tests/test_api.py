import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from click.testing import CliRunner

import grouped_mortality as gm
from grouped_mortality.command import main
from grouped_mortality.parameters.section import default_conf
from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import as_table
from tests.populations import small


def test_a_table_becomes_a_price_and_a_book_in_a_few_lines(tmp_path):
    forecast = gm.forecast(gm.read_population(as_table(small())), intervals={"paths": 200})
    discount = gm.Discount.flat(0.03, "annual")
    price = gm.value_annuity(gm.Annuity(), forecast, discount, age=65, groups={"region": "North", "sex": "female"})
    assert 14 < price.lower < price.value < price.upper < 21

    policies = pd.DataFrame({"id": ["a", "b"], "region": ["North", "West"], "sex": "F", "age": 65, "benefit": 1000})
    policies.to_csv(tmp_path / "book.csv", index=False)
    book = gm.value_portfolio(tmp_path / "book.csv", forecast, discount)
    assert book.values["value"].tolist() == pytest.approx([1000 * price.value])
    assert book.rejected["id"].tolist() == ["b"]
    assert book.summary["scope"].str.contains("1 of 2").all()
    with pytest.raises(TypeError, match="not interest"):
        gm.value_portfolio(policies, forecast, discount, interest=0.01)


def test_a_variant_is_given_by_name_or_by_its_choices():
    named, stated = (gm.forecast(small(), variant) for variant in ("lee_carter", {"model": "lee_carter"}))
    assert (named.rate == stated.rate).all()
    with pytest.raises(gm.InputError, match="Did you mean 'lee_carter'"):
        gm.forecast(small(), "leecarter")


def test_a_variant_with_actual_exposures_can_be_backtested_but_not_forecast():
    quick = {"backtest": {"held_out_years": 2}, "variant_defaults": {"intervals": "none"}}
    assert set(gm.backtest(small(), "functional_ols_actual", **quick)["variant"]) == {"functional_ols_actual"}
    with pytest.raises(gm.InputError, match="only in a backtest"):
        gm.forecast(small(), "functional_ols_actual")


def test_the_library_imports_neither_kedro_nor_mlflow():
    code = "import sys, grouped_mortality; print([name for name in ('kedro', 'mlflow') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_init_copies_the_defaults_and_overwrites_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [CliRunner().invoke(main, ["init"]).exit_code for _ in range(2)] == [0, 1]
    assert (tmp_path / "conf/base/catalog.yml").read_text() == (default_conf() / "base/catalog.yml").read_text()


def test_python_is_told_of_a_tiny_series_and_of_a_shock_under_way(caplog):
    tiny = simulate(sizes={"North": {"City": 5.0, "Hamlet": 0.002}}, years=(1990, 2009)).population
    gm.forecast(tiny, {"model": "lee_carter", "intervals": "none"})
    assert "2 series are tiny, such as" in caplog.text
    caplog.clear()
    gm.forecast(replace(tiny, deaths=tiny.deaths * (1 + 0.3 * (tiny.years == 2009))[:, None]))
    assert "tiny" not in caplog.text
    assert "A shock in 2009" in caplog.text

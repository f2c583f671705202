import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

import grouped_mortality as gm

DISCOUNT = gm.Discount.flat(0.03, "annual")
POLICIES = pd.DataFrame({"region": ["North", "South", "West"], "age": [65, 80, 70], "benefit": 1000})


def results_of(population, variant=None):
    forecast = gm.forecast(population, variant, intervals={"paths": 200})
    return population, forecast, gm.value_portfolio(POLICIES, forecast, DISCOUNT, book_paths=200)


@pytest.fixture(scope="module")
def results():
    return results_of(gm.sample_population(small=True))


def line_of(figure, name):
    return next(np.asarray(line.y) for line in figure.data if line.name == name)


@pytest.mark.parametrize(("simulated", "ungrouped"), [(True, False), (False, True)])
def test_every_summary_and_plot_says_whether_data_is_simulated_or_ungrouped(simulated, ungrouped):
    population = gm.sample_population(small=True)
    starts = np.broadcast_to((population.ages % 5 == 0) & (population.ages <= 85), population.deaths.shape[1:])
    results = results_of(replace(population, simulated=simulated, published=starts if ungrouped else None))
    texts = [result.plot().layout.title.text for result in results]
    for result in (*results, results[-1].basis):
        shown = DisplayFormatter().format(result)[0]
        assert shown["text/plain"] == repr(result) == str(result)
        assert len(repr(result)) < 900
        texts += [shown["text/plain"], shown["text/html"]]
    assert {("SIMULATED" in text, "ungrouped" in text) for text in texts} == {(simulated, ungrouped)}


def test_a_population_plots_the_rates_of_the_series_asked_for(results):
    population = results[0]
    women = (population.hierarchy.keys["sex"] == "female").to_numpy()
    rate = population.deaths[women].sum(axis=0) / population.exposure[women].sum(axis=0)
    figure = population.plot({"sex": "female"}, ages=[70, 100])
    assert line_of(figure, "70") == pytest.approx(rate[:, 10])
    assert line_of(figure, "100+") == pytest.approx(rate[:, -1])


@pytest.mark.parametrize("variant", [None, "lee_carter"])
def test_a_forecast_plots_its_rates_and_the_interval_that_a_run_stores(results, variant):
    forecast = gm.forecast(results[0], variant, intervals={"paths": 200})
    row, figure = forecast.hierarchy.locate({"region": "South"}), forecast.plot({"region": "South"}, ages=[70])
    assert line_of(figure, "70") == pytest.approx(forecast.rate[row, :, 10])
    first_year = forecast.band(0, next(forecast.paths()))[:, row, 10]
    assert line_of(figure, "70: interval")[[0, -1]] == pytest.approx(first_year, rel=1e-4)


def test_a_portfolio_shows_its_value_and_that_a_policy_is_missing_from_it(results):
    values, _, _, rejected = book = results[2]
    assert len(rejected) == 1
    assert f"Best estimate:  {values['value'].sum():,.2f}" in repr(book)
    assert line_of(book.plot(), "Their present value").sum() == pytest.approx(values["value"].sum())
    assert "partial: 2 of 3" in repr(book)
    assert "partial: 2 of 3" in book.plot().layout.title.text


def test_without_paths_no_interval_is_drawn_or_claimed(results):
    _, forecast, book = results_of(results[0], {"model": "lee_carter", "intervals": "none"})
    assert "not known. The forecast has no paths." in repr(book)
    for figure in (forecast.plot(), book.plot()):
        assert "interval" not in figure.layout.title.text + "".join(line.name for line in figure.data)


@pytest.mark.parametrize("ages", [[59], [101], [65.5], []])
def test_an_age_that_the_data_lacks_is_refused(results, ages):
    with pytest.raises(gm.InputError, match="whole ages from 60 to 100"):
        results[1].plot(ages=ages)


def test_a_name_is_not_taken_for_html(results):
    assert "&lt;b&gt;North" in replace(results[0], source="<b>North")._repr_html_()


def test_plotly_is_imported_only_for_a_plot():
    code = "import sys, grouped_mortality as gm; gm.value_portfolio; repr(gm.sample_population(small=True))"
    assert (
        subprocess.check_output([sys.executable, "-c", f"{code}; print('plotly' in sys.modules)"]).strip() == b"False"
    )

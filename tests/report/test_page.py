"""The report in headless Chromium. The fixtures `read` and `reader` also fail on any console error or request."""

import re

import numpy as np
import pandas as pd
import pytest

from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import QUICK, as_table, run, small_table
from tests.report.runs import AREAS, stored

UNFILLED = re.compile(r"\b(NaN|nan|undefined|null|None|Infinity)\b")


def assert_whole(reader):
    readings = reader.readings()
    assert all(readings.values())
    assert not UNFILLED.search(reader.page.inner_text("main"))
    return readings


def test_changing_the_series_plots_its_stored_values(awkward, reader):
    table = pd.read_csv(awkward.parents[1] / "deaths.csv", dtype={"area": str}, keep_default_na=False)
    before = reader.traces("rainbow")["2020"]["y"]
    for area in ("NA", "東京都"):
        reader.page.fill("#series-search", f"{area}/male")
        own = {"variant": "robust_bottom_up", "series": f"{area}/male"}
        forecast = stored(awkward, "forecasts.parquet", **own)
        plotted = reader.traces("rainbow")["2020"]["y"]
        assert plotted == pytest.approx(forecast.query("year == 2020")["rate"].tolist(), rel=1e-4)
        assert plotted != pytest.approx(before, rel=1e-3)
        before = plotted

        at_80 = forecast.query("age == 80 and year < 2045")
        bounds = [*at_80["lower"], *at_80["upper"][::-1]]
        assert reader.traces("fan")["80% interval"]["y"] == pytest.approx(bounds, rel=1e-4)

        cells = table[(table["area"] == area) & (table["sex"] == "male") & (table["year"] == 2000)]
        observed = (cells["deaths"] / cells["exposure"]).replace(0, np.nan)
        np.testing.assert_allclose(np.array(reader.traces("observed")["2000"]["y"], float), observed, rtol=1e-4)

        life = stored(awkward, "life_expectancy.parquet", series=own["series"], kind="cohort", age=65)
        assert reader.traces("life")["cohort"]["y"] == pytest.approx(life["expectancy"].tolist(), abs=0.0051)

        price = stored(awkward, "annuity_prices.csv", **own, age=65, term=15).iloc[0]
        cell = reader.show("price-grid").locator("tbody tr").nth(1).locator("td").nth(3).inner_text()
        assert cell.split("\n") == [f"{price['price']:.3f}", f"{price['lower']:.3f} to {price['upper']:.3f}"]


def test_the_heat_map_has_the_stored_forecasts_improvements_and_their_long_run_rate(awkward, reader):
    reader.page.select_option("#series-choice", label="01/male")
    rates = stored(awkward, "forecasts.parquet", variant="robust_bottom_up", series="01/male")
    rates = rates.pivot(index="age", columns="year", values="rate")
    heat = reader.traces("improvements")[None]
    assert (heat["x"][0], heat["x"][-1]) == (1996, 2044)
    plotted = np.array(heat["z"])[:, heat["x"].index(2030)]
    np.testing.assert_allclose(plotted, 100 * (1 - rates[2030] / rates[2029]), atol=0.01)
    long_run = 1 - np.exp(np.log(rates[2075] / rates[2034]).loc[:85].mean() / 41)
    assert f"ages 60 to 85 is {long_run:.2%} a year" in reader.show("improvements").inner_text()


def test_model_risk_has_each_variants_book_and_the_residuals_of_the_chosen_fit(awkward, reader):
    risk = stored(awkward, "model_risk.csv").set_index("variant")
    other = stored(awkward, "mispricing.csv", charged="robust_bottom_up").iloc[0]
    life = stored(awkward, "life_expectancy.parquet", level="total", kind="cohort", age=65)["expectancy"].item()
    assert risk.loc["robust_bottom_up", "cohort_expectancy"] == pytest.approx(life)
    assert risk.loc[other["actual"], "relative_change"] == pytest.approx(other["underpricing"])
    shown = reader.page.inner_text("#models table")
    assert f"{other['actual_value']:,.0f}" in shown and f"{life:.2f}" in shown and "(partial)" in shown
    left, right = (reader.traces(f"cohorts-{side}")[None]["z"] for side in (0, 1))
    assert np.shape(left) == (41, 20) and left != right
    reader.page.select_option("#cohorts-0-choice", label="functional_bottom_up")
    assert reader.traces("cohorts-0")[None]["z"] == right


def test_the_components_add_up_to_the_functional_forecast(awkward, reader):
    reader.page.select_option("#series-choice", label="01/female")  # Bottom-up leaves a bottom series as it is.
    log_rate = np.array(reader.traces("mean")[None]["y"])
    for option in range(reader.page.locator("#component-choice option").count()):
        reader.page.select_option("#component-choice", index=option)
        log_rate += np.array(reader.traces("component")[None]["y"]) * reader.traces("scores")["forecast"]["y"][0]
    forecast = stored(awkward, "forecasts.parquet", variant="functional_bottom_up", series="01/female", year=2015)
    np.testing.assert_allclose(np.exp(log_rate), forecast["rate"], rtol=2e-3)
    assert "functional_bottom_up, which is not the recommended variant" in reader.page.inner_text("#series")


def test_changing_the_level_shows_its_stored_scores(awkward, reader):
    reader.page.select_option("#level-choice", label="sex")
    scores = stored(awkward, "accuracy.csv", variant="robust_bottom_up", level="sex")
    for measure in ("mafe", "rmsfe", "interval_score", "coverage"):
        assert reader.traces(measure)["robust_bottom_up"]["y"] == pytest.approx(list(100 * scores[measure]), abs=1e-5)
    assert reader.page.locator("[data-level]:visible h3").all_inner_texts() == ["Scores at the level sex"]


def test_the_first_screen_has_the_ranking_and_the_prices(awkward, reader):
    page = reader.page
    summary = stored(awkward, "summary.csv", level="area x sex").sort_values("price_error")
    assert page.locator("#ranking td:first-child").all_inner_texts() == list(summary["variant"])
    errors = summary.set_index("variant")["price_error"]
    change = errors["robust_bottom_up"] / errors["functional_bottom_up"] - 1
    verdict = page.inner_text("#ranking .reading")
    assert f"is no. {1 + (change > 0)} of 2 by price error" in verdict
    assert f"price error is {abs(change):.1%} {'higher' if change > 0 else 'lower'}" in verdict
    price = stored(awkward, "annuity_prices.csv", variant="robust_bottom_up", series="total", age=60, term=10).iloc[0]
    assert f"{price['price']:.3f}\n{price['lower']:.3f} to {price['upper']:.3f}" in page.inner_text("#headline-prices")
    page.evaluate("scrollTo(0, 0)")
    for card in ("#ranking", "#headline-prices"):
        box = page.locator(card).bounding_box()
        assert box["y"] + box["height"] <= 768
    assert "Simulated" not in page.inner_text("#overview")


def test_names_stay_text_and_a_phone_needs_no_sideways_scrolling(awkward, read):
    reader = read(awkward, width=390)
    assert_whole(reader)
    page = reader.page
    assert sorted(page.locator("optgroup[label=area] option").all_text_contents()) == sorted(AREAS)
    assert sorted(page.locator("#image-age .ytick text").all_text_contents()) == sorted(AREAS)
    assert "<i>Nowhere</i>" in page.inner_text("#portfolio")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_no_total_looks_complete_when_policies_are_rejected(awkward, reader):
    best = stored(awkward, "portfolio_summary.csv", measure="best_estimate")["book_value"].item()
    overview = reader.page.inner_text("#overview")
    assert "1 of 3 policies could not be priced" in overview
    assert f"{best:,.0f} (partial)" in overview
    assert "(partial)" in reader.show("distribution").locator(".reading").inner_text()
    assert set(reader.page.locator("#portfolio th", has_text="Book value").all_inner_texts()) == {
        "Book value (partial)"
    }


def test_a_staging_run_shows_its_gates_and_the_comparison(awkward, reader):
    page = reader.page
    gates = stored(awkward, "release/gates.csv")
    failed = list(gates.loc[~gates["passed"], "gate"])
    assert "price_move" in failed
    assert page.locator("#release tr.failed td:first-child").all_inner_texts() == failed
    assert f"fails {len(failed)} of {len(gates)} gates" in page.inner_text("#overview")
    review = page.inner_text("#release")
    assert "against version 1" in review
    assert f"{stored(awkward, 'release/actual_to_expected.csv', level='total')['ratio'].item():.1%}" in review
    assert f"{max(stored(awkward, 'release/price_moves.csv')['move'], key=abs):+.2%}" in review
    assert "Nothing was in production" in (awkward.parents[1] / "first_release.html").read_text(encoding="utf-8")


def test_the_barest_run_says_what_it_lacks(tmp_path, read):
    table = as_table(simulate(1, {"all": {"one": 5.0}}, years=(2000, 2014), ages=(0, 100)).population)
    table.groupby(["year", "age"])[["deaths", "exposure"]].sum().to_csv(tmp_path / "one.csv")
    params = {
        "data.path": tmp_path / "one.csv",
        "data.first_age": 0,
        "select": "robust_bottom_up",
        "variants.robust_bottom_up.intervals": "none",
        "baseline": None,
        "backtest.price_ages": [99],
    }
    reader = read(run(tmp_path, QUICK | params))
    readings, text = assert_whole(reader), reader.page.inner_text("main")
    assert "has no intervals" in readings["fan"]
    assert "No contract could be scored" in readings["price-error"]
    assert "No other variant ran as the baseline" in readings["gains"]
    assert "There is no distribution" in readings["distribution"]
    for sentence in ("A single population", "nothing to be compared with", "no components", "no interval"):
        assert sentence in text
    assert "Simulated sample portfolio" in text
    assert "Simulated data" not in text


def test_short_intervals_and_series_left_out_are_stated(tmp_path, read):
    params = {
        "data.path": small_table(tmp_path / "small.csv", years=(1995, 2014)),
        "data.simulated": True,
        "recommended": "functional",
        "select": "functional",
        "report.max_series": 8,
        "report.always_show": ["Borg/male", "Atlantis"],
    }
    results = run(tmp_path, QUICK | params)
    reader = read(results)
    readings, page = assert_whole(reader), reader.page
    end = stored(results, "forecasts.parquet", series="total").dropna(subset="lower")["year"].max()
    assert f"end in {end}" in readings["fan"]
    assert "miss by up to" in readings["gaps"]
    assert page.inner_text(".banner").startswith("Simulated data.")
    shown = page.locator("#series-choice option").all_text_contents()
    assert len(shown) == 9
    assert "Borg/male" in shown
    omitted, unknown = page.locator(".omission").all_inner_texts()
    assert "9 of the 18 series" in omitted
    assert "Atlantis" in unknown

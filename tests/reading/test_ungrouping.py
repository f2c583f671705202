"""Single ages from groups, on a simulated population whose true rates are known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import grouped_mortality as gm
from grouped_mortality.population.population import Population
from grouped_mortality.population.simulated import simulate
from grouped_mortality.reading.mortality.composite_link import Prior, smooth_curves
from tests.shared import SHARED, needs_shared

SAMPLE = simulate(
    sizes={"North": {"City": 8.0, "Village": 0.01}, "South": {"Coast": 2.0}}, years=(1990, 2009), ages=(50, 100)
)
TRUE_RATE = SAMPLE.true_rate[..., 10:]


def table():
    own = SAMPLE.population
    cells = pd.MultiIndex.from_product([own.years, own.ages], names=["year", "age"]).to_frame(index=False)
    return own.hierarchy.keys.merge(cells, how="cross").assign(deaths=own.deaths.ravel(), exposure=own.exposure.ravel())


def grouped(rows, first_ages):
    return rows.assign(age=first_ages).groupby(list(rows.columns[:-2]), as_index=False).sum()


ROWS = table()
FIVES = grouped(ROWS, np.minimum(ROWS["age"] // 5 * 5, 85))
FIRSTS = [0, 5, 10, 15, 20, 25]


@cache
def ungrouped():
    return gm.read_population(FIVES)


def test_each_group_keeps_its_deaths_and_its_exposure():
    for measure in ("deaths", "exposure"):
        sums = np.add.reduceat(getattr(ungrouped(), measure), FIRSTS, axis=2)
        np.testing.assert_allclose(sums.ravel(), FIVES.query("age >= 60")[measure], rtol=1e-12, atol=1e-9)
    assert ungrouped().published.tolist() == [[age in FIRSTS for age in range(41)]] * 20


def test_rates_are_near_the_true_ones_and_a_tiny_area_borrows_its_pattern():
    log_error = np.log(ungrouped().deaths.sum(axis=1) / (ungrouped().exposure * TRUE_RATE).sum(axis=1))
    assert np.abs(log_error[[0, 1, 4, 5], :30]).max() < 0.04
    assert np.abs(log_error[[0, 1, 4, 5], 30:38]).max() < 0.15
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.diff(np.log(ungrouped().deaths / ungrouped().exposure)[2:4, :, 25:35], axis=2)
    assert np.nanmean(slopes) == pytest.approx(np.diff(np.log(TRUE_RATE[2:4, :, 25:35])).mean(), abs=0.015)
    assert np.nanstd(slopes.mean(axis=2), axis=1).max() < 0.015


def test_no_later_year_has_any_say():
    np.testing.assert_allclose(gm.read_population(FIVES, last_year=2000).deaths, ungrouped().until(2000).deaths, 1e-9)


@pytest.mark.parametrize("form", ["{0}-{1}", "{0}-{2}", "{0} bis unter {2} Jahre"])
def test_groups_read_the_same_however_they_are_written(form):
    labels = {age: form.format(age, age + 4, age + 5) for age in range(50, 85, 5)} | {85: "85+"}
    assert gm.read_population(FIVES.replace({"age": labels})).fingerprint == ungrouped().fingerprint


def test_an_open_age_that_changes_without_a_mark_is_noticed():
    population = gm.read_population(grouped(ROWS, ROWS["age"].clip(upper=np.where(ROWS["year"] < 1995, 85, 100))))
    assert population.published.all(axis=1).tolist() == [False] * 5 + [True] * 15
    np.testing.assert_allclose(population.deaths[:, 5:], SAMPLE.population.deaths[:, 5:, 10:])
    np.testing.assert_allclose((population.deaths / population.exposure)[0, :5, 25], TRUE_RATE[0, :5, 25], 0.06)


def test_deaths_by_single_age_go_with_exposure_in_groups_and_a_missing_group_stays_missing():
    lives = FIVES.drop(columns="deaths").drop(index=3)
    population = gm.read_population({"deaths": ROWS.drop(columns="exposure"), "exposure": lives})
    expected = SAMPLE.population.deaths[..., 10:].copy()
    expected[0, 0, 5:10] = 0
    np.testing.assert_allclose(population.deaths, expected, atol=1e-9)
    np.testing.assert_allclose(population.exposure[0, 1:, :30], SAMPLE.population.exposure[0, 1:, 10:40], 0.2)


def test_the_fit_is_the_maximum_that_a_general_optimiser_finds():
    from scipy.interpolate import BSpline

    starts, counts = np.arange(20) % 5 == 0, np.zeros(20)
    counts[starts] = 40, 90, 120, 60
    basis = BSpline.design_matrix(np.arange(20), 5 * np.arange(-3, 8), 3).toarray()

    def loss(coefficients):
        expected = np.exp(basis @ coefficients).reshape(4, 5).sum(axis=1)
        penalty = (np.diff(coefficients) ** 2).sum() + (np.diff(coefficients, 2) ** 2).sum() / 0.3**2
        return (expected - counts[starts] * np.log(expected)).sum() + penalty / 2

    fitted = smooth_curves(counts[None], starts[None], np.ones((1, 20)), Prior(1, 0.3))[0]
    np.testing.assert_allclose(fitted, basis @ minimize(loss, np.ones(7)).x, atol=0.005)


def test_a_stored_population_keeps_its_groups_its_younger_ages_and_its_reference(tmp_path):
    from fsspec.implementations.local import LocalFileSystem

    from grouped_mortality.storage import read_arrays, write_arrays

    ROWS.query("prefecture != 'Coast' or 1992 < year < 2005").to_csv(tmp_path / "others.csv")
    population = gm.read_population(FIVES, reference=tmp_path / "others.csv")
    write_arrays(population.to_dataset(), LocalFileSystem(), str(tmp_path / "a.nc"))
    stored = Population.from_dataset(read_arrays(LocalFileSystem(), str(tmp_path / "a.nc")))
    assert stored.fingerprint == population.fingerprint != ungrouped().fingerprint
    assert stored.marks == {"ungrouped": True, "simulated": False}
    pd.testing.assert_frame_equal(stored.quality, population.quality)
    np.testing.assert_allclose(stored.younger[0].sum(axis=1), SAMPLE.population.deaths[:, -5:, :10].sum(axis=(1, 2)))
    assert stored.reference.exposure[-1].any(axis=1).sum() == 12
    assert (stored.until(2000).reference.years[-1], stored.until(2000).younger) == (2000, None)


def test_intervals_allow_for_what_the_open_group_hides():
    from dataclasses import replace

    forecasts = [
        gm.forecast(own, intervals={"paths": 200}) for own in (ungrouped(), replace(ungrouped(), published=None))
    ]
    told, untold = (np.log(next(forecast.paths())[0]).std(axis=1) for forecast in forecasts)
    np.testing.assert_allclose(told[:25], untold[:25], 1e-5)
    assert (told[35:] > 1.3 * untold[35:]).all()
    assert forecasts[0].to_frame()["ungrouped"].all()


def test_the_backtest_scores_the_published_groups():
    settings = {"backtest": {"held_out_years": 1}, "variant_defaults": {"intervals": "none"}}
    summary = gm.backtest(
        ungrouped(), {"model": "lee_carter", "reconciliation": "base", "intervals": "none"}, **settings
    )
    forecast = gm.forecast(
        ungrouped().until(2008), {"model": "lee_carter", "reconciliation": "base", "intervals": "none"}
    )
    sums = FIVES.query("year == 2009 and age >= 60").groupby("age")[["deaths", "exposure"]].sum()
    expected = np.add.reduceat(forecast.rate[0, 0] * ungrouped().exposure[:, -1].sum(axis=0), FIRSTS)
    assert summary["median_mafe"].iloc[0] == pytest.approx(
        ((expected - sums["deaths"]).abs() / sums["exposure"]).mean()
    )


@needs_shared
def test_the_known_faults_of_the_portuguese_data_are_flagged():
    quality = gm.read_population(SHARED / "data/portugal_subregions.csv").quality.set_index("check")["detail"]
    assert quality["odd_age_bands"].endswith(": 2014 at 60-64")
    assert "2014, 2021" in quality["exposure_breaks"]

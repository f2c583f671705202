"""The recommended model, on simulated data with shocks and steps planted in it."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import grouped_mortality as gm
from grouped_mortality.models.cohorts import NO_COHORTS, fit_cohorts
from grouped_mortality.models.robust import pensioners_shocks
from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import SMALL, as_table
from tests.populations import GOMPERTZ, RECOMMENDED, forecast_of, from_log_rates, planted, price_at_65, small, study_of

YEARS = 35


def nation(excess=(), seed=0, years=YEARS, noise=0.005):
    """Rates that fall by 2% a year, with a log excess in the last years."""
    rng, time = np.random.default_rng(seed), np.arange(years)[:, None]
    log_rate = GOMPERTZ - 0.02 * time + rng.normal(0, noise, (years, 1))
    log_rate[years - len(excess) :] += np.reshape(excess, (-1, 1))
    return from_log_rates(log_rate[None], 2e5, rng)


def log_rates(population, horizon=10, **choices):
    return np.log(forecast_of(population, horizon=horizon, **RECOMMENDED | choices).rate)


def gap(population, other, **choices):
    """(year,) How far one forecast lies above the other at the ages 60 to 84."""
    return (log_rates(population, **choices) - log_rates(other, **choices))[0, :, :25].mean(axis=1)


@pytest.mark.parametrize("half_life", [0.7, 1.5, 3])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_shock_is_recovered_with_its_half_life(half_life, seed):
    excess = 0.3 * 0.5 ** (np.arange(14) / half_life)
    population = nation(excess, seed)
    found = pensioners_shocks(population, ()).table()
    assert set(found["kind"]) == {"shock"}
    assert set(found["first_year"]) == {1950 + YEARS - 14}
    np.testing.assert_allclose(np.log1p(found["excess"]), excess[: len(found)], atol=0.025)
    assert found["observed_half_life"].iloc[0] == pytest.approx(half_life, rel=0.25)
    assert np.abs(gap(population, nation(seed=seed))).max() < 0.025


@pytest.mark.parametrize("half_life", [0, 1, 3])
def test_a_shock_under_way_fades_as_the_user_says_and_leaves_the_trend_alone(half_life):
    left = 0.5 ** (np.arange(1, 11) / half_life) if half_life else np.zeros(10)
    np.testing.assert_allclose(gap(nation([0.1, 0.2]), nation(), shock_half_life=half_life), 0.2 * left, atol=0.012)


def test_a_shock_keeps_its_pattern_by_age():
    calm = nation()
    excess = np.linspace(0.3, 0.1, 41)
    shocked = replace(calm, deaths=calm.deaths * np.exp(np.outer(calm.years == calm.years[-1], excess)))
    np.testing.assert_allclose((log_rates(shocked) - log_rates(calm))[0, 0], excess / 2, atol=0.015)


@pytest.mark.parametrize("size", [0.15, -0.15])
def test_a_lasting_step_stands_and_is_no_trend(size):
    population = nation([size] * 8)
    np.testing.assert_allclose(gap(population, nation()), size, atol=0.015)
    found = pensioners_shocks(population, ()).table()
    assert found[["kind", "year"]].to_numpy().tolist() == [["step", 1950 + YEARS - 8]]


def test_ordinary_years_seldom_pass_for_shocks():
    alarms = [len(pensioners_shocks(nation(seed=seed, noise=0.02), ()).table()) > 0 for seed in range(40)]
    assert np.mean(alarms) <= 0.15


def test_a_shock_in_one_area_is_found_there_and_moves_no_price():
    shocked = planted(small(), 1.3, 1, prefecture="Borg")
    found = pensioners_shocks(shocked, ()).table().set_index("series")
    assert found.loc["Borg", ["year", "excess", "under_way"]].tolist() == [2014, pytest.approx(0.3, abs=0.06), True]
    assert not {"Aland", "Cove"} & set(found.index)
    assert np.abs(price_at_65(shocked) / price_at_65(small()) - 1).max() < 0.01


@pytest.mark.parametrize("views", [{}, {"year_weights": {2010: 0.5, 2013: 0.2}, "long_term_rate": 0.01}])
def test_nothing_after_an_origin_enters_its_forecast(views):
    """A shock in the origin's year could only be told from a step by the years after it."""
    passing, lasting = planted(planted(small(), 1.2, 4), 1 / 1.2, 3), planted(small(), 1.2, 4)
    variants = {"only": RECOMMENDED | views}
    forecasts = [study_of(data, variants, held_out=3).forecast("only", 2011) for data in (passing, lasting)]
    forecasts.append(study_of(lasting.until(2011), variants, horizon=3).forecast("only"))
    for other in forecasts[1:]:
        np.testing.assert_allclose(other.rate, forecasts[0].rate, rtol=1e-9)
        np.testing.assert_allclose(list(other.paths()), list(forecasts[0].paths()), rtol=1e-5)


def test_paths_show_that_a_shock_may_fade_faster_or_slower():
    widths = [np.log(next(forecast_of(data, **RECOMMENDED).paths())[0, 10]).std() for data in (nation(), nation([0.3]))]
    assert widths[1] > 3 * widths[0]


def test_distant_years_have_no_say():
    population = nation(years=80)
    wild = population.deaths * np.where(population.years < 1990, 1.5, 1)[:, None]
    np.testing.assert_allclose(log_rates(replace(population, deaths=wild)), log_rates(population.since(1990)))


def test_young_ages_have_no_say_in_a_pensioners_rates_or_their_paths_and_join_them_smoothly():
    from_20, from_60 = (
        forecast_of(simulate(1, SMALL, ages=(first, 100)).population, horizon=30, **RECOMMENDED) for first in (20, 60)
    )
    np.testing.assert_allclose(from_20.rate[-6:, :, 40:], from_60.rate[-6:], rtol=2e-3)
    spreads = [np.log(list(forecast.paths())[-1][-6:, -36]).std(axis=1) for forecast in (from_20, from_60)]
    np.testing.assert_allclose(*spreads, rtol=0.03)
    assert np.abs(np.diff(np.log(from_20.rate[0, -1, 30:50]), 2)).max() < 0.12


@pytest.mark.parametrize(("curvature", "slope"), [(0.002, 0), (-0.002, 0), (0, 0.02), (0, -0.07)])
def test_no_trend_runs_away(curvature, slope):
    time = np.arange(25)[:, None]
    population = from_log_rates((GOMPERTZ - 2 + slope * time + curvature * time**2)[None], 1e9)
    late = np.diff(log_rates(population, horizon=90)[0, -2:], axis=0)
    assert -0.0301 < late.min() <= late.max() < 0.0001


def test_the_order_of_columns_and_rows_changes_no_rate_and_no_path():
    table = as_table(planted(small(), 1.3, 1, prefecture="Cove"))
    one, other = (gm.forecast(gm.read_population(data)) for data in (table, table.iloc[::-1, ::-1]))
    groups, discount = {"prefecture": "Cove", "sex": "male"}, gm.Discount.flat(0.03, "annual")
    values = [gm.value_annuity(gm.Annuity(), forecast, discount, age=65, groups=groups) for forecast in (one, other)]
    assert one.hierarchy.groups != other.hierarchy.groups
    assert values[0].value == pytest.approx(values[1].value, rel=1e-9)
    assert values[0] == pytest.approx(values[1], rel=1e-6)


def test_cohort_effects_are_carried_along_their_diagonals_and_vanish_where_there_are_none():
    time = np.arange(YEARS + 5)[:, None]
    smooth = GOMPERTZ - 0.02 * time
    by_birth = np.random.default_rng(1).normal(0, 0.04, 100)
    truth = smooth + by_birth[time - np.arange(41) + 40]
    population = from_log_rates(truth[None, :YEARS], 1e6, np.random.default_rng(0))
    robust, pooled = (
        np.abs(log_rates(population, horizon=5, model=model)[0] - truth[YEARS:])[:, 5:15].mean()
        for model in ("robust", "pooled")
    )
    assert robust < 0.6 * pooled
    assert np.abs(fit_cohorts(nation(), np.ones(YEARS, bool), smooth[:YEARS]).effect).max() < 0.002


@pytest.mark.parametrize("exposure", [1e3, 1e6])
def test_cohort_effects_cost_nothing_where_there_are_none(exposure, monkeypatch):
    truth = GOMPERTZ - 0.02 * np.arange(YEARS + 10)[:, None]

    def error():
        nations = (from_log_rates(truth[None, :YEARS], exposure, np.random.default_rng(seed)) for seed in range(4))
        return np.mean([np.abs(log_rates(population)[0] - truth[YEARS:]) for population in nations])

    with_cohorts = error()
    monkeypatch.setattr("grouped_mortality.models.robust.fit_cohorts", lambda *_: NO_COHORTS)
    assert with_cohorts < 1.02 * error()


def test_a_variant_that_cannot_handle_a_shock_that_is_there_warns(caplog):
    def warnings(population, variant, **settings):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            gm.forecast(population, variant, **settings)
        return caplog.text

    assert "shock (total in 1984)" in warnings(nation([0.2]), "pooled_bottom_up")
    assert "take for a change of trend" not in warnings(nation([0.2]), None)
    assert not warnings(nation(), "pooled_bottom_up")
    assert not warnings(nation([0.2]), "pooled_bottom_up", variant_defaults={"exclude_years": [1984]})

"""The recommended variant through real and planted shocks on real data. benchmarks/league.py has all countries."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import grouped_mortality as gm
from benchmarks.league import Entry, all_but, cases, price, standings
from tests.kedro_runs import as_table
from tests.populations import australia, planted, price_at_65, small
from tests.shared import SHARED, needs_shared


@cache
def countries():
    return pd.read_csv(SHARED / "data/countries.csv").set_index("country")


def test_the_leagues_price_is_the_closed_form_under_a_constant_rate():
    decay = np.exp(-0.05)
    assert price(np.full((1, 40, 41), 0.02), 60).item() == pytest.approx(decay * (1 - decay**35) / (1 - decay))


def test_a_countrys_reference_is_all_the_others():
    table = as_table(small()).drop(columns="region").rename(columns={"prefecture": "country"})
    others = all_but(gm.read_population(table), "Borg")
    assert others.fingerprint == gm.read_population(table[table["country"] != "Borg"]).fingerprint


@needs_shared
def test_the_league_tells_the_recommended_variant_from_one_that_a_pandemic_bends():
    table = countries().loc["USA"].query("year >= 1970").reset_index(drop=True)
    names = ["robust_bottom_up", "pooled_bottom_up"]
    league = standings(
        pd.concat(
            {(name, "USA"): cases(Entry(table, name, {})) for name in names}, names=["variant", "country", "case"]
        )
    )
    shocks = league.loc[["passing_shock", "move_to_2020", "move_to_2021"]]
    assert shocks["robust_bottom_up"].max() < 0.02 < 0.04 < shocks["pooled_bottom_up"].min()
    assert league.loc["window_range", "robust_bottom_up"] < 0.001


@needs_shared
@pytest.mark.parametrize("country", ["Bulgaria", "Italy"])
def test_the_pandemic_hardly_moves_a_price(country):
    population = gm.read_population(countries().loc[country].reset_index(drop=True), first_year=1975)
    np.testing.assert_allclose(price_at_65(population, 3), price_at_65(population.until(2019), 5), rtol=0.015)


@needs_shared
@pytest.mark.parametrize("state", [None, "NSW", "SA", "TAS", "NT"])
def test_a_planted_shock_moves_no_australian_price_by_one_and_a_half_percent(state):
    shocked = planted(australia(), 1.3, 1, state=state) if state else planted(australia(), 1.15, 2)
    np.testing.assert_allclose(price_at_65(shocked), price_at_65(australia()), rtol=0.015)

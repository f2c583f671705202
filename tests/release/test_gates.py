import json
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from fsspec.implementations.local import LocalFileSystem

from grouped_mortality.actuarial import Annuity, Discount, value_annuity
from grouped_mortality.actuarial.contracts import valuation
from grouped_mortality.evaluation.summaries import summarise
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.reading.mortality.ingest import quality_of
from grouped_mortality.release.folder import read_release, write_release
from grouped_mortality.release.gates import review
from grouped_mortality.release.model import Release
from grouped_mortality.release.registry import Registry, ReleaseError
from tests.populations import RECOMMENDED, planted, scores_of, small, study_of

REAL = replace(small(2).since(1985), simulated=False)
POLICIES = [{"id": "a", "prefecture": "Cove", "sex": "male", "age": 70, "benefit": 100, "term": 10}]


TRIAL = Settings.of(backtest={"held_out_years": 10}, intervals={"backtest_paths": 100})
LIMITS = TRIAL.release.gates


@cache
def backtested(population, choices):
    study = study_of(population, {"only": json.loads(choices)}, horizon=61, held_out=10, paths=100)
    return study, scores_of(study)


def candidate(population=REAL, choices=RECOMMENDED, interest=0.03):
    study, scores = backtested(population, json.dumps(choices))
    settings = Settings.of(variants={"only": choices}, recommended="only", intervals={"paths": 100})
    release = Release(population, settings, study.forecast("only"), Discount.flat(interest, "continuous"), "1")
    return release.with_reference_prices(), summarise(scores.accuracy, scores.price_accuracy)


@pytest.fixture(scope="module")
def incumbent():
    return candidate(REAL.until(2013))[0]


def reviewed(incumbent, *arguments, **options):
    release, summary = candidate(*arguments, **options)
    return review(release, incumbent, summary, quality_of(release.population), LIMITS, TRIAL)


def failed(tables):
    return set(tables["gates"].query("not passed")["gate"])


def test_a_good_update_passes_and_is_compared_with_the_forecast_in_production(incumbent):
    tables = reviewed(incumbent)
    assert not failed(tables)
    expected = (REAL.exposure[:, -1].sum(axis=0) * incumbent.forecast.rate[0, 0]).sum()
    assert tables["actual_to_expected"].iloc[0]["ratio"] == pytest.approx(REAL.deaths[:, -1].sum() / expected)


def test_exposures_ten_times_too_large_in_the_new_year_alone_are_stopped(incumbent):
    exposure = REAL.exposure.copy()
    exposure[2:4, -1] *= 10
    gates = reviewed(incumbent, replace(REAL, exposure=exposure))["gates"].set_index("gate")
    assert not gates.loc["exposure_jump", "passed"]
    assert "Borg" in gates.loc["exposure_jump", "where"]


def test_a_new_year_whose_deaths_are_incomplete_is_stopped_unless_it_is_left_out(incumbent):
    short = replace(REAL, deaths=REAL.deaths * np.where(REAL.years == 2014, 0.8, 1)[:, None])
    assert failed(reviewed(incumbent, short)) >= {"actual_to_expected", "death_jump"}
    assert "death_jump" in failed(reviewed(None, short))
    left_out = reviewed(incumbent, short, RECOMMENDED | {"exclude_years": [2014]})
    assert not failed(left_out) & {"actual_to_expected", "death_jump", "price_move"}


@pytest.mark.parametrize("groups", [{}, {"prefecture": "Borg"}])
def test_a_real_shock_passes_when_it_comes_and_when_it_goes(incumbent, groups):
    assert not failed(reviewed(incumbent, planted(REAL, 1.3, 1, **groups)))
    over = planted(planted(REAL, 1.3, 2, **groups), 1 / 1.3, 1, **groups)
    assert not failed(reviewed(candidate(over.until(2013))[0], over))


def test_a_shock_stops_a_variant_that_cannot_handle_it(incumbent):
    tables = reviewed(incumbent, planted(REAL, 1.3, 1), RECOMMENDED | {"model": "pooled"})
    assert failed(tables) >= {"death_jump", "actual_to_expected", "price_move"}


def test_doubled_deaths_and_lost_exposure_do_not_pass_for_a_shock(incumbent):
    assert "shock" in failed(reviewed(incumbent, planted(REAL, 2, 1, prefecture="Borg")))
    shrunk = replace(REAL, exposure=REAL.exposure * np.where(REAL.years == 2014, 0.8, 1)[:, None])
    assert failed(reviewed(incumbent, shrunk)) >= {"death_jump", "actual_to_expected"}


def test_missing_cells_and_intervals_that_hold_everything_are_stopped():
    release, summary = candidate()
    quality = quality_of(REAL).assign(share=0.05)
    assert failed(review(release, None, summary.assign(mean_coverage=1.0), quality, LIMITS, TRIAL)) == {
        "missing_cells",
        "rate_coverage_high",
    }


def test_whole_life_prices_are_compared_too(incumbent):
    moves = reviewed(incumbent)["price_moves"].query("series == 'total' and contract == 'whole-life' and age == 90")
    wanted = value_annuity(Annuity(), incumbent.forecast, incumbent.discount, age=90).value
    assert moves["production"].item() == pytest.approx(wanted)


def test_changed_numbers_are_a_new_release_even_under_the_same_settings(incumbent):
    arrays = incumbent.forecast.arrays
    changed = replace(incumbent.forecast, arrays=arrays._replace(rates=arrays.rates * 1.01))
    assert incumbent.repeats(incumbent)
    assert not replace(incumbent, forecast=changed).repeats(incumbent)


@pytest.mark.parametrize(("factor", "gates"), [(1.1, {"price_move", "code_move"}), (1.001, {"code_move"})])
def test_changed_pricing_code_is_a_new_version_and_is_stopped(incumbent, monkeypatch, factor, gates):
    """Only the guaranteed contracts change, which are in no grid of prices."""
    unchanged = valuation.unit_values

    def changed(plan, *others):
        return unchanged(plan, *others) * np.where(plan["certain"] > 0, factor, 1)

    monkeypatch.setattr(valuation, "unit_values", changed)
    release, summary = candidate(incumbent.population)
    assert release.identity == incumbent.identity
    assert not release.repeats(incumbent)
    tables = review(release, incumbent, summary, quality_of(REAL), LIMITS, TRIAL)
    assert failed(tables) == gates
    with pytest.raises(ReleaseError, match="review is of another candidate"):
        Registry(SimpleNamespace(name="model")).stage(incumbent, tables, "run")
    assert set(tables["price_moves"].query("abs(move) > 1e-9")["contract"]) == {"guaranteed"}


def test_a_small_revision_is_listed_and_passes(incumbent):
    deaths = REAL.deaths.copy()
    deaths[0, 10] *= 1.02
    tables = reviewed(incumbent, replace(REAL, deaths=deaths))
    revised = tables["revisions"].query("series == 'Aland/female'")
    assert revised[["year", "deaths_change"]].to_numpy().tolist() == [[1995, pytest.approx(0.02)]]
    assert not failed(tables)


def test_a_worse_method_is_judged_against_the_incumbents_on_the_new_data(incumbent):
    tables = reviewed(incumbent, REAL, {"model": "cbd", "intervals": "none"})
    assert failed(tables) >= {"accuracy", "coherence", "rate_coverage_low", "price_coverage"}
    np.testing.assert_allclose(
        tables["backtests"].query("role == 'production'")["median_mafe"], candidate()[1]["median_mafe"]
    )


def test_a_change_of_interest_older_data_and_a_lost_area_are_each_stopped(incumbent):
    assert failed(reviewed(incumbent, interest=0.02)) == {"price_move"}
    assert "new_years" in failed(reviewed(incumbent, REAL.until(2012)))
    hierarchy = Hierarchy(REAL.hierarchy.keys[2:], REAL.hierarchy.nesting)
    fewer = replace(REAL, hierarchy=hierarchy, deaths=REAL.deaths[2:], exposure=REAL.exposure[2:], younger=None)
    assert "price_move" in failed(reviewed(incumbent, fewer))


def test_only_what_changes_the_answers_changes_the_identity(incumbent):
    elsewhere = Settings.of(**incumbent.settings.model_dump() | {"output_dir": "other", "compute": {"workers": 1}})
    assert replace(incumbent, settings=elsewhere).identity == incumbent.identity
    assert replace(incumbent, discount=Discount.flat(0.03, "annual")).identity != incumbent.identity
    assert replace(incumbent, population=REAL).identity != incumbent.identity


@pytest.mark.parametrize("choices", [RECOMMENDED, {"reconciliation": "ols", "exposure": "cohort_shift"}])
def test_a_stored_release_gives_the_same_prices(tmp_path, choices):
    release = candidate(choices=choices)[0]
    write_release(release, LocalFileSystem(), str(tmp_path))
    stored = read_release(LocalFileSystem(), str(tmp_path))
    assert stored.identity == release.identity
    pd.testing.assert_frame_equal(stored.price(pd.DataFrame(POLICIES)), release.price(pd.DataFrame(POLICIES)))

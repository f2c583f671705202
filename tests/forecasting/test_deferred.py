import pickle
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import grouped_mortality as gm
from grouped_mortality.forecasting import study
from grouped_mortality.reconciliation import exposures
from tests.populations import RECOMMENDED, forecast_of, planted, small


@pytest.fixture
def searches(monkeypatch):
    calls, entrants = [], exposures.entrants
    monkeypatch.setattr(exposures, "entrants", lambda *arguments: calls.append(1) or entrants(*arguments))
    return calls


def test_entrants_are_searched_once_and_only_when_an_aggregate_is_read(searches):
    forecast = forecast_of(small(), **RECOMMENDED)
    rows = forecast.hierarchy.bottom.start + np.array([3, 0])
    early = forecast.arrays.rates["rate"].variable[rows].values
    assert len(forecast.years) == 10 and not searches
    np.testing.assert_array_equal(forecast.rate[rows], early)
    assert forecast.exposure.min() > 0 and len(searches) == 1


@pytest.mark.parametrize("choices", [{}, {"exposure": "cohort_shift"}])
def test_it_is_the_forecast_made_at_once_even_if_pickled_or_the_data_changes_meanwhile(choices, monkeypatch):
    population = replace(small(), exposure=small().exposure.copy())
    deferred = forecast_of(population, **RECOMMENDED | choices)
    population.exposure[0] *= 2
    copy = pickle.loads(pickle.dumps(deferred))
    monkeypatch.setattr(study, "can_defer", lambda plan: False)
    wanted = forecast_of(small(), **RECOMMENDED | choices)
    for forecast in (deferred, copy):
        for part in ("rates", "exposure", "lives"):
            xr.testing.assert_identical(getattr(forecast.arrays, part), getattr(wanted.arrays, part))


def test_a_bottom_series_is_priced_and_a_shock_is_told_without_the_search(searches, caplog):
    forecast = gm.forecast(planted(small(), 1.3, 1), intervals={"paths": 100})
    terms = gm.Annuity(), forecast, gm.Discount.flat(0.03, "annual")
    groups = forecast.hierarchy.keys.iloc[0].to_dict()
    early = gm.value_annuity(*terms, age=65, groups=groups)
    assert "whole-life price at 65 (" in caplog.text and not searches
    assert gm.value_annuity(*terms, age=65) != early and searches
    assert gm.value_annuity(*terms, age=65, groups=groups) == early

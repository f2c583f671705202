import pickle
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from grouped_mortality.forecasting import study
from grouped_mortality.reconciliation import exposures
from tests.populations import RECOMMENDED, forecast_of, small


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

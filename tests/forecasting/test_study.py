from dataclasses import replace

import numpy as np
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.forecasting.plan import Plan
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.variant import Variant
from tests.populations import RECOMMENDED, forecast_of, from_log_rates, small, study_of

VARIANTS = {"first": Variant.of(intervals="simulation").model_dump(), "recommended": RECOMMENDED} | {
    name: variant.model_dump() for name, variant in Settings.of().chosen.items()
}


def everything(forecast):
    paths = list(forecast.paths(observed=True))
    return [forecast.rate, paths, forecast.band(0, paths[0]), forecast.exposure]


@pytest.fixture(scope="module")
def study():
    return study_of(small(), VARIANTS, held_out=2, horizon=2, compute={"workers": 2})


def test_changing_held_out_years_changes_no_forecast_made_before_them(study):
    later = np.where(small().years > 2012, np.random.default_rng(0).uniform(0.3, 3, (2, 6, 41, 40)), 1).swapaxes(2, 3)
    changed = replace(small(), deaths=small().deaths * later[0], exposure=small().exposure * later[1])
    other = study_of(changed, VARIANTS, held_out=2, horizon=2)
    for name, choices in VARIANTS.items():
        if choices["exposure"] != "actual":
            np.testing.assert_equal(everything(other.forecast(name, 2012)), everything(study.forecast(name, 2012)))
        assert not np.allclose(other.forecast(name, 2013).rate, study.forecast(name, 2013).rate)


def test_what_the_backtest_scores_is_what_would_have_been_priced(study):
    then = study_of(small().until(2012), VARIANTS, horizon=2)
    for name in then.plan.variants_at(2012):
        np.testing.assert_equal(everything(then.forecast(name, 2012)), everything(study.forecast(name, 2012)))


def test_one_worker_gives_the_results_of_two(study):
    alone = study_of(small(), VARIANTS, held_out=2, horizon=2, compute={"workers": 1})
    for name in VARIANTS:
        np.testing.assert_equal(everything(alone.forecast(name, 2013)), everything(study.forecast(name, 2013)))


def test_a_variant_does_not_depend_on_the_others_that_run(study):
    for name in ("functional_ols", "recommended"):
        alone = study_of(small(), {name: VARIANTS[name]}, horizon=2)
        np.testing.assert_equal(everything(alone.forecast(name)), everything(study.forecast(name, 2014)))


def test_too_few_years_are_refused_with_the_cure():
    with pytest.raises(InputError, match=r"20 years \(1975-1994\) are too few.*hold out at most 12"):
        Plan.expanding(small().until(1994), Settings.of().chosen, 15, 1)
    with pytest.raises(InputError, match="exclude_years"):
        study_of(small(), {"only": {"exclude_years": list(range(1975, 1995))}}, held_out=15)


def test_more_paths_than_memory_allows_are_refused():
    with pytest.raises(InputError, match=r"Lower intervals\.paths"):
        forecast_of(from_log_rates(np.zeros((3000, 30, 3))), paths=20_000)

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from grouped_mortality.forecasting.model_risk import cohort_share, model_risk, total_residuals
from tests.populations import GOMPERTZ, from_log_rates, study_of

VARIANTS = {"without": {"model": "poisson_lee_carter", "exclude_years": [1955]}, "with": {"model": "apc"}}


@pytest.fixture(scope="module")
def study():
    rng, time = np.random.default_rng(0), np.arange(25)[:, None]
    log_rate = GOMPERTZ + 1.2 - 0.02 * time + rng.normal(0, 0.05, 65)[time - np.arange(41) + 40]
    return study_of(from_log_rates(log_rate[None], 1e5, rng), VARIANTS, horizon=45)


def test_each_variant_has_its_book_value_and_its_own_life_expectancy(study):
    table = model_risk(study, pd.Series({"with": 110.0, "without": 100.0}), "without", 101).set_index("variant")
    assert table["relative_change"].to_dict() == pytest.approx({"without": 0, "with": 0.1})
    for name in VARIANTS:
        rate = study.forecast(name).rate[0][:, [*range(5, 41), 40]]
        for kind, met in (("period", rate[0]), ("cohort", rate.diagonal())):
            alive = np.exp(-np.cumsum(met.repeat(100) / 100))
            assert table.loc[name, f"{kind}_expectancy"] == pytest.approx(alive.sum() / 100, rel=0.002)


def test_residuals_are_statsmodels_and_show_the_cohorts_that_a_model_lacks(study):
    population, residuals = study.plan.population, total_residuals(study, "without")
    expected = population.exposure[0] * study.forecast("without").past["rate"].values[0]
    wanted = sm.families.Poisson().resid_dev(population.deaths[0], expected)
    wanted[5] = np.nan
    np.testing.assert_allclose(residuals, wanted, atol=1e-3)
    assert cohort_share(residuals) > 0.8 and cohort_share(total_residuals(study, "with")[3:-3]) < 0.05

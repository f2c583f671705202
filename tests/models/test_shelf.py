"""The standard models, against statsmodels' GLM and against the parameters that their data was simulated from."""

import logging

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.ar_model import AutoReg

from grouped_mortality.errors import InputError
from grouped_mortality.forecasting.plan import fit_key
from grouped_mortality.models import Fit, History
from grouped_mortality.models.diagnostics import fit_table
from grouped_mortality.models.indices import autoregression, integrated_autoregression
from grouped_mortality.models.shelf.family import FORMS, age_period_cohort
from grouped_mortality.models.shelf.li_lee import li_lee
from grouped_mortality.parameters.variant import SHELF_MODELS
from grouped_mortality.reconciliation.reconcilers import RECONCILERS
from tests.links import Softplus
from tests.populations import GOMPERTZ, from_log_rates, small, study_of

YEARS, AGES = 30, 25
X = np.arange(AGES) - (AGES - 1) / 2
BORN = np.arange(YEARS)[:, None] - np.arange(AGES) + AGES - 1
FITTED_COHORTS = np.arange(3, BORN.max() - 2)
USED = np.isin(BORN, FITTED_COHORTS)
SHAPES = {"apc": [X**0], "m7": [X**0, X, X**2 - (X**2).mean()], "plat": [X**0, -X, np.maximum(-X, 0)]}


def history_of(log_rate, exposure, rng):
    return History(from_log_rates(log_rate, exposure, rng), log_rate[:1], np.ones(YEARS, bool))


def simulated(model, exposure):
    """A history, and the b, k and g that it came from. They keep the model's constraints."""
    rng, form = np.random.default_rng(0), FORMS[model]
    loadings = np.array(SHAPES.get(model, [1 - X / 20 + 0.3 * np.sin(X / 3)]))
    steps = rng.normal(0, 0.02, (len(loadings), YEARS)) / np.abs(loadings).max(axis=1, keepdims=True)
    indices = np.cumsum(steps - 0.02 * (np.arange(len(loadings)) == 0)[:, None], axis=1)
    indices -= indices.mean(axis=1, keepdims=True)
    cohorts, born = np.zeros(BORN.max() + 1), np.arange(BORN.max() + 1)
    if form.cohort_trends:
        cohorts = np.cumsum(rng.normal(0, 0.02, len(born)))
        cohorts -= np.polyval(np.polyfit(FITTED_COHORTS, cohorts[FITTED_COHORTS], form.cohort_trends - 1), born)
    if model == "m7":
        indices += [[-4], [0.1], [0]]
    total = indices.T @ loadings + cohorts[BORN]
    log_rate = np.log(np.log1p(np.exp(total))) if model == "m7" else total + GOMPERTZ[:AGES] + 0.05 * np.cos(X)
    return history_of(log_rate[None], exposure, rng), loadings, indices, cohorts[FITTED_COHORTS]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", SHAPES)
def test_the_linear_models_are_poisson_regressions(model):
    history = simulated(model, 2e5)[0]
    year, age = np.nonzero(USED)
    columns = [np.eye(YEARS)[year] * shape[age, None] for shape in SHAPES[model]]
    columns += [BORN[USED][:, None] == FITTED_COHORTS] + [np.eye(AGES)[age]] * (model != "m7")
    left, singular, _ = np.linalg.svd(np.hstack(columns), full_matrices=False)
    deaths, exposure = (counts[0][USED] for counts in history.counts)
    family = sm.families.Poisson(Softplus() if model == "m7" else None, check_link=False)
    wanted = sm.GLM(deaths / exposure, left[:, singular > 1e-8], family, var_weights=exposure).fit()
    fit = age_period_cohort(history, 1, form=FORMS[model])
    np.testing.assert_allclose(np.exp(fit.fitted[0][USED]), wanted.fittedvalues, rtol=2e-4)


@pytest.mark.parametrize("model", FORMS)
def test_simulated_parameters_are_recovered(model):
    history, loadings, indices, cohorts = simulated(model, 1e8)
    found = age_period_cohort(history, 1, form=FORMS[model]).details.isel(series=0)
    scale = 1 if model in SHAPES else np.average(loadings[0], weights=history.counts[0][0].sum(axis=0))
    assert found["converged"]
    np.testing.assert_allclose(found["loading"], loadings / scale, atol=0.01)
    size = np.abs(loadings).max(axis=1, keepdims=True)
    np.testing.assert_allclose(found["period_index"] * size, indices * scale * size, atol=0.005)
    if FORMS[model].cohort_trends:
        np.testing.assert_allclose(found["cohort_effect"], cohorts, atol=0.005)


def test_a_forecast_carries_the_drift_on_and_each_cohort_along_its_diagonal():
    history, _, (index,), cohorts = simulated("apc", 1e8)
    forecast = age_period_cohort(history, 5, form=FORMS["apc"]).forecast[0, -1]
    wanted = GOMPERTZ[:AGES] + 0.05 * np.cos(X) + index[-1] + 5 * (index[-1] - index[0]) / (YEARS - 1)
    np.testing.assert_allclose(forecast[8:], wanted[8:] + cohorts[::-1][: AGES - 8], atol=0.003)


def test_autoregressions_are_those_of_statsmodels():
    changes = np.convolve(np.random.default_rng(0).normal(0.3, 1, 60), [1, 0.6, 0.3], "valid")
    wanted = AutoReg(changes, 1).fit()
    levels, integrated = autoregression(changes, 8), integrated_autoregression(np.cumsum([2, *changes]), 8)
    np.testing.assert_allclose(levels.values[-8:], wanted.forecast(8))
    np.testing.assert_allclose(levels.residuals, wanted.resid, atol=1e-9)
    np.testing.assert_allclose(integrated.values[-8:], 2 + changes.sum() + wanted.forecast(8).cumsum())
    np.testing.assert_allclose(integrated.response, np.cumsum(wanted.params[1] ** np.arange(8)))


def test_li_lee_recovers_its_factors_and_keeps_series_together():
    rng, response, own_response = np.random.default_rng(0), 1 - X / 20, 1 + X / 15
    common = np.cumsum(rng.normal(-0.02, 0.02, YEARS))
    own = 0.1 * 0.85 ** np.arange(YEARS) + rng.normal(0, 0.005, YEARS)
    departures = np.multiply.outer([1, -1], np.outer(own, own_response))
    history = history_of(GOMPERTZ[:AGES] + np.outer(common, response) + departures, 1e8, rng)
    fit = li_lee(history, 80)
    terms = (fit.details["period_index"] * fit.details["loading"]).transpose("series", "term", "past_year", "age")
    np.testing.assert_allclose(terms[1, 0], np.outer(common - common.mean(), response), atol=0.02)
    np.testing.assert_allclose(terms[1, 1], np.outer(own - own.mean(), own_response), atol=0.02)

    def late_drift_apart(fit):
        return np.abs(np.diff(fit.forecast[1, [60, 79]] - fit.forecast[2, [60, 79]], axis=0)).max()

    assert (
        late_drift_apart(fit)
        < 0.001
        < 0.1
        < late_drift_apart(age_period_cohort(history, 80, form=FORMS["poisson_lee_carter"]))
    )


@pytest.mark.parametrize("model", SHELF_MODELS)
def test_every_reconciler_gives_coherent_rates_within_their_own_intervals(model):
    variants = {how: {"model": model, "reconciliation": how, "exposure": "cohort_survival"} for how in RECONCILERS}
    study = study_of(small().since(1995), variants, horizon=3)
    for how in RECONCILERS:
        forecast = study.forecast(how)
        rate, (lower, upper) = forecast.rate[:, -1], forecast.band(2, list(forecast.paths())[-1])
        summed = forecast.summing_matrix(2017, 70) @ rate[forecast.hierarchy.bottom, 10]
        np.testing.assert_allclose(summed, rate[:, 10])
        assert (lower < rate).all() and (rate < upper).all()


@pytest.mark.parametrize("model", SHELF_MODELS)
def test_the_fewest_years_and_ages_are_fitted(model):
    forecast = study_of(small().since(2007).of_ages(slice(10)), {"only": {"model": model}}, horizon=2).forecast("only")
    np.testing.assert_allclose(np.median(next(forecast.paths())[0], axis=1), small().rates()[0, -1, :10], rtol=0.35)


def test_too_few_ages_for_cohort_effects_are_refused():
    with pytest.raises(InputError, match="needs 10 ages, and the data has 3"):
        study_of(small().of_ages(slice(3)), {"only": {"model": "m7"}})


@pytest.mark.parametrize(
    "choices", [{"model": "renshaw_haberman"}, {"model": "ensemble", "members": {"cbd": 1, "m7": 1}}]
)
def test_a_fit_that_does_not_converge_is_reported(choices, monkeypatch, caplog):
    def converged():
        population = small().since(2000)
        with caplog.at_level(logging.WARNING):
            study = study_of(population, {"mine": choices}, horizon=1)
        stored = study.fits[fit_key(study.plan.variants["mine"], 2014)]
        fit = Fit(stored["fitted"].values, stored["log_rate"].values, stored)
        return fit_table(fit, History(population, fit.fitted, stored["kept"].values))["converged"]

    assert converged().all() and "CONVERGE" not in caplog.text
    monkeypatch.setattr("grouped_mortality.models.shelf.likelihood.MOST_STEPS", 1)
    assert not converged().any()
    assert "mine: 18 fits DID NOT CONVERGE, such as that of total on data to 2014" in caplog.text

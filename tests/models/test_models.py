import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.diagnostic import acorr_ljungbox

from grouped_mortality.models.cbd import cbd
from grouped_mortality.models.components import forecast_prefixes
from grouped_mortality.models.diagnostics import fit_table
from grouped_mortality.models.functional import functional
from grouped_mortality.models.history import History
from grouped_mortality.models.lee_carter import lee_carter
from grouped_mortality.models.registry import Fitter
from grouped_mortality.models.smoothing.surface import smooth
from grouped_mortality.parameters.forecasting import SmoothingSettings
from grouped_mortality.parameters.variant import ModelChoice
from grouped_mortality.timeseries import auto_arima
from tests.links import Softplus
from tests.populations import GOMPERTZ, forecast_of, from_log_rates, japan, small, study_of
from tests.shared import needs_shared


def fitter_of(population):
    smoothed = {"least_squares": smooth(population, "least_squares", SmoothingSettings.of())}
    return Fitter(population, smoothed, population.years[-1], 5, "native")


def history_of(population):
    return fitter_of(population).history(ModelChoice.of())


def test_lee_carter_keeps_its_constraints_and_matches_each_years_deaths():
    history = history_of(small())
    fit, (deaths, exposure) = lee_carter(history), history.counts
    np.testing.assert_allclose(fit.basis.sum(axis=1), 1)
    np.testing.assert_allclose(fit.scores.sum(axis=1), 0, atol=1e-9)
    np.testing.assert_allclose((exposure * np.exp(fit.log_rates(fit.scores))).sum(axis=2), deaths.sum(axis=2))


@pytest.mark.parametrize(("options", "kept"), [({"share": 0.95}, 2), ({"share": 0.99}, 3), ({"most": 1}, 1)])
def test_the_functional_model_keeps_the_fewest_components_that_explain_the_share(options, kept):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(41, 4)))[0]
    scores = np.linalg.qr(np.column_stack([np.ones(30), rng.normal(size=(30, 4))]))[0][:, 1:]
    curves = (GOMPERTZ + scores * np.sqrt([0.9, 0.07, 0.025, 0.005]) @ basis.T)[None]
    fit = functional(History(from_log_rates(curves), curves, np.ones(30, bool)), **options)
    np.testing.assert_allclose(np.abs(fit.basis @ basis), np.eye(4)[:kept], atol=1e-9)


@pytest.mark.filterwarnings("ignore:The Softplus link")
def test_cbd_agrees_with_a_poisson_regression():
    history = history_of(small())
    deaths, exposure = (counts[0, -1] for counts in history.counts)
    family = sm.families.Poisson(Softplus(), check_link=False)
    wanted = sm.GLM(deaths / exposure, sm.add_constant(small().ages - 80.0), family, var_weights=exposure).fit().params
    np.testing.assert_allclose(cbd(history).scores[:2, -1], wanted, rtol=1e-4)


def test_an_ensemble_is_the_weighted_geometric_mean_of_its_members():
    one, other, both = (
        forecast_of(small(), model=model, intervals="none", members={"cbd": 1, "lee_carter": 3}).rate
        for model in ("cbd", "lee_carter", "ensemble")
    )
    np.testing.assert_allclose(both, one**0.25 * other**0.75)


@pytest.mark.parametrize(("scores", "engine"), [("ets", "native"), ("drift", "native"), ("arima", "pmdarima")])
def test_every_forecaster_of_scores_follows_a_noisy_decline(scores, engine):
    trend = -0.02 * np.arange(35)[:, None]
    noisy = GOMPERTZ + trend[:30] + np.random.default_rng(0).normal(0, 0.005, (30, 1))
    variants = {"only": {"scores": scores, "intervals": "none"}}
    forecast = study_of(from_log_rates(noisy[None]), variants, horizon=5, arima_engine=engine).forecast("only")
    np.testing.assert_allclose(forecast.rate[0], np.exp(GOMPERTZ + trend[30:]), rtol=0.03)


def test_in_sample_forecasts_refit_the_scores_on_each_prefix():
    fitter, choice = fitter_of(small().until(1994)), ModelChoice.of(model="functional_6")
    fit = fitter.fit(choice)
    forecasts = forecast_prefixes(fit, fitter.history(choice), 5, "native").values[0]
    assert np.isnan(forecasts[:5]).all()
    for length in (6, 12, 19):
        wanted = auto_arima(fit.details["scores"].values[0, :length]).forecast(5)
        np.testing.assert_allclose(forecasts[length - 1], wanted, rtol=1e-5, atol=1e-6)


def test_the_table_of_fits_has_the_papers_r_squared_and_tests_the_residuals():
    fitter, choice = fitter_of(small()), ModelChoice.of()
    fit, rate = fitter.fit(choice), small().rates()[0]
    total = fit_table(fit, fitter.history(choice)).iloc[0]
    about_mean = rate - np.exp(np.log(rate).mean(axis=0))
    assert total["r_squared"] == pytest.approx(1 - ((rate - np.exp(fit.fitted[0])) ** 2).sum() / (about_mean**2).sum())
    residuals = np.average(np.log(rate) - fit.fitted[0], axis=1, weights=small().deaths.sum(axis=0))
    assert total["ljung_box_p"] == pytest.approx(acorr_ljungbox(residuals, [5])["lb_pvalue"].item(), rel=1e-5)


@needs_shared
def test_r_squared_for_japan_is_what_r_finds():
    fitter, choice = fitter_of(japan()), ModelChoice.of()
    table = fit_table(fitter.fit(choice), fitter.history(choice))
    np.testing.assert_allclose(table["r_squared"], [0.94, 0.94, 0.81], atol=0.015)
    assert table["components"].tolist() == [1, 1, 1]

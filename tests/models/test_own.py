"""A user's own model, from its checks to a release."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fsspec.implementations.local import LocalFileSystem

import grouped_mortality as gm
from examples.recent_trend import recent_trend
from grouped_mortality.models import Fit, Indices, check_model
from grouped_mortality.models.registry import model_of
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.variant import ModelChoice
from grouped_mortality.release.folder import read_release, write_release
from grouped_mortality.release.model import Release
from tests.kedro_runs import BY_SEX, ROOT, TINY, children_of, parent_runs, read, run, small_table
from tests.populations import forecast_of, small

OWN = {"model": "team_models:recent_trend", "reconciliation": "wls", "exposure": "cohort_survival"}


def changed(**changes):
    """The example, with some fields of its fit changed by functions of that fit."""

    def model(history, horizon):
        fit = recent_trend(history, horizon)
        return replace(fit, **{name: change(fit) for name, change in changes.items()})

    return model


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put the example in the working folder as team_models, with any other model in its place."""
    shutil.copy(ROOT / "examples/recent_trend.py", tmp_path / "team_models.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [path for path in sys.path if path])
    model_of(ModelChoice.of(model=OWN["model"]), "native")
    yield lambda model: setattr(sys.modules["team_models"], "recent_trend", model)
    sys.modules.pop("team_models", None)


def test_the_example_is_short_and_passes_the_checks():
    assert len((ROOT / "examples/recent_trend.py").read_text().splitlines()) < 40
    check_model(recent_trend)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (changed(forecast=lambda fit: fit.forecast[:, :1].repeat(fit.forecast.shape[1], 1)), "steady decline"),
        (changed(forecast=lambda fit: fit.forecast - 0.01 * np.arange(fit.forecast.shape[1])[:, None]), "Constant"),
        (lambda history, horizon: recent_trend(replace(history, kept=history.kept | True), horizon), "history.kept"),
        (lambda past, horizon: recent_trend(replace(past, smoothed=np.log(past.population.rates())), horizon), "Tiny"),
        (
            changed(forecast=lambda fit: fit.forecast + np.random.default_rng().normal(0, 1e-3, fit.forecast.shape)),
            "Seed",
        ),
        (
            changed(forecast=lambda fit: fit.forecast + 1e-3 * np.arange(len(fit.forecast))[:, None, None]),
            "order of the",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_each_check_catches_its_fault(model, message):
    with pytest.raises(gm.InputError, match=message):
        check_model(model)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda history, horizon: 1 / 0, r"on data to 2014, failed in .*test_own.py, line \d+: ZeroDivisionError"),
        (lambda history, horizon: history.smoothed, "Return a grouped_mortality.models.Fit"),
        (changed(forecast=lambda fit: fit.forecast[-6:]), r"shape \(6, 10, 41\).*shape \(18, 10, 41\)"),
        (changed(forecast=lambda fit: fit.forecast * np.nan), "NaN or infinity in 'forecast' for the series total"),
        (changed(forecast=lambda fit: np.exp(fit.forecast)), "natural logarithms"),
        (changed(forecast=lambda fit: fit.forecast / np.log(10)), "natural logarithms"),
        (changed(dynamics=lambda fit: [Indices(*np.ones((3, 18, 1, 41)))]), "'response'"),
        (changed(details=lambda fit: {"slope": 1}), "xarray.Dataset"),
        (Fit, "must be a function"),
    ],
)
def test_a_model_that_fails_or_returns_nonsense_is_refused(model, message, install):
    install(model)
    with pytest.raises(gm.InputError, match=message):
        forecast_of(small().since(2005), **OWN)


@pytest.mark.parametrize("name", ["no_such_package.models:x", "examples.recent_trend:missing"])
def test_a_model_that_is_not_there_is_refused(name):
    with pytest.raises(gm.InputError, match="cannot be loaded"):
        gm.forecast(small(), {"model": name})


def test_a_model_can_neither_change_the_data_nor_reach_later_years(install):
    def meddler(history, horizon):
        assert history.smoothed.base is None and history.population.deaths.base is None
        fit = recent_trend(history, horizon)
        history.population.deaths[:] = history.smoothed[:] = 0
        return fit

    settings = {"backtest": {"held_out_years": 2}}
    wanted = gm.backtest(small().since(2000), OWN | {"model": recent_trend}, **settings)
    install(meddler)
    pd.testing.assert_frame_equal(gm.backtest(small().since(2000), OWN, **settings), wanted)


def test_a_release_prices_without_the_models_code(install, tmp_path):
    chosen = {"variants": {"own": OWN}, "recommended": "own", "intervals": {"paths": 100}, "pricing": {"last_age": 101}}
    forecast, discount = gm.forecast(population := small().since(2005), **chosen), gm.Discount.flat(0.03, "annual")
    release = Release(population, Settings.of(**chosen), forecast, discount).with_reference_prices()
    write_release(release, LocalFileSystem(), str(tmp_path / "release"))
    (tmp_path / "team_models.py").unlink()
    del sys.modules["team_models"]
    stored = read_release(LocalFileSystem(), str(tmp_path / "release"))
    stored.check_reference_prices()
    assert stored.forecast.variant.model == OWN["model"] and "team_models" not in sys.modules


def test_a_run_backtests_prices_and_tracks_it_and_reports_a_fit_that_did_not_converge(tmp_path, monkeypatch):
    monkeypatch.setattr("grouped_mortality.models.shelf.likelihood.MOST_STEPS", 1)
    own = {
        f"variants.own.{key}": value for key, value in (OWN | {"model": "examples.recent_trend:recent_trend"}).items()
    }
    data = {
        "data.path": small_table(tmp_path / "data.csv", sizes=BY_SEX),
        "select": "apc_bottom_up",
        "recommended": "own",
    }
    results = run(tmp_path, TINY | own | data)
    for name, column in (("summary.csv", "price_error"), ("annuity_prices.csv", "upper")):
        assert set(read(results / name).dropna(subset=column)["variant"]) == {"own", "apc_bottom_up"}
    assert read(results / "model_fits.csv").query("model == 'apc'")["converged"].eq(False).all()
    assert "Do not rely on apc_bottom_up" in (results / "report.html").read_text()
    child = children_of(tmp_path, parent_runs(tmp_path)[0])["own"]
    assert child.data.params["model"] == "examples.recent_trend:recent_trend" and child.data.metrics

from dataclasses import replace

import numpy as np
import pytest

from grouped_mortality.evaluation.scores import interval_score
from grouped_mortality.evaluation.summaries import gains, summarise
from tests.populations import scores_of, small, study_of

ORIGINS = range(2003, 2014)


@pytest.fixture(scope="module")
def study():
    deaths, exposure = small().deaths.copy(), small().exposure.copy()
    deaths[-1, 31, 7] = exposure[-1, 31, 7] = 0  # Met in 2006 by the life aged 65 in 2004.
    variants = {"one": {"model": "lee_carter"}, "other": {"model": "cbd", "intervals": "none"}}
    return study_of(replace(small(), deaths=deaths, exposure=exposure), variants, held_out=11)


@pytest.fixture(scope="module")
def tables(study):
    return scores_of(study)


def test_the_interval_score_is_the_width_plus_ten_times_a_miss():
    assert interval_score(np.array(1.0), np.array(3.0), np.array([0.5, 2, 4]), 0.8) == pytest.approx([7, 2, 12])


def test_scores_by_horizon_agree_with_plain_loops(study, tables):
    observed, found = study.plan.population.rates(), []
    forecasts = {origin: study.forecast("one", origin) for origin in ORIGINS[:-2]}
    bands = {origin: forecast.band(2, list(forecast.paths())[2]) for origin, forecast in forecasts.items()}
    for series in range(12, 18):
        cells = np.array(
            [
                (
                    observed[series, origin + 3 - 1975, age],
                    forecast.rate[series, 2, age],
                    *bands[origin][:, series, age],
                )
                for origin, forecast in forecasts.items()
                for age in range(41)
            ]
        )
        seen, rate, lower, upper = cells[np.isfinite(cells[:, 0])].T
        inside, score = (lower <= seen) & (seen <= upper), interval_score(lower, upper, seen, 0.8)
        found.append([np.abs(rate - seen).mean(), np.sqrt(((rate - seen) ** 2).mean()), score.mean(), inside.mean()])
    row = tables.accuracy.query("variant == 'one' and level == 'prefecture x sex' and horizon == 3")
    np.testing.assert_allclose(row[["mafe", "rmsfe", "interval_score", "coverage"]].iloc[0], np.mean(found, axis=0))


def test_the_price_backtest_follows_cohorts_and_skips_those_that_meet_an_empty_cell(study, tables):
    def price(rates, age):
        return np.exp(-np.cumsum(rates[np.arange(10), age + np.arange(10)] + 0.03)).sum()

    observed = study.plan.population.rates()
    errors = [
        price(study.forecast("one", origin).rate[series], age) / price(observed[series, origin - 1974 :], age) - 1
        for origin in (2003, 2004)
        for series in range(12, 18)
        for age in range(0, 30, 5)
    ]
    row = tables.price_accuracy.query("variant == 'one' and level == 'prefecture x sex'").iloc[0]
    assert row["contracts"] == len(errors) - 1
    assert [row["mean_abs_error"], row["bias"]] == pytest.approx([np.nanmean(np.abs(errors)), np.nanmean(errors)])


def test_summaries_are_the_median_mafe_and_the_mean_rmsfe_and_no_interval_is_not_a_zero(tables):
    row = summarise(tables.accuracy, tables.price_accuracy).query("variant == 'other' and level == 'total'").iloc[0]
    curve = tables.accuracy.query("variant == 'other' and level == 'total'")
    assert [row["median_mafe"], row["mean_rmsfe"]] == pytest.approx([sorted(curve["mafe"])[5], curve["rmsfe"].mean()])
    assert row[["mean_interval_score", "mean_coverage", "price_coverage"]].isna().all()


def test_gains_compare_two_variants_origin_by_origin(tables):
    table = gains(tables.by_origin, "one", "other").query("level == 'total'")
    one, other = (
        tables.by_origin.query(f"level == 'total' and variant == '{name}'")["mafe"].to_numpy()
        for name in ("one", "other")
    )
    assert table["origin"].tolist() == list(ORIGINS)
    np.testing.assert_allclose(table["mafe_gain"], 1 - one / other)
    assert gains(tables.by_origin, "one", None).empty

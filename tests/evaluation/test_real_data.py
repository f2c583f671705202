"""The backtest on real data, against R's tools and against the paper's method."""

from functools import cache

import pandas as pd
import pytest

from grouped_mortality.evaluation.summaries import summarise
from tests.populations import RECOMMENDED, australia, japan, scores_of, study_of
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared
DATA = {"japan": japan, "australia": australia}


@cache
def results(data):
    reference = pd.read_csv(SHARED / "reference/backtest.csv").query(f"data == '{data}'")
    choices = reference[["model", "reconciliation", "exposure"]]
    reference["variant"] = choices.agg("-".join, axis=1)
    variants = dict(zip(reference["variant"], choices.assign(intervals="none").to_dict("records"), strict=True))
    variants["functional-base-none"]["intervals"] = "bootstrap"
    scores = scores_of(study_of(DATA[data](), {"recommended": RECOMMENDED} | variants, held_out=15, paths=400))
    return summarise(scores.accuracy, scores.price_accuracy).set_index(["variant", "level"]), reference


@pytest.mark.parametrize("data", DATA)
def test_the_papers_methods_give_what_rs_tools_give(data):
    ours, reference = results(data)
    for row in reference.itertuples():
        own = 100 * ours.loc[row.variant, row.level]
        ratios = pd.Series(
            [
                own["median_mafe"] / row.median_mafe_x100,
                own["mean_rmsfe"] / row.mean_rmsfe_x100,
                own["price_error"] / row.price_error_pct,
            ]
        )
        assert ratios.max() < 1.1, row
        if row.reconciliation == "base" and row.level in ("total", "sex"):
            assert ratios.min() > 0.9, row


def test_the_recommended_variant_beats_the_papers_on_australia():
    ours = results("australia")[0]
    assert ours.loc[("recommended", "state x sex"), "price_error"] <= 0.0100
    assert ours.loc[("recommended", "state x sex"), "median_mafe"] <= 0.0210
    assert (ours.loc["recommended"] / ours.loc["functional-bottom_up-cohort_shift"])["median_mafe"].max() <= 1.03


def test_the_recommended_variant_beats_the_functional_model_on_japan():
    ours = results("japan")[0]
    assert (ours.loc["recommended"] / ours.loc["functional-base-none"])["median_mafe"].max() <= 0.9


@pytest.mark.parametrize("data", DATA)
def test_the_recommended_intervals_hold_what_they_claim_at_every_level(data):
    own, papers = (results(data)[0].loc[name] for name in ("recommended", "functional-base-none"))
    assert own["mean_coverage"].between(0.7, 0.9).all()
    assert (own["mean_interval_score"] < papers["mean_interval_score"]).all()
    assert (own["price_coverage"] >= 0.85).all()

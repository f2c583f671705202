"""`kedro run --env japan`, against simulated files on loopback."""

import re
from importlib.resources import files

import pandas as pd
import pytest

from tests.jmd_server import JmdServer
from tests.kedro_runs import run
from tests.report.runs import stored
from tests.shared import SHARED, needs_shared

PUBLISHED = files("grouped_mortality.report.paper") / "published"


@pytest.fixture(scope="module")
def japan(tmp_path_factory):
    """The first run only fills the cache, so the study itself runs with the server gone."""
    folder = tmp_path_factory.mktemp("japan")
    with JmdServer(1975, 2014) as server:
        params = {
            "data.download.base_url": server.url,
            "data.download.cache": folder / "cache",
            "data.download.retries": 0,
            "data.simulated": True,
            "data.first_year": 2000,
            "backtest.held_out_years": 2,
            "intervals.paths": 100,
            "intervals.backtest_paths": 100,
            "pricing.sample_size": 20,
            "pricing.last_age": 101,
        }
        run(folder, params, env="japan", pipelines=["ingestion"])
    return run(folder, params, env="japan")


def test_the_study_runs_the_papers_variants_beside_the_recommended_one(japan):
    variants = stored(japan, "variants.csv")
    sensitivity = variants[variants["model"].isin(["functional_99", "functional_6"])]
    assert sorted(sensitivity["reconciliation"]) == ["base", "base", "bottom_up", "bottom_up", "ols", "ols"]
    assert set(variants["model"]) == {"lee_carter", "functional", "functional_99", "functional_6", "robust"}
    counts = stored(japan, "paper/01_hierarchy.csv")
    assert list(counts["series ours"]) == list(counts["series paper"]) == [1, 2, 8, 16, 47, 94, 168]


@pytest.mark.parametrize(
    ("table", "labels", "variant"),
    [
        ("03_point_models", {"method": "Lee-Carter"}, "lee_carter"),
        ("04_point_reconciled", {"method": "OLS"}, "functional_ols"),
        ("05_point_actual", {"method": "BU"}, "functional_bottom_up_actual"),
        ("06_interval_models", {"method": "Functional"}, "functional"),
        ("07_interval_reconciled", {"method": "BU"}, "functional_bottom_up"),
        ("08_interval_actual", {"method": "OLS"}, "functional_ols_actual"),
        ("sensitivity_point", {"method": "OLS", "components": "99% of variance"}, "functional_99_ols"),
        ("sensitivity_interval", {"method": "BU", "components": "6"}, "functional_6_bottom_up"),
    ],
)
def test_scores_are_those_of_the_matching_variant_times_100(japan, table, labels, variant):
    row = stored(japan, f"paper/{table}.csv", level="Region + Sex", **labels).iloc[0]
    scores = 100 * stored(japan, "accuracy.csv", variant=variant, level="region x sex").select_dtypes(float)
    if "point" in table:
        expected = {"MAFE h=1": scores["mafe"].iloc[0], "RMSFE mean": scores["rmsfe"].mean()}
    else:
        expected = {"score h=1": scores["interval_score"].iloc[0], "score median": scores["interval_score"].median()}
    assert [row[f"{column} ours"] for column in expected] == pytest.approx(list(expected.values()), abs=0.00501)
    assert row.filter(like="h=15 ours").isna().all()


def test_fits_and_prices_stand_beside_the_published_ones(japan):
    fits = stored(japan, "paper/02_components.csv")
    assert fits.notna().all(axis=None)
    own = stored(japan, "model_fits.csv", variant="functional", level="prefecture x sex", series="Hokkaido/male")
    row = fits.set_index("prefecture").loc["Hokkaido"]
    assert (row["male J ours"], row["male R2 ours"]) == (own["components"].item(), round(own["r_squared"].item(), 2))
    assert row["male R2 paper"] == 0.26

    price = stored(japan, "annuity_prices.csv", variant="functional_bottom_up", series="Tohoku/female")
    row = stored(japan, "paper/09_prices.csv", age=85, method="BU").iloc[0]
    assert row["T=15 ours"] == round(price.query("age == 85 and term == 15")["price"].item(), 4)
    assert row["T=15 paper"] == 8.3649
    assert f"{row['T=15 ours']:.4f} (8.3649)" in (japan / "report.html").read_text(encoding="utf-8")
    row = stored(japan, "paper/10_price_intervals.csv", age=60, method="BU").iloc[0]
    assert row["T=5 upper ours"] == round(price.query("age == 60 and term == 5")["upper"].item(), 4)


def test_it_says_what_the_paper_does_not_publish_and_how_the_run_differs(japan):
    assert set(stored(japan, "paper/sensitivity_point.csv")["published in"]) == {"not in the paper"}
    note = stored(japan, "paper/contents.csv")["note"].iloc[0]
    assert "its data is simulated; years 2000-2014, not 1975-2014" in note
    assert note in (japan / "report.html").read_text(encoding="utf-8").replace("&#39;", "'")


@needs_shared
def test_the_published_figures_are_the_papers_in_its_order():
    source = (SHARED / "paper" / "shang_haberman.tex").read_text(encoding="utf-8")
    printed = [body for _, body in re.findall(r"^\\begin\{(table|longtable)\}(.*?)\\end\{\1\}", source, re.S | re.M)]
    for file, body in zip(sorted(PUBLISHED.iterdir())[1:], printed[1:], strict=True):
        figures = pd.read_csv(file).select_dtypes(float)
        if "components" in file.name:  # Printed as two halves, side by side.
            figures = pd.concat([figures[:24], figures[24:].reset_index(drop=True)], axis=1)
        rows = "\n".join(line for line in body.splitlines() if "&" in line and "hspace" not in line)
        values = figures.to_numpy().ravel()
        assert list(values[~pd.isna(values)]) == [float(number) for number in re.findall(r"-?\d+\.\d+", rows)]

import base64

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from grouped_mortality.parameters.report import ReportSettings
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.population import Population
from grouped_mortality.report.hierarchy_data import MOST_AREAS, _gaps, area_images
from grouped_mortality.report.packing import pack_rates
from grouped_mortality.report.selection import choose_series, describe_omissions


def counties(count, risk=1.0):
    """County i has i + 1 lives in each cell. Men die twice as fast as women, and the first county at `risk` times."""
    keys = pd.DataFrame(
        [(f"s{index % 5}", f"c{index}", sex) for index in range(count) for sex in ("female", "male")],
        columns=["state", "county", "sex"],
    )
    exposure = np.arange(1.0, count + 1).repeat(2)[:, None, None] * np.ones((1, 2, 3))
    deaths = exposure * np.tile([0.01, 0.02], count)[:, None, None]
    deaths[:2] *= risk
    return Population(
        Hierarchy(keys, {"county": ["state"]}), np.arange(2000, 2002), np.arange(60, 63), deaths, exposure
    )


@given(arrays(float, (3, 4), elements=st.floats(1e-5, 5) | st.sampled_from([0.0, np.nan])))
def test_packed_rates_keep_four_digits_and_zeros_and_gaps(rates):
    packed = pack_rates(rates)
    codes = np.frombuffer(base64.b64decode(packed["codes"]), "<u2").reshape(-1, packed["width"]).astype(int)
    unpacked = np.select([codes == 0, codes == 1], [np.nan, 0], np.exp(packed["low"] + (codes - 2) * packed["step"]))
    np.testing.assert_allclose(unpacked, rates, rtol=1.01e-4)


@given(st.integers(1, 80))
def test_the_limit_on_series_is_filled_and_never_passed(limit):
    population = counties(15)
    rows = choose_series(population, ReportSettings.of(max_series=limit))
    assert len(rows) == min(limit, population.hierarchy.n_series)
    assert rows[0] == 0


def test_nine_thousand_series_keep_coarse_levels_and_the_largest_of_the_rest():
    population, settings = counties(3000), ReportSettings.of()
    rows = choose_series(population, settings)
    shown = population.hierarchy.series.iloc[rows].groupby("level")["series"].agg(list)
    assert len(shown["state x sex"]) == 10
    assert shown["county"] == [f"c{index}" for index in range(2909, 3000)]
    [sentence] = describe_omissions(population, settings, rows)
    assert "200 of the 9,018 series" in sentence
    assert "91 of 6,000 at the level county x sex" in sentence
    image = area_images(population)[0]
    assert (len(image["areas"]), image["count"], image["areas"][-1]) == (MOST_AREAS, 3000, "c2999")


def test_an_area_is_compared_with_the_whole_of_its_own_sex():
    images = {image["name"]: image for image in area_images(counties(3, risk=4.0))}
    whole = (4 * 1 + 2 + 3) / 6
    for name in ("county", "county, female", "county, male"):
        for axis, width in (("byAge", 3), ("byYear", 2)):
            expected = np.log(np.array([4, 1, 1]) / whole)[:, None].repeat(width, axis=1)
            np.testing.assert_allclose(images[name][axis], expected, atol=5e-4)


def test_the_gap_is_relative_to_the_weighted_mean_of_the_bottom_series():
    hierarchy = Hierarchy(pd.DataFrame({"sex": ["female", "male"]}))
    rates, weights = np.array([0.022, 0.01, 0.05]), np.array([3.0, 1.0])
    assert _gaps(hierarchy, rates[:, None, None], weights[:, None, None])[:, 0] == pytest.approx([0.1, 0.0])

import numpy as np
import pandas as pd
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy
from tests.populations import SINGLE, small


def test_nested_groups_are_never_crossed():
    hierarchy = small().hierarchy
    assert set(hierarchy.levels) == {"total", "sex", "region", "region x sex", "prefecture", "prefecture x sex"}
    assert hierarchy.series["series"].iloc[[0, -1]].tolist() == ["total", "Cove/male"]


def test_aggregates_are_the_sums_that_pandas_finds():
    hierarchy = small().hierarchy
    counts = np.random.default_rng(0).random(hierarchy.n_bottom)
    for level, columns in list(hierarchy.levels.items())[1:]:
        wanted = hierarchy.keys.assign(count=counts).groupby(list(columns), sort=False)["count"].sum()
        np.testing.assert_allclose(hierarchy.aggregate(counts)[hierarchy.rows(level)], wanted)


def test_three_crossed_groups_give_eight_levels():
    keys = pd.MultiIndex.from_product([[*"ab"], [*"fm"], [*"123"]], names=["area", "sex", "income"]).to_frame(
        index=False
    )
    assert Hierarchy(keys).n_series == 3 * 3 * 4
    assert list(Hierarchy(keys).levels)[-1] == "area x sex x income"


def test_a_single_population_is_its_own_bottom():
    assert SINGLE.series.to_numpy().tolist() == [["total", "total"]]
    assert SINGLE.bottom == slice(0, 1)


def test_slashes_in_names_never_make_two_series_alike():
    hierarchy = Hierarchy(pd.DataFrame({"x": ["A/B", "A"], "y": ["C", "B/C"]}))
    assert not hierarchy.series.duplicated().any()
    assert "A/B" in hierarchy.series["series"].tolist()


def test_a_series_is_found_from_the_groups_that_are_known():
    hierarchy = small().hierarchy
    found = [hierarchy.locate(known) for known in ({}, {"region": "North"}, {"region": "North", "prefecture": "Borg"})]
    assert hierarchy.series["series"][found].tolist() == ["total", "North", "Borg"]
    with pytest.raises(InputError, match="belong together"):
        hierarchy.locate({"region": "South", "prefecture": "Borg"})

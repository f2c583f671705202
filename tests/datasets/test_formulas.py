import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grouped_mortality.datasets.formulas import escaped, unescaped


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "\uff1d1"])
def test_what_a_spreadsheet_would_run_is_escaped(text):
    assert escaped(pd.DataFrame({"name": [text, None]}))["name"].tolist() == [f"'{text}", None]


def test_nothing_else_is():
    table = pd.DataFrame({"name": ["NA", "a=b", "-5", "+1.5", "-", "'s-Gravenhage", "A/-B"], "value": -1.5})
    pd.testing.assert_frame_equal(escaped(table), table)


@given(st.lists(st.text("'=+-@ 1.a\t", max_size=5), min_size=1))
def test_any_text_reads_back(texts):
    assert unescaped(escaped(pd.DataFrame({"name": texts})))["name"].tolist() == texts

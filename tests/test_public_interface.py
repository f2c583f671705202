"""Every public name documents its arguments, stands in the manual's reference, and has an example that runs."""

import ast
import doctest
import inspect
import logging
import re
from itertools import pairwise
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import grouped_mortality as gm
from grouped_mortality import models
from grouped_mortality.api.portfolio import Portfolio
from grouped_mortality.models import history
from grouped_mortality.timeseries import auto_arima

NAMES = (
    {f"grouped_mortality.{name}": getattr(gm, name) for name in gm.__all__}
    | {f"grouped_mortality.models.{name}": getattr(models, name) for name in models.__all__}
    | {"grouped_mortality.timeseries.auto_arima": auto_arima}
)
METHODS = ["Population.plot", "Forecast.plot", "Forecast.paths", "Forecast.summing_matrix"]
METHODS += ["Discount.flat", "Discount.factors", "Discount.shifted"]
PUBLIC = NAMES | {name: attrgetter(name)(gm) for name in METHODS} | {"Portfolio.plot": Portfolio.plot}
IMPORTED = {"gm": gm, "np": np, "pd": pd, "auto_arima": auto_arima} | {
    name: getattr(models, name) for name in models.__all__
}
"""What the reference says that its examples have imported."""


def docstring_of(public):
    """Python keeps no docstring for a type alias, so that of `Model` is read from its source."""
    if public is not models.Model:
        return inspect.cleandoc(public.__doc__ or "")
    statements = pairwise(ast.parse(inspect.getsource(history)).body)
    return next(after.value.value for before, after in statements if ast.unparse(before).startswith("Model = "))


def arguments_of(public):
    if public is models.Model:
        return ["history", "horizon"]
    if isinstance(public, type) and issubclass(public, Exception):
        return []
    return [name for name in inspect.signature(public).parameters if name != "self"]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_documented(name):
    documented = re.findall(r"^    \**(\w+): \S", docstring_of(PUBLIC[name]), re.MULTILINE)
    assert [argument for argument in arguments_of(PUBLIC[name]) if argument not in documented] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_an_example_and_it_runs(name, caplog):
    caplog.set_level(logging.CRITICAL, "grouped_mortality")  # After a Kedro run in this process, logs go to stdout.
    example = doctest.DocTestParser().get_doctest(docstring_of(PUBLIC[name]), dict(IMPORTED), name, None, 0)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
        example, out=report.append
    )
    assert attempted, f"{name} has no example."
    assert not failed, "".join(report)


def test_the_reference_holds_every_public_name():
    page = (Path(__file__).parents[1] / "docs/reference.md").read_text()
    assert set(NAMES) - set(re.findall(r"^::: (\S+)", page, re.MULTILINE)) == set()

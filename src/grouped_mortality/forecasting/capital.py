"""A book on as many paths as its tail needs, with its one-year value at risk beside the run-off figures."""

from functools import partial

import numpy as np
import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import BookValue, Discount, Policies
from grouped_mortality.actuarial.books.tails import tail
from grouped_mortality.forecasting.book_paths import path_count, reseeded, weighted_sets
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.one_year import one_year_changes, why_no_update
from grouped_mortality.parallel import Workers


def value_with_capital(
    policies: Policies, forecast: Forecast, discount: Discount, book_paths: int | None, workers: Workers
) -> tuple[BookValue, pd.DataFrame]:
    """The book, and its capital figures: each a ``change`` from the best estimate over a ``horizon``."""
    count = path_count(forecast, book_paths)
    choose = partial(weighted_sets, forecast, count)
    book = actuarial.value_book(policies, forecast, discount, seed=forecast.seed, choose_paths=choose, workers=workers)
    summary = book.summary.set_index(["measure", "risk"], drop=False)
    note = summary["note"]["value_at_risk", "trend"] or why_no_update(forecast)
    change, error = np.nan, np.nan
    if not note:
        sets = reseeded(forecast, -(-count // forecast.n_paths))
        change, error = tail(one_year_changes(sets, book.slopes, workers))[0]
    columns = ["measure", "risk", "change", "relative_change", "standard_error", "note"]
    one_year = ["value_at_risk", "trend", change, change / book.summary["book_value"][0], error, note]
    run_off = book.summary[book.summary["measure"].isin(["value_at_risk", "mortality_down_20_percent"])]
    capital = pd.DataFrame([one_year, *run_off[columns].to_numpy().tolist()], columns=columns)
    capital.insert(2, "horizon", ["one year"] + ["run-off"] * len(run_off))
    return book, capital.assign(scope=policies.scope)

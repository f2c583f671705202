"""A book on as many paths as its tail needs, with its one-year value at risk beside the run-off figures."""

from dataclasses import replace

import numpy as np
import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import BookValue, Discount, Policies
from grouped_mortality.actuarial.books.tails import ONE_IN, tail
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.forecasting.one_year import one_year_changes, why_no_update
from grouped_mortality.parallel import Workers

BOOK_PATHS = 20_000
MOST_SETS = 20
MOST_SERIES_PATHS = 2_000_000
"""Unless `pricing.book_paths` is set, a large hierarchy gets no more paths than keep their product below this."""
_SEEDS_APART = 1_000_003


def path_sets(forecast: Forecast, book_paths: int | None) -> list[Forecast]:
    """The forecast, and copies with other seeds, until they have enough paths together.

    A forecast with too few paths for any tail is a trial, and gets no more unless they are asked for.
    """
    if book_paths is None:
        book_paths = min(BOOK_PATHS, MOST_SETS * forecast.n_paths, MOST_SERIES_PATHS // forecast.hierarchy.n_series)
        book_paths *= forecast.n_paths >= ONE_IN
    count = -(-book_paths // forecast.n_paths) if forecast.n_paths else 1
    return [forecast, *(replace(forecast, seed=forecast.seed + _SEEDS_APART * number) for number in range(1, count))]


def value_with_capital(
    policies: Policies, forecast: Forecast, discount: Discount, book_paths: int | None, workers: Workers
) -> tuple[BookValue, pd.DataFrame]:
    """The book, and its capital figures: each a ``change`` from the best estimate over a ``horizon``."""
    sets = path_sets(forecast, book_paths)
    book = actuarial.value_book(policies, forecast, discount, seed=forecast.seed, more_paths=sets[1:], workers=workers)
    summary = book.summary.set_index(["measure", "risk"], drop=False)
    note = summary["note"]["value_at_risk", "trend"] or why_no_update(forecast)
    change, error = (np.nan, np.nan) if note else tail(one_year_changes(sets, book.slopes))[0]
    columns = ["measure", "risk", "change", "relative_change", "standard_error", "note"]
    one_year = ["value_at_risk", "trend", change, change / book.summary["book_value"][0], error, note]
    run_off = book.summary[book.summary["measure"].isin(["value_at_risk", "mortality_down_20_percent"])]
    capital = pd.DataFrame([one_year, *run_off[columns].to_numpy().tolist()], columns=columns)
    capital.insert(2, "horizon", ["one year"] + ["run-off"] * len(run_off))
    return book, capital.assign(scope=policies.scope)

"""What the pipelines have in common."""

from collections.abc import Iterable, Iterator

import pandas as pd

from grouped_mortality.population.population import Population, unmarked

STUDY = ["population", "params:variants", "base_forecasts", "exposures", "reconciled_rates", "params:seed"]
"""The first inputs of a node that puts stored forecasts together. The number of paths follows them."""
Pieces = Iterator[pd.DataFrame]
"""A large table, which is computed as it is saved."""


def marked(table: pd.DataFrame, population: Population) -> pd.DataFrame:
    """With the population's marks as its last columns, so that they stay with a table that leaves its folder."""
    return unmarked(table).assign(**population.marks)


def marked_pieces(pieces: Iterable[pd.DataFrame], population: Population) -> Pieces:
    return (marked(piece, population) for piece in pieces)

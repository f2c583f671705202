"""What the pipelines have in common."""

from collections.abc import Iterable, Iterator

import pandas as pd

STUDY = ["population", "params:variants", "base_forecasts", "exposures", "reconciled_rates", "params:seed"]
"""The first inputs of a node that puts stored forecasts together. The number of paths follows them."""
Pieces = Iterator[pd.DataFrame]
"""A large table, which is computed as it is saved."""


def marked(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    """With the last column `simulated`, so that a table cannot pass for real once it has left its folder."""
    return table.drop(columns="simulated", errors="ignore").assign(simulated=simulated)


def marked_pieces(pieces: Iterable[pd.DataFrame], simulated: bool) -> Pieces:
    return (marked(piece, simulated) for piece in pieces)

"""Warnings of variants that do not suit the data."""

import logging
from collections import defaultdict
from itertools import islice

import numpy as np

from grouped_mortality.models import reference
from grouped_mortality.models.registry import handles_shocks, scores_method
from grouped_mortality.models.robust import YEARS, can_borrow, pensioners_shocks
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.population import Population
from grouped_mortality.timeseries import Engine

logger = logging.getLogger(__name__)
MOST_EMPTY = 0.15
"""With a greater share of cells without deaths, a series is too thin for a model that fits it by itself."""


def warn_of_choices(population: Population, variants: Variants, engine: Engine) -> None:
    """Say which variants will be misled by a shock or a tiny series, name years that the data lacks, or take hours."""
    if population.reference is not None:
        _warn_of_unused_reference(population, variants)
    _warn_of_tiny_series(population, variants)
    misled = defaultdict(list)
    for name, variant in variants.items():
        if not handles_shocks(variant):
            misled[variant.left_out].append(name)
        for setting in ("exclude_years", "year_weights"):
            if absent := sorted(set(getattr(variant, setting)) - set(population.years.tolist())):
                logger.warning("%s: %s lists %s, which the data does not have.", name, setting, absent)
        scores = scores_method(variant)
        slow = scores == "ets" or (scores == "arima" and engine == "pmdarima")
        if slow and variant.intervals == "bootstrap":
            logger.warning("%s: bootstrap intervals refit on every prefix, which takes ets and pmdarima hours.", name)
    for left_out, names in misled.items():
        found = pensioners_shocks(population, left_out).table().query("kind == 'shock'")
        if len(found):
            logger.warning(
                "The data holds a shock (%s) that these variants take for a change of trend: %s. "
                "Price on the model 'robust', or list the years in exclude_years.",
                "; ".join(
                    f"{series} in {', '.join(map(str, rows['year']))}"
                    for series, rows in islice(found.groupby("series", sort=False), 3)
                ),
                ", ".join(names),
            )


def _warn_of_unused_reference(population: Population, variants: Variants) -> None:
    if not any(handles_shocks(variant) or ":" in variant.model for variant in variants.values()):
        logger.warning("The reference is not used: of the shipped models, only 'robust' borrows from one.")
    elif not can_borrow(population):
        logger.warning(
            "The reference is not used for pensioners' ages. It needs %d of the %d years to %d, and %d of those ages.",
            *(reference.FEWEST_YEARS, YEARS, population.years[-1], reference.FEWEST_AGES),
        )


def _warn_of_tiny_series(population: Population, variants: Variants) -> None:
    alone = [
        name
        for name, variant in variants.items()
        if variant.model not in ("robust", "pooled") and ":" not in variant.model
    ]
    exposed = population.exposure > 0
    empty = (exposed & (population.deaths == 0)).sum(axis=(1, 2)) / np.maximum(exposed.sum(axis=(1, 2)), 1)
    if alone and empty.max() > MOST_EMPTY:
        name = population.hierarchy.series["series"].to_numpy()[population.hierarchy.bottom][empty.argmax()]
        logger.warning(
            "%d series are tiny, such as %s, which has no deaths in %.0f%% of its cells. These variants fit each "
            "series by itself, and their prices for a tiny one can be a third off: %s. Price on 'robust'.",
            *((empty > MOST_EMPTY).sum(), name, 100 * empty.max(), ", ".join(alone)),
        )

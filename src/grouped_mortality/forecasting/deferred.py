"""Bottom-up forecasts whose aggregates are worked out when they are first read.

Only the aggregates need future exposures, and those need an ARIMA search, which takes longer to compile than all
the rest of a first price. The arrays here are xarray's lazy ones, as if read from a file, so they hold the same
values as any others and their users need not know.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from grouped_mortality.forecasting.plan import Arrays, Plan, exposure_key, exposure_rules, fit_key, rates_key
from grouped_mortality.forecasting.reconciling import (
    exposure_labels,
    hidden_error,
    labelled_rates,
    project_exposures,
    reconcile_variants,
)
from grouped_mortality.parallel import Result, Workers, one_blas_thread
from grouped_mortality.timeseries import Engine

Key = tuple[int | slice, ...]


def can_defer(plan: Plan) -> bool:
    """Whether all forecasts are final ones whose bottom series owe nothing to the exposures."""
    return plan.origins == [plan.final] and all(
        variant.reconciliation == "bottom_up" and variant.intervals != "bootstrap" and not variant.backtest_only
        for variant in plan.variants.values()
    )


def defer(plan: Plan, fits: Arrays, engine: Engine, seed: int) -> tuple[Arrays, Arrays]:
    """The exposures and the rates that `project_exposures` and `reconcile_variants` give."""
    # A caller may go on to change the exposures in place, which must not reach a forecast that is already made.
    population = replace(plan.population, exposure=plan.population.exposure.copy())
    whole, hierarchy, origin = (
        _Whole(replace(plan, population=population), fits, engine, seed),
        population.hierarchy,
        plan.final,
    )
    exposures, rates = {}, {}
    for name, variant in plan.variants.items():
        for key in (exposure_key(rule, variant, origin) for rule in exposure_rules(variant)):
            shape = hierarchy.n_bottom, plan.horizons[origin], len(population.ages)
            exposures[key] = xr.Dataset(
                {"exposure": (("bottom", "year", "age"), _lazy(shape, partial(whole.exposure, key)))},
                exposure_labels(population, plan.horizons[origin]),
            )
        key, fit = rates_key(name, origin), fits[fit_key(variant, origin)]
        base = np.exp(fit["log_rate"].values)
        rates[key] = labelled_rates(_lazy(base.shape, partial(whole.rate, key, base)), fit, hidden_error(plan, origin))
    return exposures, rates


class _Quietly(Workers):
    """Works on the calling thread and shows no progress, since whoever reads an array may be showing their own."""

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], label: str, total: int
    ) -> Iterator[Result]:
        with one_blas_thread():
            return iter([function(*task) for task in tasks])


@dataclass(eq=False)
class _Whole:
    """Takes the usual steps, once."""

    plan: Plan
    fits: Arrays
    engine: Engine
    seed: int

    def exposure(self, name: str, key: Key) -> np.ndarray:
        return self._arrays[name]["exposure"].values[key]

    def rate(self, name: str, base: np.ndarray, key: Key) -> np.ndarray:
        rows = np.arange(len(base))[key[0]]
        if "_arrays" not in vars(self) and np.all(rows >= self.plan.population.hierarchy.bottom.start):
            return base[key].copy()
        return self._arrays[name]["rate"].values[key]

    @cached_property
    def _arrays(self) -> Arrays:
        (exposures,) = project_exposures(self.plan, self.fits, self.engine, self.seed, _Quietly())
        batches = [exposures, *reconcile_variants(self.plan, self.fits, exposures, _Quietly())]
        return {name: arrays for batch in batches for name, arrays in batch.items()}


class _Array(BackendArray):
    def __init__(self, shape: tuple[int, ...], read: Callable[[Key], np.ndarray]) -> None:
        self.shape, self.dtype, self._read = shape, np.dtype(float), read

    def __getitem__(self, key: Any) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)


def _lazy(shape: tuple[int, ...], read: Callable[[Key], np.ndarray]) -> Any:
    return indexing.LazilyIndexedArray(_Array(shape, read))

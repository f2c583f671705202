"""One variant's forecast from one origin. The backtest scores the same object that pricing values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from grouped_mortality.blocks import quantiles
from grouped_mortality.errors import InputError
from grouped_mortality.forecasting.bootstrap import HIGHEST_OUTCOME, Bootstrap
from grouped_mortality.forecasting.index_paths import IndexErrors, has_indices
from grouped_mortality.forecasting.level_errors import LevelErrors, Shock
from grouped_mortality.forecasting.noise import LEAST_EXPOSURE, keys_of, normals, places_of
from grouped_mortality.forecasting.simulation import Simulation
from grouped_mortality.forecasting.sweep import Summary, Sums, bottom_paths, chosen_paths, sweep
from grouped_mortality.models.views import share_left
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.variant import Variant
from grouped_mortality.population.hierarchy import Hierarchy
from grouped_mortality.population.summary import Summarised, caveats, extent, listed
from grouped_mortality.reconciliation.reconcilers import RECONCILERS
from grouped_mortality.reconciliation.summing import summing_matrix

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

RATE_COVERAGE = 0.8
RATE_LEVELS = (1 - RATE_COVERAGE) / 2, (1 + RATE_COVERAGE) / 2
_PATHS, _NOISE, _HIDDEN = range(3)


class ForecastArrays(NamedTuple):
    """What a forecast is stored as. An array that its variant does not need is None."""

    rates: xr.Dataset
    exposure: xr.Dataset | None = None
    """The weights with which a reconciled forecast adds up."""
    fit: xr.Dataset | None = None
    """The past errors that `bootstrap` paths resample."""
    dynamics: xr.Dataset | None = None
    """What generates `simulation` paths."""
    lives: xr.Dataset | None = None
    """The projected population in which those paths count deaths."""
    past: xr.Dataset | None = None
    """Of a final forecast: the fitted years before it, from which improvements on a base table count."""


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """Central death rates of every series by (series, year, age), and what generates their sample paths.

    Get one from `forecast`. It prints as a summary.

    Attributes:
        rate: (series, year, age) The point forecast.
        years: The forecast years.
        ages: The single ages, of which the last is the open group.
        hierarchy: The groups and levels. Its table `series` names the rows of `rate`.
        variant: The methods that made it.
        arrays: What it is stored as. Their layout may change between releases.
        path_count: The number of sample paths, if the variant has intervals.
        seed: The seed of those paths.
        simulated: Whether the data behind it is simulated.
        picked: None, unless the paths were picked from a larger number for a book's tail. Then their numbers.

    Examples:
        >>> forecast = gm.forecast(gm.sample_population(small=True))
        >>> forecast.rate.shape
        (18, 61, 41)
        >>> list(forecast.to_frame().columns)
        ['level', 'series', 'year', 'age', 'rate']
    """

    hierarchy: Hierarchy
    variant: Variant
    arrays: ForecastArrays
    path_count: int
    seed: int
    simulated: bool = False
    picked: np.ndarray | None = None

    @cached_property
    def rate(self) -> np.ndarray:
        return self.arrays.rates["rate"].values

    def rate_of(self, series: np.ndarray | slice) -> np.ndarray:
        """`rate[series]`. For bottom series alone it does not wait for aggregates that are still to be worked out."""
        return self.arrays.rates["rate"].variable[series].values

    @cached_property
    def years(self) -> np.ndarray:
        return self.arrays.rates["year"].values.astype(int)

    @cached_property
    def ages(self) -> np.ndarray:
        return self.arrays.rates["age"].values.astype(int)

    @cached_property
    def exposure(self) -> np.ndarray | None:
        """(bottom, year, age) The weights that the rates add up with; None for base forecasts."""
        return None if self.arrays.exposure is None else self.arrays.exposure["exposure"].values

    @property
    def past(self) -> xr.Dataset | None:
        """As `describe_past` gives it; None in a backtest, and in a model that release 0.1.0 registered."""
        return self.arrays.past

    @cached_property
    def shock(self) -> Shock | None:
        """What the forecast holds of a shock that is under way; None if the model does not set shocks apart."""
        excess = self.arrays.rates.get("shock")
        return None if excess is None else Shock(excess.values, self.variant.shock_half_life)

    def of_bottom(self) -> "Forecast":
        """The same point forecast with NaN for the aggregates, which it does not wait for."""
        rates, bottom = self.arrays.rates, self.hierarchy.bottom
        rate = np.full(rates["rate"].shape, np.nan)
        rate[bottom] = self.rate_of(bottom)
        return replace(self, arrays=self.arrays._replace(rates=rates.assign(rate=rates["rate"].copy(data=rate))))

    def with_half_life(self, half_life: float) -> "Forecast":
        """The same forecast under another view of how a shock fades. Infinity lets it last."""
        if self.shock is None:
            return self
        years = self.years - self.years[0] + 1
        change = share_left(half_life, years) - share_left(self.shock.half_life, years)
        rates = self.arrays.rates
        rates = rates.assign(rate=rates["rate"] * np.exp(self.shock.excess[:, None] * change[:, None]))
        variant = self.variant.model_copy(update={"shock_half_life": half_life})
        return replace(self, variant=variant, arrays=self.arrays._replace(rates=rates))

    @property
    def ungrouped(self) -> bool:
        """Whether it rests on single ages that were estimated from groups."""
        return "hidden_error" in self.arrays.rates

    @property
    def n_paths(self) -> int:
        return 0 if self.variant.intervals == "none" else self.path_count

    @property
    def draws_by_series(self) -> bool:
        """Whether a few series' paths can be drawn without those of all the others."""
        return self.variant.intervals != "bootstrap"

    def to_frame(self) -> pd.DataFrame:
        """The point forecast as a table: level, series, year, age, rate."""
        cells = pd.MultiIndex.from_product([self.years, self.ages], names=["year", "age"]).to_frame(index=False)
        table = self.hierarchy.series.merge(cells, how="cross").assign(rate=self.rate.ravel())
        return table.assign(ungrouped=True) if self.ungrouped else table

    def plot(self, groups: Mapping[str, str] | None = None, *, ages: Sequence[int] | None = None) -> "Figure":
        """A Plotly figure of one series' fitted and forecast death rates by year, with 80% intervals.

        Args:
            groups: The series to draw, such as ``{"sex": "female"}``. By default it is the total.
            ages: The ages to draw. By default there are five, from the first age to the open group.

        Examples:
            >>> forecast = gm.forecast(gm.sample_population(small=True))
            >>> figure = forecast.plot({"sex": "female"})  # A notebook shows it. Elsewhere, call figure.show().
        """
        from grouped_mortality.forecasting.plots import plot_forecast

        return plot_forecast(self, groups, ages)

    def summing_matrix(self, year: int, age: int) -> sparse.csr_array:
        """S, by (series, bottom), with which a reconciled forecast adds up in one year and at one age.

        Args:
            year: One of the forecast's `years`.
            age: One of its `ages`.

        Examples:
            >>> gm.forecast(gm.sample_population(small=True)).summing_matrix(2020, 65).shape
            (18, 6)
        """
        if self.exposure is None:
            raise InputError("Base forecasts do not add up, so they have no summing matrix. Choose a reconciliation.")
        return summing_matrix(
            self.hierarchy, self.exposure[:, list(self.years).index(year), list(self.ages).index(age)]
        )

    def paths(self, series: np.ndarray | None = None, *, observed: bool = False) -> Iterator[np.ndarray]:
        """Yield (series, age, path) rates for one year after another, the same at every call.

        `simulation` paths are of the underlying rates. `bootstrap` paths always hold the chance of deaths too, and
        end where errors become too few. Where ages were ungrouped, each path has its own age slope inside the open
        group.

        Args:
            series: Rows of ``hierarchy.series``. By default all of them.
            observed: Add the chance of deaths in the projected population.

        Examples:
            >>> forecast = gm.forecast(gm.sample_population(small=True))
            >>> next(forecast.paths()).shape
            (18, 41, 1000)
        """
        if self.variant.intervals == "bootstrap":
            for rates in self._resampled():
                yield rates.copy() if series is None else rates[np.arange(len(rates))[series]]
        elif self.variant.intervals == "simulation":
            rows = np.arange(self.hierarchy.n_series)[slice(None) if series is None else series]
            simulation, first = self._simulation(observed, None), self.hierarchy.bottom.start
            if (np.diff(rows, prepend=first - 1) > 0).all():  # Bottom series in their order need no weights.
                yield from bottom_paths(simulation.of_series(rows - first))
            else:
                yield from chosen_paths(simulation, self._sums, rows)

    def summarise(
        self, summary: Summary, *, observed: bool = False, years: int | None = None, workers: Workers | None = None
    ) -> dict[str, np.ndarray]:
        """What `summary` makes of every series' paths over the first `years`, which are drawn once.

        Bootstrap paths are reconciled, so a year of them is held for all series at once.
        """
        if self.variant.intervals != "simulation":
            return summary(np.arange(self.hierarchy.n_series), islice(self._resampled() if self.n_paths else (), years))
        scale = {row: own[:years] for row, own in self._sums.scale.items()}
        sums = self._sums._replace(weight=self._sums.weight[:, :years], scale=scale)
        return sweep(self.hierarchy, self._simulation(observed, years), sums, summary, workers)

    def bottom_slopes(self, slopes: np.ndarray) -> np.ndarray:
        """Turn a value's derivatives by the (series, year, age) log rates into those by the bottom series' alone."""
        assert self.arrays.lives is not None
        hierarchy = self.hierarchy
        deaths = np.maximum(self.arrays.lives["exposure"].values, LEAST_EXPOSURE) * self.rate[hierarchy.bottom]
        per_death = slopes / np.maximum(hierarchy.aggregate(deaths), 1e-300)
        return (hierarchy.summing.T @ per_death.reshape(len(slopes), -1)).reshape(deaths.shape) * deaths

    def first_order(self, slopes: np.ndarray) -> np.ndarray:
        """(path,) Roughly the change in such a value, far sooner than by drawing rates. It needs `is_linear`."""
        assert isinstance(self._errors, LevelErrors)
        return self._errors.first_order(self.bottom_slopes(slopes))

    @property
    def is_linear(self) -> bool:
        """Whether its paths are those of `LevelErrors`, which can be ranked and drawn by their numbers."""
        return self.variant.intervals == "simulation" and isinstance(self._errors, LevelErrors)

    def band(self, step: int, rates: np.ndarray) -> np.ndarray:
        """(2, series, age) The 80% interval from all series' paths in forecast year step + 1."""
        return self.widened(step, quantiles(rates, RATE_LEVELS))

    def widened(self, step: int, bounds: np.ndarray) -> np.ndarray:
        """The same from those paths' `RATE_LEVELS` quantiles, which the paper's bootstrap stretches."""
        if self.variant.intervals != "bootstrap" or np.isnan(bounds).all():
            return bounds
        lower, upper = bounds
        widening = self._bootstrap.widening(step)
        ratio = np.divide(upper, lower, out=np.ones(upper.shape), where=lower > 0, dtype=float)
        margin = np.minimum(ratio ** ((widening[:, None] - 1) / 2), 1e3)
        return np.array([lower / margin, np.minimum(upper * margin, np.maximum(upper, HIGHEST_OUTCOME))])

    def _summary(self) -> tuple[str, dict[str, str]]:
        variant = self.variant
        lines = caveats(self.simulated, self.ungrouped) | extent(self.hierarchy, self.years, self.ages)
        lines["Method"] = f"model {variant.model}, reconciliation {variant.reconciliation}"
        lines["Intervals"] = f"{variant.intervals}, from {self.n_paths:,} paths" if self.n_paths else "none"
        if variant.long_term_rate is not None:
            lines["Long-term rate"] = f"an improvement of {100 * variant.long_term_rate:g}% a year"
        if doubted := sorted(variant.doubted_years(int(self.years[0]) - 1)):
            lines["Years with less weight"] = listed([str(year) for year in doubted])
        return "Forecast of death rates", lines

    def _resampled(self) -> Iterator[np.ndarray]:
        """The bootstrap's paths of all series, year by year in one reused array."""
        for rates in self._bootstrap.paths(self.n_paths, (self.seed, int(self.years[0]), _PATHS)):
            yield rates if self._tilt is None else np.multiply(rates, self._tilt, out=rates)

    def _simulation(self, observed: bool, years: int | None) -> Simulation:
        assert self.arrays.lives is not None
        keys = keys_of(self._key, _NOISE, np.arange(self.hierarchy.n_bottom))
        lives = self.arrays.lives["exposure"].values[:, :years] if observed else None
        point = self.rate_of(self.hierarchy.bottom)[:, :years]
        return Simulation(self._errors, self.n_paths, keys, point, lives, self._tilt)

    @cached_property
    def _key(self) -> np.ndarray:
        return keys_of(self.seed % 2**63, int(self.years[0]))

    @cached_property
    def _numbers(self) -> np.ndarray:
        return np.arange(self.n_paths) if self.picked is None else self.picked

    @cached_property
    def _errors(self) -> LevelErrors | IndexErrors:
        dynamics, key = self.arrays.dynamics, keys_of(self._key, _PATHS)
        assert dynamics is not None
        if has_indices(dynamics):
            return IndexErrors.of(dynamics, self.n_paths, key)
        return LevelErrors.of(self.hierarchy, dynamics, self.shock, self._numbers, key)

    @cached_property
    def _tilt(self) -> np.ndarray | None:
        if not self.ungrouped:
            return None
        errors = normals(places_of(keys_of(self._key, _HIDDEN)), self._numbers)
        return np.exp(self.arrays.rates["hidden_error"].values[:, None] * errors).astype(np.float32)

    @cached_property
    def _sums(self) -> Sums:
        assert self.arrays.lives is not None
        hierarchy, aggregates = self.hierarchy, slice(self.hierarchy.bottom.start)
        if self.exposure is not None:
            return Sums.of(hierarchy, self.exposure, 1 / hierarchy.aggregate(self.exposure, aggregates))
        weight = self.arrays.lives["exposure"].values  # Base forecasts do not add up, so each keeps its own centre.
        summed = hierarchy.aggregate(weight * self.rate[hierarchy.bottom], aggregates)
        return Sums.of(hierarchy, weight, self.rate[aggregates] / summed)

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        fit, weights = self.arrays.fit, self.arrays.exposure
        assert fit is not None
        band = RATE_COVERAGE, self.variant.band == "simultaneous"
        if weights is None:
            return Bootstrap(self.hierarchy, fit, None, None, None, band)
        reconciler = RECONCILERS[self.variant.reconciliation](
            self.hierarchy, fit["errors"].values if "errors" in fit else None
        )
        draws = weights.get(f"{self.variant.exposure_bootstrap}_draws")
        return Bootstrap(self.hierarchy, fit, reconciler, self.exposure, None if draws is None else draws.values, band)

"""The force of mortality on an insurer's basis, at any age and in any year.

    m(x, t) = k m_base(x + s) m_model(x, t) / m_model(x, base year)

with a multiplier k and an age rating s. With no base table, m(x, t) = k m_model(x + s, t). A user's scale i acts
on q instead: q(x, t) = q(x, t - 1) (1 - i(x, t)).
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import xarray as xr

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.assumptions import (
    CERTAIN_DEATH,
    Assumptions,
    GroupTable,
    nearest_month,
    to_force,
)
from grouped_mortality.actuarial.basis.closing import close_table
from grouped_mortality.errors import InputError
from grouped_mortality.population.population import YOUNGER_YEARS

CARRIED_YEARS = 10
"""After the forecast's last year, rates go on falling as they did over this many years before it."""


@dataclass(frozen=True, eq=False)
class Basis:
    """A forecast under an insurer's assumptions."""

    forecast: mortality.Forecast
    assumptions: Assumptions

    @cached_property
    def ages(self) -> np.ndarray:
        return np.arange(self.assumptions.youngest, self.assumptions.last_age + 1)

    @property
    def valuation_date(self) -> date:
        return self.assumptions.valuation_date or date(int(self.forecast.years[0]), 1, 1)

    @property
    def year(self) -> int:
        """The calendar year in which the valuation starts."""
        return nearest_month(self.valuation_date) // 12

    @property
    def month(self) -> int:
        """How many months of that year have gone by."""
        return nearest_month(self.valuation_date) % 12

    @property
    def n_paths(self) -> int:
        """Only the forecast's own improvements have paths."""
        return self.forecast.n_paths if self.assumptions.improvements == "model" else 0

    def rates(self, series: np.ndarray, ratings: np.ndarray, years: np.ndarray) -> np.ndarray:
        """(curve, age, year) Without any multiplier, for curves that each have a series and an age rating."""
        own, (distinct, of_curve) = self.assumptions, np.unique(series, return_inverse=True)
        rated = of_curve[:, None], np.clip(np.arange(len(self.ages)) + ratings[:, None], 0, len(self.ages) - 1)
        if own.base_table is None and own.improvements == "model":
            rates = self._population(distinct, years)[rated]
        else:
            level = self._base(distinct)[rated]
            if own.scale is not None:
                rates = to_force(-np.expm1(-level) * self._scaled(own.scale, distinct, years)[of_curve])
            elif own.improvements == "model":
                rates = level * self._improved(distinct, years)[of_curve]
            else:
                rates = level.repeat(len(years), axis=2)
            rates[level[..., 0] > CERTAIN_DEATH / 1e3] = CERTAIN_DEATH
        rates[rated[1] == len(self.ages) - 1] = rates[:, -1] = CERTAIN_DEATH
        return rates

    def model_ages(self, ages: np.ndarray, ratings: np.ndarray) -> np.ndarray:
        """The rows of the forecast's closed table with which the rates at some ages move."""
        moved = ages + ratings * (self.assumptions.base_table is None)
        return np.clip(moved, self.forecast.ages[0], self.assumptions.last_age) - self.forecast.ages[0]

    def _base(self, series: np.ndarray) -> np.ndarray:
        """(series, age, 1) In the base year."""
        own = self.assumptions
        if own.base_table is None:
            return self._population(series, np.array([own.base_year]))
        return to_force(self._of_groups(own.base_table, series))

    def _improved(self, series: np.ndarray, years: np.ndarray) -> np.ndarray:
        model = self._model(series, np.array([self.assumptions.base_year, *years]))
        if not (model[..., 0] > 0).all():
            raise InputError(
                f"The variant has rates of zero in the base year {self.assumptions.base_year}, so it gives no "
                "improvements from there. Choose another variant or pricing.base_year."
            )
        return model[..., 1:] / model[..., :1]

    def _scaled(self, scale: GroupTable, series: np.ndarray, years: np.ndarray) -> np.ndarray:
        """(series, age, year) q over q in the base year. The scale's last year is carried on."""
        years = np.array([self.assumptions.base_year, *years])
        scale.require_year(years.min() + 1)
        column = np.clip(np.arange(years.min(), years.max() + 1) - scale.first_year, 0, scale.values.shape[2] - 1)
        left = np.cumprod(1 - self._of_groups(scale, series)[..., column], axis=2)[..., years - years.min()]
        return left[..., 1:] / left[..., :1]

    def _of_groups(self, table: GroupTable, series: np.ndarray) -> np.ndarray:
        forecast, past = self.forecast, self.forecast.past
        exposure = np.ones((forecast.hierarchy.n_bottom, 1)) if past is None else past["exposure"].values
        nearest = np.clip(self.ages - forecast.ages[0], 0, exposure.shape[1] - 1)
        return table.at(forecast.hierarchy, series, self.ages, exposure[:, nearest])

    def _population(self, series: np.ndarray, years: np.ndarray) -> np.ndarray:
        """(series, age, year) The model's rates, and below its ages the recent ones with its first age's trend."""
        rates, young = self._model(series, years), int(self.forecast.ages[0] - self.ages[0])
        if young > 0:
            past = self._past()
            deaths, exposure = map(self.forecast.hierarchy.aggregate, past["younger"].values[..., -young:])
            recent = np.tile(deaths[0] / exposure[0], (len(series), 1))  # The total's, where a series has nobody.
            np.divide(deaths[series], exposure[series], out=recent, where=exposure[series] > 0)
            then = past["rate"].values[series, -YOUNGER_YEARS:, 0].mean(axis=1, dtype=float)
            rates[:, :young] *= (recent / then[:, None])[..., None]
        return rates

    def _model(self, series: np.ndarray, years: np.ndarray) -> np.ndarray:
        """(series, age, year) The closed table: fitted, forecast or carried on. Lower ages repeat its first."""
        forecast, last_age = self.forecast, self.assumptions.last_age
        closed, step = mortality.central_table(forecast, series, last_age), years - forecast.years[0]
        end = len(forecast.years) - 1
        rates = closed[..., np.clip(step, 0, end)]
        if step.max() > end:
            mortality.require_years(forecast, min(int(step.max()) + 1, closed.shape[1]), "The longest contract")
            span = min(CARRIED_YEARS, end)
            earlier = closed[..., end - span, None]
            fall = np.divide(closed[..., end:], earlier, out=np.ones(earlier.shape), where=earlier > 0)
            rates *= np.minimum(fall, 1) ** (np.maximum(step - end, 0) / span)
        if step.min() < 0:
            fitted = self._past()["rate"].values[series]
            if -step.min() > fitted.shape[1]:
                raise InputError(f"Rates of {years.min()} are needed, before the data's first year. Give more years.")
            fitted = fitted[:, step[step < 0]].transpose(0, 2, 1).astype(float)
            rates[..., step < 0] = close_table(fitted, forecast.ages, last_age)
        return rates[:, np.maximum(self.ages - forecast.ages[0], 0)]

    def _past(self) -> xr.Dataset:
        if self.forecast.past is None:
            raise InputError("This forecast does not hold the years before it, which the basis needs. Forecast again.")
        return self.forecast.past

"""A small simulated forecast, and a valuation by first principles to check against."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import strategies as st

from grouped_mortality.actuarial import Annuity, Discount
from grouped_mortality.population.hierarchy import Hierarchy

AGES = np.arange(60, 101)
LAST_AGE = 120
THREE_PERCENT = Discount.flat(0.03, "continuous")
AREAS = [("East", "01"), ("East", "02"), ("West", "NA")]
HIERARCHY = Hierarchy(
    pd.DataFrame([(*area, sex) for area, sex in product(AREAS, ["female", "male"])], columns=["region", "area", "sex"]),
    {"area": ["region"]},
)

_MAKEHAM_AGES = np.arange(20, 131)
MAKEHAM = pd.DataFrame(
    {"age": _MAKEHAM_AGES, "q": -np.expm1(-0.00022 - 2.7e-6 * 1.124**_MAKEHAM_AGES * 0.124 / np.log(1.124))}
)
"""The Standard Ultimate Life Table."""

ages = st.integers(60, 105)
annuities = st.builds(
    Annuity,
    term=st.none() | st.integers(15, 70),
    deferral=st.integers(0, 120).map(lambda months: months / 12),
    guarantee=st.sampled_from([0, 1, 15]),
    escalation=st.sampled_from([0, -0.01, 0.03]),
    frequency=st.sampled_from([1, 2, 3, 4, 6, 12]),
    timing=st.sampled_from(["arrears", "advance"]),
    survivor_share=st.sampled_from([0, 0.6, 1]),
)


@dataclass(frozen=True)
class FakeForecast:
    """Rates that follow Kannisto's law exactly, so that the closed table is known without closing it."""

    hierarchy: Hierarchy
    logit: np.ndarray
    """(series, year, age) up to LAST_AGE."""
    shocks: np.ndarray
    """(series, year, path) added to the logit. The paths end with its years."""
    past: xr.Dataset | None = None
    ages = AGES
    ungrouped = False
    draws_by_series = True
    is_linear = False
    seed = 0
    variant = SimpleNamespace(model="fake")
    arrays = SimpleNamespace(dynamics=None)

    @property
    def years(self):
        return 2021 + np.arange(self.logit.shape[1])

    @cached_property
    def table(self):
        return 1 / (1 + np.exp(-self.logit))

    @property
    def rate(self):
        rate = self.table[..., : len(AGES)].copy()
        rate[..., -1] = 0.7  # The open group's average, which no price may use.
        return rate

    def rate_of(self, series):
        return self.rate[series]

    @property
    def n_paths(self):
        return self.shocks.shape[2]

    def paths(self, series=None):
        series = slice(None) if series is None else series
        for year in range(self.shocks.shape[1]):
            logit = self.logit[series, year, : len(AGES), None] + self.shocks[series, year, None]
            yield (1 / (1 + np.exp(-logit))).astype(np.float32)

    def on_path(self, path):
        """The forecast whose central rates are one of these paths."""
        return replace(self, logit=self.logit + self.shocks[:, :, path, None], shocks=self.shocks[..., :0])


def fake_forecast(n_paths=0, *, hierarchy=HIERARCHY, years=61, path_years=None, slope=0.11, trend=-0.015):
    rng = np.random.default_rng(7)
    level = rng.normal(-4.8, 0.2, (hierarchy.n_series, 1, 1))
    logit = level + trend * np.arange(years)[:, None] + slope * np.arange(LAST_AGE - AGES[0] + 1)
    steps = rng.normal(0, 0.02, (years, n_paths)) + rng.normal(0, 0.01, (len(level), years, n_paths))
    return FakeForecast(hierarchy, logit, steps.cumsum(1)[:, :path_years])


def with_past(forecast):
    """Ten earlier years on the same trend, with three women for each man, and a rate of 0.002 from 50 to 59."""
    logit = forecast.logit[:, :1, : len(AGES)] + 0.015 * np.arange(10, 0, -1)[:, None]
    women = np.where(forecast.hierarchy.keys["sex"] == "female", 3.0, 1.0)[:, None]
    past = {
        "rate": (("series", "past_year", "age"), 1 / (1 + np.exp(-logit))),
        "shock": (("series", "past_year"), np.zeros(logit.shape[:2])),
        "exposure": (("bottom", "age"), women * np.full(len(AGES), 1e4)),
        "younger": (("measure", "bottom", "younger_age"), np.multiply.outer([2, 1000], women * np.ones(10))),
    }
    return replace(forecast, past=xr.Dataset(past, {"past_year": np.arange(2011, 2021), "age": AGES}))


def survival(forecast, series, age, years):
    """The chance of living for `years` more, by adding up the force along the cohort."""
    if age + years > LAST_AGE + 1e-9:
        return 0.0
    force = forecast.table[series, :, age - AGES[0] :].diagonal()
    return np.exp(-force @ np.clip(years - np.arange(len(force)), 0, 1))


def payments(annuity, discount):
    """(when it matters who is alive, present value) of each payment that a life could reach."""
    for number in count():
        elapsed = number / annuity.frequency
        guaranteed = elapsed < annuity.guarantee - 1e-9
        if elapsed > (annuity.term or np.inf) - 1e-9 or (elapsed > 61 and not guaranteed):
            return
        time = annuity.deferral + elapsed + (annuity.timing == "arrears") / annuity.frequency
        amount = (1 + annuity.escalation) ** (number // annuity.frequency) / annuity.frequency
        yield annuity.deferral if guaranteed else time, amount * float(discount.factors(time))


def naive_value(annuity, forecast, discount, first, second=None):
    """`first` and `second` are (series, age)."""
    total = 0.0
    for time, amount in payments(annuity, discount):
        alive = survival(forecast, *first, time)
        widowed = (1 - alive) * survival(forecast, *second, time) if second else 0
        total += amount * (alive + annuity.survivor_share * widowed)
    return total

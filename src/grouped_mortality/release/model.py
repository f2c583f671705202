"""What is released: one variant's final forecast, with all that is needed to price on it and to audit it."""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from grouped_mortality.actuarial import Discount, read_policies, value_policies
from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.errors import InputError
from grouped_mortality.forecasting.variant_forecast import Forecast


@dataclass(frozen=True, eq=False)
class Release:
    population: Population
    settings: Settings
    forecast: Forecast
    discount: Discount
    version: str | None = None
    """In the registry, if it came from there."""

    @property
    def method(self) -> dict[str, Any]:
        """The settings that decide the point forecast and how its intervals are made."""
        settings = self.settings
        return {
            "variant": self.forecast.variant.flat(),
            "smoothing": settings.smoothing.flat(),
            "arima_engine": settings.arima_engine,
        }

    @property
    def identity(self) -> str:
        """The same for two releases that have the same data, settings and version of this package."""
        pricing = self.settings.pricing
        decisive = [
            version("grouped-mortality"),
            self.population.fingerprint,
            self.method,
            [
                self.forecast.seed,
                self.forecast.n_paths,
                pricing.last_age,
                pricing.columns,
                pricing.ignore_columns,
            ],
            [self.discount.terms, self.discount.rates, self.discount.compounding],
        ]
        return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:16]

    def repeats(self, other: "Release") -> bool:
        """Whether the forecasts are the same but for rounding, which changed code can undo within one version."""
        ours, theirs = self.forecast.parts, other.forecast.parts
        return all(
            name in theirs.get(part, ())
            and values.shape == theirs[part][name].shape
            and np.allclose(values, theirs[part][name], rtol=1e-4, atol=1e-7, equal_nan=True)
            for part in ours.keys() & {"rates", "dynamics"}
            for name, values in ours[part].items()
        )

    def price(self, policies: pd.DataFrame) -> pd.DataFrame:
        """Each policy's value with its 95% interval. One bad policy refuses them all, with its row and reason."""
        pricing = self.settings.pricing.model_copy(update={"bad_policies": "skip"})
        checked = read_policies(policies, self.forecast.hierarchy, self.forecast.ages, pricing)
        if checked.ignored_columns:  # A caller would never see the warning that a run gives.
            raise InputError(f"The field '{checked.ignored_columns[0]}' is not known. Correct it, or leave it out.")
        if len(checked.rejected):
            faults = " ".join(f"Row {row}: {reason}" for row, reason in checked.rejected[["row", "reason"]].values[:20])
            raise InputError(f"{len(checked.rejected):,} of the policies cannot be priced, so none is. {faults}")
        values = value_policies(checked, self.forecast, self.discount, intervals=True)
        return values[["id", "level", "series", "value", "lower", "upper"]].assign(
            valuation_year=int(self.forecast.years[0]), simulated=self.population.simulated
        )

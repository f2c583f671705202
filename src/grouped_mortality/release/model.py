"""What is released: one variant's final forecast, with all that is needed to price on it and to audit it."""

import hashlib
import json
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any, Self

import numpy as np
import pandas as pd

from grouped_mortality.actuarial import Assumptions, Basis, Discount, value_policies
from grouped_mortality.errors import GroupedMortalityError, InputError
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population
from grouped_mortality.reading.policies import read_policies
from grouped_mortality.release.reference import PRICES, agree, largest_gap, reference_policies


@dataclass(frozen=True, eq=False)
class Release:
    population: Population
    settings: Settings
    forecast: Forecast
    discount: Discount
    version: str | None = None
    """In the registry, if it came from there."""
    reference_prices: pd.DataFrame | None = None
    """The reference policies, with the prices that the release's own code gave them."""
    assumptions: Assumptions | None = None
    """None prices on the forecast's own rates, as release 0.1.0 did."""

    @property
    def basis(self) -> Basis:
        plain = Assumptions(int(self.forecast.ages[0]), self.settings.pricing.last_age)
        return Basis(self.forecast, self.assumptions or plain)

    @property
    def method(self) -> dict[str, Any]:
        """The settings that decide the point forecast and how its intervals are made."""
        settings = self.settings
        return {
            "variant": self.forecast.variant.flat(),
            "smoothing": settings.smoothing.model_dump(exclude={"methods"}),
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
                pricing.date_order,
                self.basis.assumptions.fingerprint,
            ],
            [self.discount.terms, self.discount.rates, self.discount.compounding],
        ]
        return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def price_digest(self) -> str:
        """Of the identity and the reference prices. It ties a review to the candidate that it judged."""
        values = [] if self.reference_prices is None else self.reference_prices["value"].tolist()
        return "c" + hashlib.sha256(json.dumps([self.identity, values]).encode()).hexdigest()[:15]

    def repeats(self, other: "Release") -> bool:
        """Whether forecasts and reference prices are the same but for rounding. Changed code can move either."""
        ours, theirs = self.reference_prices, other.reference_prices
        if ours is None or theirs is None or ours["id"].tolist() != theirs["id"].tolist() or not agree(ours, theirs):
            return False
        return all(
            stored is not None
            and name in stored
            and values.shape == stored[name].shape
            and np.allclose(values, stored[name], rtol=1e-4, atol=1e-7, equal_nan=True)
            for part in ("rates", "dynamics")
            for stored in [getattr(other.forecast.arrays, part)]
            for name, values in (getattr(self.forecast.arrays, part) or {}).items()
        )

    def with_reference_prices(self) -> Self:
        policies = reference_policies(self.population, self.basis.assumptions)
        return replace(self, reference_prices=policies.join(self.price_reference(policies)[PRICES]))

    def price_reference(self, reference: pd.DataFrame) -> pd.DataFrame:
        """What the code that is running makes of some release's reference policies, on this release."""
        pricing = self.settings.pricing.model_copy(update={"columns": {}, "ignore_columns": ()})
        plain = replace(self, settings=self.settings.model_copy(update={"pricing": pricing}))
        return plain.price(reference.drop(columns=PRICES, errors="ignore"))

    def check_reference_prices(self) -> None:
        """Refuse to go on unless the code that is running gives the stored reference prices."""
        if self.reference_prices is not None:
            prices = self.price_reference(self.reference_prices)
            if not agree(prices, self.reference_prices):
                raise GroupedMortalityError(
                    f"This model misses its own reference prices by up to "
                    f"{largest_gap(prices, self.reference_prices, PRICES):.2g} of their size, so it prices nothing. "
                    "Its files have been changed, or it needs the libraries of its requirements.txt."
                )

    def price(self, policies: pd.DataFrame) -> pd.DataFrame:
        """Each policy's value with its 95% interval. One bad policy refuses them all, with its row and reason."""
        pricing = self.settings.pricing.model_copy(update={"bad_policies": "skip"})
        basis = self.basis
        checked = read_policies(policies, self.forecast.hierarchy, self.forecast.ages, pricing, basis.assumptions)
        if checked.ignored_columns:  # A caller would never see the warning that a run gives.
            raise InputError(f"The field '{checked.ignored_columns[0]}' is not known. Correct it, or leave it out.")
        if len(checked.rejected):
            faults = " ".join(f"Row {row}: {reason}" for row, reason in checked.rejected[["row", "reason"]].values[:20])
            raise InputError(f"{len(checked.rejected):,} of the policies cannot be priced, so none is. {faults}")
        values = value_policies(checked, self.forecast, self.discount, intervals=True)
        return values[["id", "level", "series", "value", "lower", "upper"]].assign(
            valuation_year=basis.year, valuation_date=basis.valuation_date.isoformat(), **self.population.marks
        )

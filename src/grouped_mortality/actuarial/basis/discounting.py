"""The present value of one unit, by a flat rate or a yield curve."""

from dataclasses import dataclass, replace
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import LARGEST_RATE, Compounding


@dataclass(frozen=True)
class Discount:
    """Spot (zero-coupon) rates by term in years: exp(-r t) if continuous, (1 + r)^-t if annual.

    The forward rate is constant between two terms. The first spot rate holds before the first term,
    and the last after the last.

    Attributes:
        terms: The terms in years, which rise from above 0.
        rates: The yearly spot rate for each term, as a fraction.
        compounding: ``"continuous"`` or ``"annual"``.
        spread: An amount that is added to every spot rate.

    Examples:
        >>> curve = gm.Discount(terms=(1, 10), rates=(0.02, 0.03), compounding="annual")
        >>> curve.factors([1, 10]).round(4).tolist()
        [0.9804, 0.7441]
    """

    terms: tuple[float, ...]
    rates: tuple[float, ...]
    compounding: Compounding
    spread: float = 0.0

    def __post_init__(self) -> None:
        if self.compounding not in get_args(Compounding):
            raise InputError(f"There is no compounding '{self.compounding}'. Choose continuous or annual.")
        if not 0 < len(self.terms) == len(self.rates) or not (np.diff([0, *self.terms]) > 0).all():
            raise InputError("A yield curve needs one rate for each term, and terms that rise from above 0.")
        for rate in self.rates:
            if not abs(rate) <= LARGEST_RATE:
                raise InputError(f"An interest rate of {rate:g} means {rate:.0%} a year. Write 3% as 0.03.")

    @classmethod
    def flat(cls, rate: float, compounding: Compounding) -> Self:
        """One yearly rate, as a fraction, for every term.

        Args:
            rate: The yearly rate, so 3% is 0.03.
            compounding: ``"continuous"`` or ``"annual"``.

        Examples:
            >>> print(gm.Discount.flat(0.03, "annual"))
            3% a year, compounded annually
        """
        return cls((1.0,), (float(rate),), compounding)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`, also after a passage through JSON."""
        return cls(tuple(stored["terms"]), tuple(stored["rates"]), stored["compounding"], stored["spread"])

    def factors(self, times: ArrayLike) -> np.ndarray:
        """The value now of one unit paid at each time, in years.

        Args:
            times: Years from the valuation date.

        Examples:
            >>> gm.Discount.flat(0.25, "annual").factors([0, 1, 2]).round(2).tolist()
            [1.0, 0.8, 0.64]
        """
        times = np.asarray(times, float)
        rates = np.array(self.rates) + self.spread
        force = rates if self.compounding == "continuous" else np.log1p(rates)
        within = np.clip(times, self.terms[0], self.terms[-1])
        return np.exp(-times * np.interp(within, self.terms, force * self.terms) / within)

    def shifted(self, change: float) -> Self:
        """The same curve with every spot rate moved, in the same compounding.

        Args:
            change: The move as a fraction, so 100 basis points are 0.01.

        Examples:
            >>> print(gm.Discount.flat(0.03, "annual").shifted(-0.01))
            2% a year, compounded annually
        """
        return replace(self, spread=self.spread + change)

    def __str__(self) -> str:
        compounded = "compounded " + ("continuously" if self.compounding == "continuous" else "annually")
        if len(self.rates) == 1:
            return f"{100 * (self.rates[0] + self.spread):g}% a year, {compounded}"
        moved = f" moved by {1e4 * self.spread:+g} basis points" if self.spread else ""
        return f"spot rates for {self.terms[0]:g} to {self.terms[-1]:g} years{moved}, {compounded}"

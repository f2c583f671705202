"""The premium for a benefit, or the benefit that a premium buys."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.annuity import Annuity
from grouped_mortality.actuarial.contracts.valuation import one_contract, unit_values
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import LARGEST_RATE


@dataclass(frozen=True, kw_only=True)
class Loadings:
    """What a premium must cover beside the benefits.

    Attributes:
        initial_expense: An amount, spent at once.
        renewal_expense: An amount a year. It is spent with each payment, and monthly during a deferral, in full
            for as long as the contract has anybody to pay.
        expense_inflation: The yearly growth of the renewal expense, as a fraction.
        commission: A fraction of the premium.
        margin: A fraction of the premium.
    """

    initial_expense: float = 0.0
    renewal_expense: float = 0.0
    expense_inflation: float = 0.0
    commission: float = 0.0
    margin: float = 0.0

    def __post_init__(self) -> None:
        if not (self.initial_expense >= 0 and self.renewal_expense >= 0):
            raise InputError("An expense is negative or missing. Give an amount, or 0.")
        if not (self.commission >= 0 and -1 < self.margin < 1 - self.commission):
            raise InputError("The commission and the margin are fractions of the premium. Write 2% as 0.02.")
        if not abs(self.expense_inflation) <= LARGEST_RATE:
            raise InputError(f"expense_inflation {self.expense_inflation!r} is too large. Write 3% as 0.03.")


class Quote(NamedTuple):
    """A single premium and the yearly benefit that it buys. The last four are amounts that add up to the premium."""

    premium: float
    benefit: float
    value_of_benefits: float
    expenses: float
    commission: float
    margin: float


def quote(
    annuity: Annuity,
    basis: Basis,
    discount: Discount,
    loadings: Loadings,
    benefit: float | None,
    premium: float | None,
    **lives: Any,
) -> Quote:
    """Solve premium (1 - commission - margin) = value of benefits + initial expense + value of renewal expenses."""
    given = [amount for amount in (benefit, premium) if amount is not None]
    if len(given) != 1 or not 0 < given[0] < float("inf"):
        raise InputError("Give either a benefit or a premium, as an amount above 0.")

    def value(contract: Annuity) -> float:
        return float(unit_values(one_contract(contract, basis, **lives), basis, discount)[0])

    unit, growth = value(annuity), loadings.expense_inflation
    upkeep = replace(annuity, escalation=growth, revaluation=growth, survivor_share=float(annuity.survivor_share > 0))
    renewals = value(upkeep)
    if round(12 * annuity.deferral):
        renewals += value(
            replace(upkeep, term=annuity.deferral, deferral=0, guarantee=0, frequency=12, timing="advance")
        )
    expenses, kept = (
        loadings.initial_expense + loadings.renewal_expense * renewals,
        1 - loadings.commission - loadings.margin,
    )
    if benefit is not None:
        premium = (benefit * unit + expenses) / kept
    elif (premium := given[0]) * kept > expenses and unit > 0:
        benefit = (premium * kept - expenses) / unit
    else:
        raise InputError(f"A premium of {premium:,.2f} buys nothing: it must first cover expenses of {expenses:,.2f}.")
    return Quote(premium, benefit, benefit * unit, expenses, premium * loadings.commission, premium * loadings.margin)

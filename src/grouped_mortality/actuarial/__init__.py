"""Life tables, annuity contracts, discounting and the valuation of portfolios."""

from grouped_mortality.actuarial.basis.assumptions import Assumptions
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.life_tables import (
    cohort_life_tables,
    death_probabilities,
    life_expectancies,
    period_life_tables,
)
from grouped_mortality.actuarial.basis.mortality import Forecast, horizon_needed
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.books.risk import BookValue, mispricing, value_book
from grouped_mortality.actuarial.books.simulated import sample_policies
from grouped_mortality.actuarial.contracts.annuity import Annuity
from grouped_mortality.actuarial.contracts.policies import Policies
from grouped_mortality.actuarial.contracts.valuation import Value, value_annuity, value_policies

__all__ = [
    "Annuity",
    "Assumptions",
    "Basis",
    "BookValue",
    "Discount",
    "Forecast",
    "Policies",
    "Value",
    "cohort_life_tables",
    "death_probabilities",
    "horizon_needed",
    "life_expectancies",
    "mispricing",
    "period_life_tables",
    "sample_policies",
    "value_annuity",
    "value_book",
    "value_policies",
]

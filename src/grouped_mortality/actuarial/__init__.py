"""Life tables, annuity contracts, discounting and the valuation of portfolios."""

from grouped_mortality.actuarial.basis import Forecast, horizon_needed
from grouped_mortality.actuarial.book import BookValue, mispricing, value_book
from grouped_mortality.actuarial.contracts import Annuity
from grouped_mortality.actuarial.discounting import Discount
from grouped_mortality.actuarial.life_tables import (
    cohort_life_tables,
    death_probabilities,
    life_expectancies,
    period_life_tables,
)
from grouped_mortality.actuarial.policies import Policies
from grouped_mortality.actuarial.policy_columns import POLICY_HEADERS
from grouped_mortality.actuarial.policy_file import read_policies
from grouped_mortality.actuarial.sample import sample_policies
from grouped_mortality.actuarial.valuation import Value, value_annuity, value_policies
from grouped_mortality.actuarial.yield_curve import CURVE_HEADERS, read_yield_curve

__all__ = [
    "CURVE_HEADERS",
    "POLICY_HEADERS",
    "Annuity",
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
    "read_policies",
    "read_yield_curve",
    "sample_policies",
    "value_annuity",
    "value_book",
    "value_policies",
]

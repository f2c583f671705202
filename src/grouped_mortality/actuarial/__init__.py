"""Life tables, annuity contracts, discounting and the valuation of portfolios."""

from grouped_mortality.actuarial.basis import Forecast, horizon_needed
from grouped_mortality.actuarial.discounting import Discount

__all__ = ["Discount", "Forecast", "horizon_needed"]

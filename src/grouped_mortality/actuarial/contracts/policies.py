"""A portfolio: the policies that can be priced, and those that cannot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.mortality import Forecast, table_end
from grouped_mortality.actuarial.contracts.annuity import schedule
from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy


@dataclass(frozen=True, eq=False)
class Policies:
    """Checked policies, as `read_policies` returns them.

    Attributes:
        table: The good policies in the order given: ``row``, ``id``, ``level``, ``series``, ``age``,
            ``benefit``, the fields of Annuity, ``second_age``, and the lives' rows of ``hierarchy.series``
            in ``series_row`` and ``second_series_row``.
        rejected: ``row``, ``id`` and ``reason`` of each of the others.
        last_age: Of the closed table on which they were checked and are valued.
        ignored_columns: Headers that were not understood, and do not look as if they bear on the price.
    """

    table: pd.DataFrame
    rejected: pd.DataFrame
    hierarchy: Hierarchy
    last_age: int
    ignored_columns: tuple[str, ...]

    @property
    def scope(self) -> str:
        """What a total over these policies covers. It stands beside every such total."""
        priced, rejected = len(self.table), len(self.rejected)
        if rejected:
            return f"partial: {priced:,} of {priced + rejected:,} policies, without {rejected:,} rejected"
        return f"complete: {priced:,} of {priced:,} policies"

    def schedule_on(self, forecast: Forecast) -> np.ndarray:
        """The policies' SCHEDULE records, once it is sure that the forecast covers their lives."""
        plan = schedule(self.table, table_end(forecast.ages, self.last_age))
        too_young = np.minimum(plan["age"], plan["second_age"]) < forecast.ages[0]
        if too_young.any() or not self.hierarchy.series.equals(forecast.hierarchy.series):
            raise InputError(
                "The policies were read for other series or ages than this forecast has. "
                "Read them again with its hierarchy and ages."
            )
        return plan

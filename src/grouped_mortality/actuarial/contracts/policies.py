"""A portfolio: the policies that can be priced, and those that cannot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from grouped_mortality.actuarial.basis.assumptions import Assumptions
from grouped_mortality.actuarial.basis.mortality import Forecast, table_end
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.annuity import schedule
from grouped_mortality.errors import InputError
from grouped_mortality.population.hierarchy import Hierarchy


@dataclass(frozen=True, eq=False)
class Policies:
    """Checked policies, as `read_policies` returns them.

    Attributes:
        table: The good policies in the order given: ``row``, ``id``, ``level``, ``series``, ``age``,
            ``benefit``, the terms that `broken_rules` names, and the lives' rows of ``hierarchy.series``
            in ``series_row`` and ``second_series_row``.
        rejected: ``row``, ``id`` and ``reason`` of each of the others.
        assumptions: Those under which they were checked and are valued.
        ignored_columns: Headers that were not used, and do not look as if they bear on the price.
        unknown_columns: Those of them of which it is not known what they hold.
    """

    table: pd.DataFrame
    rejected: pd.DataFrame
    hierarchy: Hierarchy
    assumptions: Assumptions
    ignored_columns: tuple[str, ...] = ()
    unknown_columns: tuple[str, ...] = ()

    @property
    def scope(self) -> str:
        """What a total over these policies covers. It stands beside every such total."""
        priced, rejected = len(self.table), len(self.rejected)
        unread = f", with unknown columns unread ({', '.join(self.unknown_columns)})" * bool(self.unknown_columns)
        if rejected:
            return f"partial: {priced:,} of {priced + rejected:,} policies, without {rejected:,} rejected{unread}"
        return f"{'provisional' if unread else 'complete'}: {priced:,} of {priced:,} policies{unread}"

    def schedule_on(self, forecast: Forecast) -> tuple[np.ndarray, Basis]:
        """The policies' SCHEDULE records and their basis, once it is sure that the forecast covers their lives."""
        own = self.assumptions
        table_end(forecast.ages, own.last_age)
        too_young = (
            own.youngest < forecast.ages[0] and own.base_table is None and "younger" not in (forecast.past or ())
        )
        if too_young or not self.hierarchy.series.equals(forecast.hierarchy.series):
            raise InputError(
                "The policies were read for other series or ages than this forecast has. "
                "Read them again with its hierarchy and ages."
            )
        return schedule(self.table, own), Basis(forecast, own)

"""An insurer's own basis, from keyword settings."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Assumptions
from grouped_mortality.actuarial.basis.experience import study_experience
from grouped_mortality.actuarial.basis.exports import describe_basis, export_basis
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parameters.pricing import ASSUMED, OF_EXPERIENCE, PricingSettings
from grouped_mortality.population.summary import Summarised, caveats
from grouped_mortality.reading.basis import read_assumptions, read_experience
from grouped_mortality.reading.files import read_source

_OF_BASIS = {*ASSUMED, *OF_EXPERIENCE, "base_table", "experience"}


@dataclass(frozen=True, eq=False, repr=False)
class Basis(Summarised, actuarial.Basis):
    """A forecast under an insurer's assumptions, as `pricing_basis` makes it. It prints as the basis in words.

    Attributes:
        forecast: The forecast that gives the improvements.
        assumptions: The settings of `pricing_basis`, with their files read. Their layout may change between releases.
        experience: Actual over expected deaths, as in a run's experience.csv; None if no experience was given.

    Examples:
        >>> basis = gm.pricing_basis(gm.forecast(gm.sample_population(small=True)), multiplier=0.85)
        >>> basis
        Pricing basis
          Data:           SIMULATED, not that of a real population
          Valuation date: 1 January 2015.
        ...
          Multiplier:     85% of the force of mortality, times any policy's own multiplier.
        ...
        >>> list(basis.projected_q().columns[5:8])
        ['age', '2015', '2016']
    """

    experience: pd.DataFrame | None = field(default=None)

    def improvements(self) -> pd.DataFrame:
        """1 - q(x, t) / q(x, t - 1) for every series, with a row for each age and a column for each year."""
        return marked(export_basis(self, self.forecast.hierarchy.n_series)[0], self.forecast)

    def projected_q(self) -> pd.DataFrame:
        """The death probabilities that prices rest on, in the same layout."""
        return marked(export_basis(self, self.forecast.hierarchy.n_series)[1], self.forecast)

    def _summary(self) -> tuple[str, dict[str, str]]:
        lines = {name.replace("_", " ").capitalize(): text for name, text in describe_basis(self).items()}
        return "Pricing basis", caveats_of(self) | lines


def pricing_basis(forecast: Forecast, **settings: Any) -> Basis:
    """An insurer's basis. Any call that prices takes it in place of the forecast, or takes these settings itself.

    A table is a path, a URL or a data frame. `base_table` and `improvements` may also be a mapping from a group's
    labels to tables, such as ``{"female": "f.xml", "male": "m.xml"}``.

    Args:
        forecast: What gives the improvements, and the rates if there is no base table.
        base_table: A table with the columns ``age`` and ``q`` and any groups, or the SOA's XTbML.
        base_year: The year that the base table holds for.
        improvements: ``"model"`` (the default), ``"none"``, or a table of yearly improvements in q.
        multiplier: A factor on the force of mortality. By default the experience's credible one, or else 1.
        age_rating: Whole years added to every age.
        valuation_date: A date, or text such as ``"2024-12-31"``. By default the start of the first forecast year.
        age_basis: What a whole-number age means: ``"exact"`` (the default), ``"nearest"`` or ``"last"``.
        last_age: Nobody lives beyond this birthday; by default 120.
        experience: A table of the insurer's own lives, or of deaths and exposures by age and year.
        experience_start: The first day, or year, of the experience that counts.
        experience_end: The last. It is needed if lives that are still there have no date of exit.
        date_order: ``"day_first"`` or ``"month_first"``, for a file whose dates do not show which.
        **settings: The keywords above.

    Examples:
        >>> forecast = gm.forecast(gm.sample_population(small=True))
        >>> discount = gm.Discount.flat(0.03, "annual")
        >>> table = pd.DataFrame({"age": range(60, 111), "q": [0.005 * 1.1**step for step in range(51)]})
        >>> basis = gm.pricing_basis(forecast, base_table=table, base_year=2010, valuation_date="2015-03-31")
        >>> round(gm.value_annuity(gm.Annuity(), basis, discount, age=65).value, 1)
        16.5
    """
    if unused := sorted(settings.keys() - _OF_BASIS):
        raise TypeError(f"A basis takes {', '.join(sorted(_OF_BASIS))}, not {unused[0]}.")
    base_table, lived = loaded(settings.pop("base_table", None)), loaded(settings.pop("experience", None))
    named = settings.get("improvements", "model")
    is_word = named is None or (isinstance(named, str) and named.lower() in ("model", "none"))
    scale = None if is_word else loaded(settings.pop("improvements"))
    chosen, past, first = PricingSettings.of(**settings), forecast.past, int(forecast.years[0])
    years = range(first - (0 if past is None else past.sizes["past_year"]), first)
    younger = past["younger"].values if past is not None and "younger" in past else None
    own: Assumptions = read_assumptions(base_table, scale, chosen, forecast.hierarchy, years, forecast.ages, younger)
    if lived is None:
        return Basis(forecast, own)
    cells = read_experience(lived, forecast.hierarchy, own, chosen)
    table, own = study_experience(cells, Basis(forecast, own), apply=chosen.multiplier is None)
    return Basis(forecast, own, marked(table, forecast))


def as_basis(forecast: Forecast | Basis, settings: dict[str, Any]) -> Basis:
    if not isinstance(forecast, Basis):
        return pricing_basis(
            forecast, **{name: value for name, value in settings.items() if value is not None or name != "last_age"}
        )
    if settings:
        raise TypeError(
            f"A basis has its own settings, so '{min(settings)}' cannot be given. Pass it to pricing_basis()."
        )
    return forecast


def caveats_of(basis: Basis) -> dict[str, str]:
    forecast: Any = basis.forecast
    return caveats(getattr(forecast, "simulated", False), forecast.ungrouped)  # Pricing does not ask for the first.


def loaded(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {label: loaded(table) for label, table in given.items()}
    return read_source(given) if isinstance(given, str | os.PathLike) else given


def marked(table: pd.DataFrame, forecast: Any) -> pd.DataFrame:
    return table.assign(ungrouped=True) if forecast.ungrouped else table

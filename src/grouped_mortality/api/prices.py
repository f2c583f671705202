"""Prices: of one annuity, as a quote, and of a book of policies, on the forecast's rates or an insurer's basis."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Annuity, Assumptions, Discount, Value
from grouped_mortality.actuarial.basis.experience import study_experience
from grouped_mortality.actuarial.basis.exports import describe_basis, export_basis
from grouped_mortality.actuarial.contracts import quotes
from grouped_mortality.actuarial.contracts.quotes import Loadings, Quote
from grouped_mortality.api.data import TableLike
from grouped_mortality.forecasting.capital import value_with_capital
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.pricing import ASSUMED, OF_EXPERIENCE, OF_POLICIES, PricingSettings
from grouped_mortality.reading.basis import read_assumptions, read_experience
from grouped_mortality.reading.files import read_source
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.tables import as_table

_OF_BASIS = {*ASSUMED, *OF_EXPERIENCE, "base_table", "experience"}


@dataclass(frozen=True, eq=False, repr=False)
class Basis(actuarial.Basis):
    """A forecast under an insurer's assumptions, as `pricing_basis` makes it. It prints as the basis in words."""

    experience: pd.DataFrame | None = field(default=None)
    """Actual over expected deaths, as in a run's experience.csv; None if no experience was given."""

    def improvements(self) -> pd.DataFrame:
        """1 - q(x, t) / q(x, t - 1) for every series, with a row for each age and a column for each year."""
        return _marked(export_basis(self, self.forecast.hierarchy.n_series)[0], self.forecast)

    def projected_q(self) -> pd.DataFrame:
        """The death probabilities that prices rest on, in the same layout."""
        return _marked(export_basis(self, self.forecast.hierarchy.n_series)[1], self.forecast)

    def __repr__(self) -> str:
        return "\n".join(
            f"{name.replace('_', ' ').capitalize()}: {text}" for name, text in describe_basis(self).items()
        )


class _FourTables(NamedTuple):
    values: pd.DataFrame
    summary: pd.DataFrame
    paths: pd.DataFrame
    rejected: pd.DataFrame


class Portfolio(_FourTables):
    """It unpacks into what a run stores as policy_values, portfolio_summary, portfolio_paths and rejected_policies.

    Its other tables have the names of their files in a run.
    """

    cash_flows: pd.DataFrame
    cash_flows_by_group: pd.DataFrame
    durations: pd.DataFrame
    capital: pd.DataFrame
    experience: pd.DataFrame | None
    basis: Basis


def pricing_basis(forecast: Forecast, **settings: Any) -> Basis:
    """An insurer's basis. Any call that prices takes it in place of the forecast, or takes these settings itself.

    A table is a path, a URL or a data frame. `base_table` and `improvements` may also be a mapping from a group's
    labels to tables, such as ``{"female": "f.xml", "male": "m.xml"}``.

    Args:
        forecast: What gives the improvements, and the rates if there is no base table.
        base_table: A table with the columns ``age`` and ``q`` and any groups, or the SOA's XTbML.
        base_year: The year that the base table holds for.
        improvements: ``"model"`` (the default), ``"none"``, or a table of yearly improvements in q.
        multiplier: On the force of mortality. By default the experience's credible one, or else 1.
        age_rating: Whole years added to every age.
        valuation_date: A date, or text such as ``"2024-12-31"``. By default the start of the first forecast year.
        age_basis: What a whole-number age means: ``"exact"`` (the default), ``"nearest"`` or ``"last"``.
        last_age: Nobody lives beyond this birthday; by default 120.
        experience: A table of the insurer's own lives, or of deaths and exposures by age and year.
        experience_start, experience_end: The first and the last day, or year, of it that count.
        date_order: ``"day_first"`` or ``"month_first"``, for a file whose dates do not show which.
    """
    if unused := sorted(settings.keys() - _OF_BASIS):
        raise TypeError(f"A basis takes {', '.join(sorted(_OF_BASIS))}, not {unused[0]}.")
    base_table, lived = _loaded(settings.pop("base_table", None)), _loaded(settings.pop("experience", None))
    named = settings.get("improvements", "model")
    is_word = named is None or (isinstance(named, str) and named.lower() in ("model", "none"))
    scale = None if is_word else _loaded(settings.pop("improvements"))
    chosen, past, first = PricingSettings.of(**settings), forecast.past, int(forecast.years[0])
    years = range(first - (0 if past is None else past.sizes["past_year"]), first)
    younger = past["younger"].values if past is not None and "younger" in past else None
    own: Assumptions = read_assumptions(base_table, scale, chosen, forecast.hierarchy, years, forecast.ages, younger)
    if lived is None:
        return Basis(forecast, own)
    cells = read_experience(lived, forecast.hierarchy, own, chosen)
    table, own = study_experience(cells, Basis(forecast, own), apply=chosen.multiplier is None)
    return Basis(forecast, own, _marked(table, forecast))


def value_annuity(
    annuity: Annuity,
    forecast: Forecast | Basis,
    discount: Discount,
    *,
    age: float,
    groups: Mapping[str, str] | None = None,
    second_age: float | None = None,
    second_groups: Mapping[str, str] | None = None,
    **settings: Any,
) -> Value:
    """The value of one unit a year on the valuation date, with its 95% interval.

    Args:
        annuity: The terms of the contract.
        forecast: A forecast, or a basis from `pricing_basis`.
        discount: A flat rate or a yield curve, from the valuation date.
        age: In years, to the nearest month.
        groups: The life's series, such as ``{"state": "NSW", "sex": "female"}``; None is the total.
        second_age: Of the second life, if the annuity has a survivor's share.
        second_groups: The second life's. Those left out are the first life's, except for sex.
        settings: Any of `pricing_basis`.
    """
    lives = {"age": age, "groups": groups, "second_age": second_age, "second_groups": second_groups}
    return actuarial.value_annuity(annuity, _basis(forecast, settings), discount, **lives)  # type: ignore[arg-type]


def quote(
    annuity: Annuity,
    forecast: Forecast | Basis,
    discount: Discount,
    *,
    age: float,
    benefit: float | None = None,
    premium: float | None = None,
    **more: Any,
) -> Quote:
    """The single premium for a yearly benefit, or the benefit that a premium buys.

        premium = (value of benefits + initial expense + value of renewal expenses) / (1 - commission - margin)

    Args:
        annuity, forecast, discount, age, groups, second_age, second_groups: As for `value_annuity`.
        benefit, premium: Give one of them.
        initial_expense: An amount, spent at once.
        renewal_expense: An amount a year. It is spent with each payment, and monthly during a deferral.
        expense_inflation: Its yearly growth, as a fraction.
        commission, margin: Fractions of the premium.
        more: The above, and any settings of `pricing_basis`.
    """
    loadings = Loadings(**{name: more.pop(name) for name in vars(Loadings()) if name in more})
    lives = {name: more.pop(name) for name in ("groups", "second_age", "second_groups") if name in more}
    return quotes.quote(annuity, _basis(forecast, more), discount, loadings, benefit, premium, age=age, **lives)


def value_portfolio(policies: TableLike, forecast: Forecast | Basis, discount: Discount, **settings: Any) -> Portfolio:
    """Each policy's value, and the book's cash flows, distribution and capital.

    Args:
        policies: A path, a URL or a data frame, with a row for each policy.
        forecast: A forecast, or a basis from `pricing_basis`.
        discount: A flat rate or a yield curve, from the valuation date.
        bad_policies: ``"skip"`` (the default) lists them and marks every total as partial; ``"stop"`` refuses the file.
        columns: Headers that are not recognised, with what they hold, such as ``{"Rente": "annual_benefit"}``.
        ignore_columns: Headers that have no bearing on the price.
        date_order: ``"day_first"`` or ``"month_first"``, for a file whose dates do not show which.
        book_paths: For the tail figures; by default 20,000, or fewer beyond 100 series.
        settings: The above, and any of `pricing_basis`.
    """
    chosen = PricingSettings.of(
        **{name: settings.pop(name) for name in (*OF_POLICIES, "book_paths") if name in settings}
    )
    basis = _basis(forecast, settings | ({"date_order": chosen.date_order} if "experience" in settings else {}))
    own: Any = basis.forecast
    checked = read_policies(
        as_table(_loaded(policies), POLICY_HEADERS), own.hierarchy, own.ages, chosen, basis.assumptions
    )
    book, capital = value_with_capital(checked, own, discount, chosen.book_paths, Workers())
    result = Portfolio(*(_marked(table, own) for table in (book.values, book.summary, book.paths, checked.rejected)))
    result.cash_flows, result.cash_flows_by_group = (
        _marked(book.cash_flows, own),
        _marked(book.cash_flows_by_group, own),
    )
    result.durations, result.capital = _marked(book.durations, own), _marked(capital, own)
    result.basis, result.experience = basis, basis.experience
    return result


def _basis(forecast: Forecast | Basis, settings: dict[str, Any]) -> Basis:
    if not isinstance(forecast, Basis):
        return pricing_basis(
            forecast, **{name: value for name, value in settings.items() if value is not None or name != "last_age"}
        )
    if settings:
        raise TypeError(
            f"A basis has its own settings, so '{min(settings)}' cannot be given. Pass it to pricing_basis()."
        )
    return forecast


def _loaded(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {label: _loaded(table) for label, table in given.items()}
    return read_source(given) if isinstance(given, str | os.PathLike) else given


def _marked(table: pd.DataFrame, forecast: Any) -> pd.DataFrame:
    return table.assign(ungrouped=True) if forecast.ungrouped else table

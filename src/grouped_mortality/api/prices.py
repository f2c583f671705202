"""Prices: of one annuity, as a quote, and of a book of policies, on the forecast's rates or an insurer's basis."""

from collections.abc import Mapping
from typing import Any

from grouped_mortality import actuarial
from grouped_mortality.actuarial import Annuity, Discount, Value
from grouped_mortality.actuarial.contracts import quotes
from grouped_mortality.actuarial.contracts.quotes import Loadings, Quote
from grouped_mortality.api.basis import Basis, as_basis, loaded, marked
from grouped_mortality.api.data import TableLike
from grouped_mortality.api.portfolio import Portfolio
from grouped_mortality.forecasting.capital import value_with_capital
from grouped_mortality.forecasting.forecast import Forecast
from grouped_mortality.parallel import Workers
from grouped_mortality.parameters.pricing import OF_POLICIES, PricingSettings
from grouped_mortality.reading.policies import POLICY_HEADERS, read_policies
from grouped_mortality.reading.tables import as_table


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
        **settings: Any keyword of `pricing_basis`, such as ``multiplier`` or ``valuation_date``.

    Returns:
        A named tuple of `value`, `lower` and `upper`. The bounds are NaN if the sample paths end too soon.

    Examples:
        >>> forecast = gm.forecast(gm.sample_population(small=True))
        >>> discount = gm.Discount.flat(0.03, "annual")
        >>> value, lower, upper = gm.value_annuity(gm.Annuity(), forecast, discount, age=65, groups={"sex": "female"})
        >>> round(value, 1), lower < value < upper
        (17.4, True)
    """
    lives = {"age": age, "groups": groups, "second_age": second_age, "second_groups": second_groups}
    return actuarial.value_annuity(annuity, as_basis(forecast, settings), discount, **lives)  # type: ignore[arg-type]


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
        annuity: The terms of the contract.
        forecast: A forecast, or a basis from `pricing_basis`.
        discount: A flat rate or a yield curve, from the valuation date.
        age: In years, to the nearest month.
        benefit: The amount paid in a year. Give either this or `premium`.
        premium: The single premium.
        initial_expense: An amount, spent at once.
        renewal_expense: An amount a year. It is spent with each payment, and monthly during a deferral.
        expense_inflation: The yearly growth of the renewal expense, as a fraction.
        commission: A fraction of the premium.
        margin: A fraction of the premium.
        **more: The keywords above; ``groups``, ``second_age`` and ``second_groups`` as for `value_annuity`; and any
            keyword of `pricing_basis`.

    Returns:
        A named tuple of `premium` and `benefit`, and of the four amounts that add up to the premium:
            `value_of_benefits`, `expenses`, `commission` and `margin`.

    Examples:
        >>> forecast = gm.forecast(gm.sample_population(small=True))
        >>> discount = gm.Discount.flat(0.03, "annual")
        >>> offer = gm.quote(gm.Annuity(), forecast, discount, age=65, premium=1e5, initial_expense=500, margin=0.03)
        >>> round(offer.value_of_benefits), round(offer.expenses), round(offer.margin)
        (96500, 500, 3000)
    """
    loadings = Loadings(**{name: more.pop(name) for name in vars(Loadings()) if name in more})
    lives = {name: more.pop(name) for name in ("groups", "second_age", "second_groups") if name in more}
    return quotes.quote(annuity, as_basis(forecast, more), discount, loadings, benefit, premium, age=age, **lives)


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
        book_paths: The number of sample paths behind the tail figures; by default 20,000 for up to 2,000 series.
        **settings: The keywords above, and any of `pricing_basis`.

    Returns:
        A `Portfolio` of tables, which prints as a summary and plots its cash flows.

    Examples:
        >>> forecast = gm.forecast(gm.sample_population(small=True))
        >>> policies = pd.DataFrame({"sex": ["female", "male"], "age": [65, 80], "benefit": [12000, 8000]})
        >>> book = gm.value_portfolio(policies, forecast, gm.Discount.flat(0.03, "annual"), book_paths=1000)
        >>> book
        Portfolio
          Data:           SIMULATED, not that of a real population
        ...
          Interest:       3% a year, compounded annually
        ...
        >>> values, summary, paths, rejected = book
        >>> len(values), len(rejected)
        (2, 0)
    """
    chosen = PricingSettings.of(
        **{name: settings.pop(name) for name in (*OF_POLICIES, "book_paths") if name in settings}
    )
    basis = as_basis(forecast, settings | ({"date_order": chosen.date_order} if "experience" in settings else {}))
    own: Any = basis.forecast
    checked = read_policies(
        as_table(loaded(policies), POLICY_HEADERS), own.hierarchy, own.ages, chosen, basis.assumptions
    )
    book, capital = value_with_capital(checked, own, discount, chosen.book_paths, Workers())
    result = Portfolio(*(marked(table, own) for table in (book.values, book.summary, book.paths, checked.rejected)))
    result.cash_flows, result.cash_flows_by_group = (
        marked(book.cash_flows, own),
        marked(book.cash_flows_by_group, own),
    )
    result.durations, result.capital = marked(book.durations, own), marked(capital, own)
    result.basis, result.experience, result.discount = basis, basis.experience, discount
    return result

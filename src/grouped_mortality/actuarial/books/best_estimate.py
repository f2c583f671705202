"""A book on the central forecast, policy by policy: its value, its payments, and what moves them."""

from typing import NamedTuple

import numpy as np

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.closing import FITTED_AGES
from grouped_mortality.actuarial.basis.discounting import Discount
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.cohorts import Block, blocks
from grouped_mortality.actuarial.contracts.present_values import expect


class BestEstimate(NamedTuple):
    mean: np.ndarray
    """(policy,) Of the present value."""
    variance: np.ndarray
    scaled: np.ndarray
    """The book's value with all rates times each of some multiples."""
    by_month: np.ndarray
    """(month,) The expected payments."""
    by_year: np.ndarray
    """(2, series, calendar year) The expected payments and their present values, by the first life's series."""
    slopes: np.ndarray
    """(series, year, age) The derivative of the book's value by the log of each rate of the forecast."""


def best_estimate(
    plan: np.ndarray, benefit: np.ndarray, basis: Basis, discount: Discount, multiples: list[float]
) -> BestEstimate:
    """A payment in arrears at the very end of a year belongs to that year, and one in advance to the next."""
    months = np.arange((plan["first"] + plan["count"] * plan["step"]).max() + 1)
    year = np.maximum(months + basis.month - np.array([[0], [1]]), 0) // 12
    in_year, factor = year[..., None] == np.arange(year.max() + 1), discount.factors(months / 12)
    moments, scaled, by_month = np.empty((2, len(plan))), np.zeros(len(multiples)), np.zeros(len(months))
    by_year = np.zeros((2, basis.forecast.hierarchy.n_series, in_year.shape[2]))
    slopes = np.zeros(basis.forecast.rate.shape, np.float32)
    for block in blocks(plan, basis):
        found = expect(block, discount, benefit=benefit[block.rows])
        moments[:, block.rows], end = found.moments, found.flows.shape[2]
        scaled += [benefit[block.rows] @ expect(block, discount, multiple).moments[0] for multiple in multiples]
        by_month[:end] += found.flows.sum(axis=(0, 1))
        for totals, flows in zip(by_year, (found.flows, found.flows * factor[:end]), strict=True):
            np.add.at(totals, block.series, np.tensordot(flows, in_year[:, :end], 2))
        if basis.n_paths:
            _add_forecast_slopes(block, found.slopes, slopes)
    return BestEstimate(benefit * moments[0], benefit**2 * moments[1], scaled, by_month, by_year, slopes)


def _add_forecast_slopes(block: Block, by_curve: np.ndarray, slopes: np.ndarray) -> None:
    """Carry slopes from the basis to the closed table that it moves with, and on through Kannisto's law."""
    basis, forecast, last_age = block.basis, block.basis.forecast, block.basis.assumptions.last_age
    series, of_curve = np.unique(block.series, return_inverse=True)
    closed, single = mortality.central_table(forecast, series, last_age), len(forecast.ages) - 1
    step = np.minimum(basis.year + np.arange(block.n_years), forecast.years[-1]) - forecast.years[0]
    ages, by_cell = basis.model_ages(basis.ages, block.ratings[:, None]), np.zeros(closed.shape)
    np.add.at(by_cell, (of_curve[:, None, None], ages[..., None], step[step >= 0]), by_curve[..., step >= 0])
    slopes[series, :, :single] += by_cell[:, :single].transpose(0, 2, 1)
    # The law is a weighted regression of logit m on age, and d logit m = d log m / (1 - m).
    fitted = np.arange(max(single - FITTED_AGES, 0), single)
    known, by_logit = np.clip(closed[:, fitted], 1e-9, 1 - 1e-6), by_cell[:, single:] * (1 - closed[:, single:])
    weight = known * (1 - known) / (known * (1 - known)).sum(axis=1, keepdims=True)
    distance = np.arange(closed.shape[1])[:, None] - (weight * fitted[:, None]).sum(axis=1, keepdims=True)
    tilt = (by_logit * distance[:, single:]).sum(axis=1) / (weight * distance[:, fitted] ** 2).sum(axis=1)
    through = weight / (1 - known) * (by_logit.sum(axis=1)[:, None] + distance[:, fitted] * tilt[:, None])
    slopes[series, :, fitted[0] : single] += through.transpose(0, 2, 1)

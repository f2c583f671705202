"""The one engine of the generalised age-period-cohort family (Villegas, Kaishev and Millossovich, 2018).

    deaths(x, t) ~ Poisson(exposure m),    log m(x, t) = a(x) + sum over i of b_i(x) k_i(t) + g(t - x)

A form may have logit q on the left instead, with m = -log(1 - q). It is fitted by Newton's method on all
parameters at once, under linear constraints that identify them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import expit

FEWEST_CELLS = 4
"""A cohort that is seen in fewer cells is not fitted. Its cells get no weight, and its effect is forecast."""
MOST_STEPS = 200
TOLERANCE = 1e-5
"""A fit has converged when a whole step would add less than this to the log likelihood."""


@dataclass(frozen=True)
class Form:
    """Which terms a member of the family has."""

    shapes: Callable[[np.ndarray], list[np.ndarray]] | None
    """Each b_i, from the ages less their mean. None gives one b that is fitted."""
    age_profile: bool = True
    """Whether there is an a."""
    cohort_trends: int = 0
    """g has no level (1), no line (2) or no parabola (3) over the years of birth. With 0 there is no g."""
    logit: bool = False

    def log_rates(self, predictor: np.ndarray) -> np.ndarray:
        """From the sum of the terms."""
        return np.log(np.logaddexp(0, np.maximum(predictor, -50))) if self.logit else predictor

    def predictor(self, rate: np.ndarray) -> np.ndarray:
        """The sum of the terms that gives some rates."""
        return rate + np.log(-np.expm1(-rate)) if self.logit else np.log(rate)

    def slope(self, predictor: np.ndarray) -> np.ndarray:
        """Of the log rates in the sum of the terms."""
        return expit(predictor) / np.exp(self.log_rates(predictor)) if self.logit else np.ones(predictor.shape)


class Parameters(NamedTuple):
    """Of one series, or with a first dimension of series."""

    age_profile: np.ndarray
    """(age,) a"""
    loadings: np.ndarray
    """(index, age) b"""
    indices: np.ndarray
    """(index, year) k"""
    cohort_effects: np.ndarray
    """(cohort,) g, for the years of birth in `Likelihood.born`."""
    converged: np.ndarray


class Likelihood:
    """A form on a grid of years and ages, which every series of a population shares.

    Each k sums to nothing if there is an a. A fitted b has a mean of 1 with `age_weights`. b - 1 and g have a
    standard normal prior, which matters only where the deaths say next to nothing about them.
    """

    def __init__(self, form: Form, years: np.ndarray, ages: np.ndarray, age_weights: np.ndarray) -> None:
        self.form = form
        born = years[:, None] - ages
        cohorts, counts = np.unique(born, return_counts=True)
        self.born = cohorts[counts >= min(FEWEST_CELLS, counts.max())] if form.cohort_trends else cohorts[:0]
        self.used = np.isin(born, self.born) | (not form.cohort_trends)
        year, self.age = np.nonzero(self.used)
        self.shapes = np.array([np.ones(len(ages))] if form.shapes is None else form.shapes(ages - ages.mean()))

        # The parameters lie in one vector: every k, then b - 1, a and g. A term that the form lacks is empty.
        sizes = [len(self.shapes) * len(years), len(ages) * (form.shapes is None), len(ages) * form.age_profile]
        self.size = sum(sizes) + len(self.born)
        k, self.b, self.a, self.g = np.split(np.arange(self.size), np.cumsum(sizes))
        self.k = k.reshape(len(self.shapes), -1)
        places = ((self.b, self.age), (self.a, self.age), (self.g, np.searchsorted(self.born, born[self.used])))
        self.columns = np.vstack([self.k[:, year], *(own[place] for own, place in places if len(own))])
        """(term, cell) The parameter that each term of a cell's log rate holds."""
        self.pairs = np.triu_indices(len(self.columns))
        self.entries = (self.columns[self.pairs[0]] * self.size + self.columns[self.pairs[1]]).ravel()

        self.constraints = self._constraints(age_weights)
        self.restraint = self.constraints.T @ self.constraints
        self.prior = np.isin(np.arange(self.size), [*self.b, *self.g]).astype(float)

    def fit(self, deaths: np.ndarray, exposure: np.ndarray) -> Parameters:
        """Of one series' (year, age) counts. Every exposure must be positive."""
        form, deaths, exposure = self.form, deaths[self.used], exposure[self.used]
        strength = 10 * deaths.sum() + 10  # Of the penalty that holds the constraints.

        def evaluate(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            """The loss, and each cell's information and score."""
            predictor = self._predictor(values)
            log_ratio, slope = np.minimum(form.log_rates(predictor) - log_crude, 50), form.slope(predictor)
            expected = padded * np.exp(log_ratio)
            penalty = strength * ((self.constraints @ values) ** 2).sum() + self.prior @ values**2
            loss = (expected - padded - deaths * log_ratio).sum() + penalty / 2
            return loss, expected * slope**2, (deaths - expected) * slope

        # The start is weighted least squares on the crude rates, with a flat b.
        padded = deaths + 0.5
        log_crude, crude = np.log(padded / exposure), form.predictor(padded / exposure)
        weight = padded * form.slope(crude) ** 2
        values, _ = self._step(np.zeros(self.size), weight, weight * crude, strength, exact=False)
        (loss, weight, residual), converged = evaluate(values), False
        for _ in range(MOST_STEPS):
            step, gain = self._step(values, weight, residual, strength, exact=True)
            if converged := gain < TOLERANCE:
                values = values + step
                break
            for length in 0.5 ** np.arange(25):
                if (trial := evaluate(values + length * step))[0] < loss:
                    values, (loss, weight, residual) = values + length * step, trial
                    break
            else:
                break
        profile = values[self.a] if len(self.a) else np.zeros(self.shapes.shape[1])
        return Parameters(profile, self._loadings(values), values[self.k], values[self.g], np.array(converged))

    def _constraints(self, age_weights: np.ndarray) -> np.ndarray:
        """Orthonormal rows whose product with the parameters must be nothing."""
        sums = [(own, np.ones(len(own))) for own in self.k if len(self.a)] + [(self.b, age_weights)] * bool(len(self.b))
        if len(self.g):
            trends = np.vander(self.born - self.born.mean(), self.form.cohort_trends, increasing=True)
            sums += [(self.g, trend) for trend in np.linalg.qr(trends)[0].T]
        rows = np.zeros((len(sums), self.size))
        for row, (own, weights) in zip(rows, sums, strict=True):
            row[own] = weights / np.linalg.norm(weights)
        return rows

    def _loadings(self, values: np.ndarray) -> np.ndarray:
        return self.shapes + values[self.b] if len(self.b) else self.shapes

    def _predictor(self, values: np.ndarray) -> np.ndarray:
        terms, count = values[self.columns], len(self.shapes)
        period = (self._loadings(values)[:, self.age] * terms[:count]).sum(axis=0)
        return period + terms[count + bool(len(self.b)) :].sum(axis=0)

    def _step(
        self, values: np.ndarray, weight: np.ndarray, residual: np.ndarray, strength: float, *, exact: bool
    ) -> tuple[np.ndarray, float]:
        """Newton's step and its gain in log likelihood. Fisher's scoring stands in where the surface is not concave."""
        slopes = np.ones(self.columns.shape)
        slopes[: len(self.shapes)] = self._loadings(values)[:, self.age]
        if len(self.b):
            slopes[1] = values[self.columns[0]]
        score = np.bincount(self.columns.ravel(), (slopes * residual).ravel(), self.size)
        score -= strength * (self.constraints @ values) @ self.constraints + self.prior * values
        products = (slopes * weight)[self.pairs[0]] * slopes[self.pairs[1]]
        information = np.bincount(self.entries, products.ravel(), self.size**2).reshape(self.size, -1)
        information += strength * self.restraint
        information.flat[:: self.size + 1] += self.prior + 1e-12 * strength
        for curvature in (1.0, 0.7, 0.0) if exact and len(self.b) else (0.0,):
            matrix = information.copy()
            if curvature:
                matrix[self.columns[0], self.columns[1]] -= curvature * residual
            _, step, failed = dposv(matrix.T, score, lower=True, overwrite_a=True)
            if not failed:
                return step, float(score @ step / 2)
        return np.zeros(self.size), np.inf

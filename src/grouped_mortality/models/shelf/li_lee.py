"""The augmented common factor model of Li and Lee (2005), whose series do not drift apart."""

import numpy as np

from grouped_mortality.models.history import Fit, History
from grouped_mortality.models.indices import Indices, autoregression, random_walk, without_gaps
from grouped_mortality.models.shelf.family import LEE_CARTER, describe, fit_each, topped_up, unseen_years


def li_lee(history: History, horizon: int) -> Fit:
    """log m(i, x, t) = a(i, x) + B(x) K(t) + b(i, x) k(i, t).

    B K is the total's Lee-Carter fit, and K a random walk with drift. Each series' own term is fitted to what that
    leaves, and its k is an autoregression. The total has no term of its own.
    """
    population = history.population
    years = np.arange(population.years[0], population.years[-1] + horizon + 1)
    fitted_years, (deaths, exposure) = population.years[history.kept], topped_up(history)
    common = fit_each(LEE_CARTER, history, deaths[:1], exposure[:1])[1]
    own = fit_each(LEE_CARTER, history, deaths, exposure * np.exp(common.indices.swapaxes(1, 2) @ common.loadings))[1]
    own.age_profile[0], own.indices[0], own.converged[0] = common.age_profile[0], 0, True

    def beside(shared: np.ndarray, each: np.ndarray) -> np.ndarray:
        return np.hstack([np.broadcast_to(shared, each.shape), each])

    steps = years[-1] - fitted_years[-1]
    values, response, residuals = map(
        beside,
        random_walk(without_gaps(common.indices, fitted_years), steps),
        autoregression(without_gaps(own.indices, fitted_years), steps),
    )
    both = own._replace(loadings=beside(common.loadings, own.loadings), converged=own.converged & common.converged)
    indices = values[..., np.maximum(years - fitted_years[0], 0)]
    log_rate = both.age_profile[:, None] + indices.swapaxes(1, 2) @ both.loadings
    dynamics = [Indices(both.loadings, response, residuals, unseen_years(history))]
    return Fit(
        log_rate[:, :-horizon], log_rate[:, -horizon:], describe(both, indices[..., :-horizon]), dynamics=dynamics
    )

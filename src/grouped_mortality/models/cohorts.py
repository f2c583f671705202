"""How each year of birth differs from its neighbours, shrunk to nothing where the data show no such difference.

    log m(x, t) = a(x) + a quadratic in age for each year + g(t - x), below the open age

Only g is kept. Its prior, an autoregression over years of birth, is what tells it from age and period.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from grouped_mortality.population.population import Population

LOADING = ((50, 60, 75, 100), (0, 1, 1, 0))
"""Ages, and how much of a cohort's effect is used at each. It wanes at high ages, as the frail have died."""
CORRELATION = 0.9
"""Between one year of birth and the next."""
SIZES = (0.0001, 0.005, 0.01, 0.02, 0.04)
"""The standard deviations of g that are thought possible. The likeliest is taken."""
MISFIT = 0.02
"""The standard deviation of a log rate about this model, beyond sampling noise."""
PERIOD_SHAPES = 3


@dataclass(frozen=True, eq=False)
class Cohorts:
    born: np.ndarray
    effect: np.ndarray

    def log_rates(self, years: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """(year, age) The effect dies away over the cohorts that the data has not seen."""
        born = years[:, None] - ages
        loading = np.append(np.interp(ages[:-1], *LOADING), 0)  # The open group holds many cohorts.
        seen = np.clip(born, self.born[0], self.born[-1])
        return self.effect[seen - self.born[0]] * CORRELATION ** np.abs(born - seen) * loading


NO_COHORTS = Cohorts(np.zeros(1, int), np.zeros(1))


def fit_cohorts(population: Population, kept: np.ndarray, smoothed: np.ndarray) -> Cohorts:
    """Of the whole population, by one scoring step from its (year, age) smoothed log rates."""
    exposure = population.exposure * kept[:, None]
    deaths, expected = np.where(exposure > 0, population.deaths, 0).sum(axis=0), exposure.sum(axis=0) * np.exp(smoothed)
    seen = (smoothed + (deaths - expected) / np.maximum(expected, 1e-9)).ravel()
    weight = (expected / (1 + MISFIT**2 * expected)).ravel()

    year, age = np.indices(deaths.shape).reshape(2, -1)
    n_years, n_ages = deaths.shape
    born = population.years[0] - population.ages[-1] + np.arange(n_years + n_ages - 1)
    shapes = np.polynomial.legendre.legvander(np.linspace(-1, 1, n_ages), PERIOD_SHAPES - 1)
    columns = [(year - age + n_ages - 1, 1.0 * (age < n_ages - 1)), (age, np.ones(len(age)))]
    columns += [(year, shape[age]) for shape in shapes.T]
    design = sparse.hstack([sparse.csr_array((values, (np.arange(len(age)), at))) for at, values in columns])
    weighted = design.T.multiply(weight)
    normal = np.column_stack([(weighted @ design).toarray(), weighted @ seen])

    # Age and period are solved out, which leaves what the data say of the cohorts alone.
    count = len(born)
    others = normal[count:, count:-1] + 1e-6 * np.eye(len(normal) - count)
    reduced = normal[:count] - normal[:count, count:-1] @ np.linalg.solve(others, normal[count:])
    information, score = reduced[:, :count], reduced[:, -1]

    def posterior(size: float) -> tuple[float, np.ndarray]:
        prior = size**2 * CORRELATION ** np.abs(born[:, None] - born)
        gain = np.eye(count) + prior @ information
        effect = np.linalg.solve(gain, prior @ score)
        return score @ effect - np.linalg.slogdet(gain)[1], effect

    return Cohorts(born, max(map(posterior, SIZES), key=lambda fit: fit[0])[1])

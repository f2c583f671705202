"""The functional time series model of Hyndman and Ullah (2007)."""

import numpy as np

from grouped_mortality.models.components import Components, principal_components
from grouped_mortality.models.history import History


def functional(history: History, *, share: float = 1.0, most: int | None = None) -> Components:
    """f_t(x) = a(x) + sum_j b_j(x) k_tj, by principal components of the smoothed log rates.

    Keeps the fewest components that explain `share` of the variance, and no more than `most`.
    """
    mean, variance, basis, scores = principal_components(history.smoothed[:, history.kept])
    before = np.cumsum(variance, axis=1) - variance
    keep = before < share * (1 - 1e-12) * variance.sum(axis=1, keepdims=True)
    keep[:, 0] = True
    if most is not None:
        keep[:, most:] = False
    return Components(mean, np.nonzero(keep)[0], basis[keep], scores[keep])

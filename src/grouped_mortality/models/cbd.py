"""The model of Cairns, Blake and Dowd (2006), which is meant for ages above about 50."""

import numpy as np
from scipy.special import expit

from grouped_mortality.models.components import Components
from grouped_mortality.models.history import History

PRIOR_DEATHS = 0.02
"""What the smoothed curve is worth at each age, so that a year without deaths still has a fit."""


def cbd(history: History) -> Components:
    """logit q(x, t) = k1(t) + k2(t) (x - mean age), by Poisson likelihood with m = -log(1 - q)."""
    ages = history.population.ages
    design = np.array([np.ones(len(ages)), ages - ages.mean()])
    products = (design[:, None] * design).reshape(4, -1).T
    smoothed = np.exp(history.smoothed[:, history.kept])
    deaths, exposure = (counts[:, history.kept] for counts in history.counts)
    deaths, exposure = np.where(exposure > 0, deaths, 0) + PRIOR_DEATHS, exposure + PRIOR_DEATHS / smoothed

    logit = np.log(np.expm1(smoothed))
    for _ in range(50):
        rate, slope = np.logaddexp(0, logit), expit(logit)
        weight = exposure * slope**2 / rate
        working = logit + np.clip((deaths / exposure - rate) / slope, -1e3, 1e3)
        information = (weight @ products).reshape(*weight.shape[:2], 2, 2) + 1e-12 * np.eye(2)
        scores = np.linalg.solve(information, ((weight * working) @ design.T)[..., None])[..., 0]
        change = scores @ design - logit
        logit += np.clip(change, -2, 2)
        if np.abs(change).max() < 1e-8:
            break
    count = len(scores)
    return Components(
        np.zeros((count, len(ages))),
        np.arange(count).repeat(2),
        np.tile(design, (count, 1)),
        scores.transpose(0, 2, 1).reshape(2 * count, -1),
        logit=True,
    )

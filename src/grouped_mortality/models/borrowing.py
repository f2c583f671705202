"""Borrowing a trend from other populations, in the manner of Li and Lee (2005).

Each coefficient of the total is filtered a second time, as the members' common path plus a gap that moves as the
members' own gaps do. The state then moves from the first estimate towards the second by the weight

    P(the population moves as a member does) (n + c / 2) / (n + c + r)

n and r are the sampling variances of a year of the population and of the reference, and c is ORDINARY_VARIANCE.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logsumexp

from grouped_mortality.models import trend
from grouped_mortality.models.effects import CANDIDATES, Effects, age_weights, draw_moves, likely_moves
from grouped_mortality.models.pooled import DRIFT
from grouped_mortality.models.reference import fit_members, members_of
from grouped_mortality.population.population import Population

USUAL_SPREAD, USUAL_MEMBERS = 0.005, 2
"""How far populations' drifts differ, and how many members that guess is worth. Finer shapes differ less."""
MOST_MEMBERS = 3
"""Populations are not all alike, so what the members show of a gap's moves counts as at most this many series."""
PRIOR_ODDS = 20
"""That a population is like the reference that was chosen for it."""
ORDINARY_VARIANCE = 0.02**2
"""Of a large population's year about its trend. It equals the sampling variance of 2,500 deaths."""


def with_borrowed_trend(total: Effects, population: Population, years: np.ndarray, kept: np.ndarray) -> Effects:
    """The total's effects, having learnt from those of the reference's `years` that are `kept`.

    Ages that the reference lacks keep their own trend. The state's covariance stays as it is, so intervals are no
    narrower for a reference that may hold the population itself.
    """
    members = members_of(population, years)
    if members is None:
        return total
    theirs = fit_members(members, kept)
    onto_shapes = total.shapes * age_weights(population.deaths.sum(axis=0).mean(axis=0))
    nearest = np.clip(population.ages - members.ages[0], 0, len(members.ages) - 1)
    overlap = onto_shapes @ theirs.shapes[:, nearest].T
    by_shape = (total.seen, total.noise, overlap @ theirs.seen, (overlap**2 + 1e-9) @ theirs.noise)
    moves = [
        _move(state, USUAL_SPREAD / (k + 1), *(values[:, k].copy() for values in by_shape))
        for k, state in enumerate(total.state[0])
    ]
    where_shared = (onto_shapes * np.isin(population.ages, members.ages)) @ total.shapes.T
    return replace(total, state=total.state + where_shared @ moves)


def _move(
    state: np.ndarray, usual: float, own: np.ndarray, own_noise: np.ndarray, seen: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """Of one shape's level, slope and drift, given its (1, year) coefficients and the (member, year) ones.

    The filter carries a member's path through any years that it lacks, so it may start late or end early.
    """
    vague = np.array([1.0, DRIFT])
    paths, states, covariances = trend.estimate(seen, noise, likely_moves(seen, noise, vague), vague)
    shares = 1 / (covariances[:, 1:, 1:].sum(axis=(1, 2)) + usual**2)
    shares /= shares.sum()
    common, common_state, count = shares @ paths, shares @ states, 1 / (shares @ shares)
    squares = count * shares @ (states[:, 2] - common_state[2]) ** 2
    prior = np.array([1.0, np.sqrt((squares + USUAL_MEMBERS * usual**2) / (count - 1 + USUAL_MEMBERS))])

    gap, worth = own - common[-own.shape[1] :], min(count - 1, MOST_MEMBERS) / len(seen)
    of_members = worth * trend.log_likelihoods(seen - common, noise, CANDIDATES, prior)
    as_member = of_members - logsumexp(of_members) + trend.log_likelihoods(gap, own_noise, CANDIDATES, prior)
    alone = trend.log_likelihoods(own, own_noise, CANDIDATES, vague) - np.log(len(CANDIDATES))
    probability = expit(np.log(PRIOR_ODDS) + logsumexp(as_member) - logsumexp(alone))

    mine, theirs = (1 / (1 / variance).sum(axis=0).mean() for variance in (own_noise, noise))
    weight = probability * (mine + ORDINARY_VARIANCE / 2) / (mine + ORDINARY_VARIANCE + theirs)
    return weight * (common_state + trend.estimate(gap, own_noise, draw_moves(as_member), prior)[1][0] - state)

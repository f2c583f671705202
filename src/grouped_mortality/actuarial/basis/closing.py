"""Closing a life table by Kannisto's law."""

import numpy as np

from grouped_mortality.parallel.compiling import kernel

FITTED_AGES = 20
"""Single ages below the open group to which the law is fitted: 80 to 99 when the group is 100+."""
STEEPEST_SLOPE = 0.25
"""Of the logit, a year of age. Human populations lie near 0.1 to 0.15."""


def close_table(rate: np.ndarray, ages: np.ndarray, last_age: int) -> np.ndarray:
    """Extend (series, age, any) rates to single ages up to `last_age`, in the same precision.

    Kannisto's law, logit m(x) = a + b x, replaces the open group, whose rate is an average over many
    ages. It is fitted by least squares with weights m (1 - m), so that a rate of 0, or of 1 and more,
    has next to no say. The slope b is kept between 0 and STEEPEST_SLOPE.
    """
    single = len(ages) - 1
    fitted = slice(max(single - FITTED_AGES, 0), single)
    closed = np.empty((len(rate), last_age - ages[0] + 1, rate.shape[2]), rate.dtype)
    closed[:, :single] = rate[:, :single]
    if rate.dtype == np.float32:
        _close_paths(closed, fitted.start, single)
        return closed
    age = np.arange(closed.shape[1], dtype=rate.dtype)[:, None]
    for table in closed:  # One series at a time stays in the processor's cache.
        known = np.clip(table[fitted], 1e-9, 1 - 1e-6)
        weight = known * (1 - known)
        weight /= weight.sum(0)
        logit = np.log(known / (1 - known))
        centre, level = (weight * age[fitted]).sum(0), (weight * logit).sum(0)
        distance = age[fitted] - centre
        weight *= distance
        slope = np.clip((weight * (logit - level)).sum(0) / (weight * distance).sum(0), 0, STEEPEST_SLOPE)
        table[single:] = 1 / (1 + np.exp(slope * (centre - age[single:]) - level))
    return closed


@kernel(allocates=True, error_model="numpy", fastmath={"contract"})
def _close_paths(closed: np.ndarray, first: int, single: int) -> None:
    """The same fit for sample paths, in single precision, with loops that take many paths at once."""
    real, n_paths = np.float32, closed.shape[2]
    one, work = real(1), np.empty((2 * FITTED_AGES + 5, n_paths), np.float32)
    total, centre, level, moment, spread = work[-1], work[-2], work[-3], work[-4], work[-5]
    for series in range(len(closed)):
        for path in range(n_paths):
            total[path] = centre[path] = level[path] = moment[path] = spread[path] = 0
        for age in range(first, single):
            rates, weights, logits = closed[series, age], work[age - first], work[FITTED_AGES + age - first]
            for path in range(n_paths):
                known = min(max(rates[path], real(1e-9)), real(1 - 1e-6))
                # log(2^k f) = k log 2 + 2 artanh((f - 1) / (f + 1)), with f between the roots of 1/2 and 2.
                bits = real(known / (one - known)).view(np.int32)
                power = np.int32(bits - 0x3F3504F3) >> 23
                fraction = np.int32(bits - (power << 23)).view(np.float32)
                s = (fraction - one) / (fraction + one)
                artanh = s * (one + s * s * (real(1 / 3) + s * s * (real(1 / 5) + s * s * real(1 / 7))))
                weights[path], logits[path] = (
                    known * (one - known),
                    real(power) * real(0.6931471805599453) + artanh + artanh,
                )
            for path in range(n_paths):
                total[path] += weights[path]
                centre[path] += weights[path] * real(age - single)
                level[path] += weights[path] * logits[path]
        for path in range(n_paths):
            centre[path] /= total[path]
            level[path] /= total[path]
        for age in range(first, single):
            weights, logits = work[age - first], work[FITTED_AGES + age - first]
            for path in range(n_paths):
                distance = real(age - single) - centre[path]
                moment[path] += weights[path] * distance * (logits[path] - level[path])
                spread[path] += weights[path] * distance * distance
        against, fall = total, moment  # The odds against dying, and their ratio from age to age.
        for path in range(n_paths):
            slope = min(max(moment[path] / spread[path], real(0)), real(STEEPEST_SLOPE))
            against[path], fall[path] = np.exp(slope * centre[path] - level[path]), np.exp(-slope)
        for age in range(single, closed.shape[1]):
            rates = closed[series, age]
            for path in range(n_paths):
                rates[path] = one / (one + against[path])
                against[path] *= fall[path]

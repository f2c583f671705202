"""Lag polynomials: 1 - ar_1 B - ... - ar_p B^p and 1 + ma_1 B + ... + ma_q B^q."""

import numpy as np

from grouped_mortality.timeseries.native.compiling import compiled, inlined
from grouped_mortality.timeseries.native.lags import MAX_ORDER, ZEROS, Lags, add, dot, push, shift


@inlined
def to_partials(ar: Lags) -> Lags:
    """Partial autocorrelations, by Levinson's recursion run backwards. Stationary if all lie in (-1, 1)."""
    backward = (ar[4], ar[3], ar[2], ar[1], ar[0])
    partials = ZEROS
    for _ in range(MAX_ORDER):
        partial = backward[0]
        partials = push(partial, partials)
        # What this leaves beyond the shortened order is never read.
        backward = shift(backward)
        ar, backward = add(ar, partial, backward), add(backward, partial, ar)
        ar, backward = add(ZEROS, 1 / (1 - partial**2), ar), add(ZEROS, 1 / (1 - partial**2), backward)
    return partials


@compiled
def roots_beyond(ar: Lags, radius: float) -> bool:
    """Whether every root of the AR polynomial has a modulus above `radius`. For an MA one, negate it."""
    r = radius
    partials = to_partials((ar[0] * r, ar[1] * r**2, ar[2] * r**3, ar[3] * r**4, ar[4] * r**5))
    inside = True
    for partial in partials:
        inside &= abs(partial) < 1
    return inside


@inlined
def autocovariances(ar: Lags, ma: Lags) -> tuple[float, Lags]:
    """The ARMA variance and the autocovariances at lags 1 to 5, for shocks of unit variance."""
    # Those of the pure AR process, by Levinson's recursion.
    partials = to_partials(ar)
    variance = 1.0
    for partial in partials:
        variance *= 1 - partial**2
    variance = unexplained = 1 / variance
    recent, predictor, backward, unit = ZEROS, ZEROS, ZEROS, push(1.0, ZEROS)
    for partial in partials:
        recent = push(dot(predictor, recent) + partial * unexplained, recent)
        unexplained *= 1 - partial**2
        predictor, backward = (
            add(add(predictor, -partial, backward), partial, unit),
            push(partial, add(backward, -partial, predictor)),
        )
        unit = push(0.0, unit)
    pure = (recent[4], recent[3], recent[2], recent[1], recent[0])
    # The MA filter mixes them: gamma_k = sum over j of c_|j| pure_(k + j), c being its own autocovariances.
    weight = 1 + dot(ma, ma)
    total, lagged = weight * variance, add(ZEROS, weight, pure)
    later, earlier, centre, tail, rest = pure, pure, variance, ma, pure
    for _ in range(MAX_ORDER):
        weight = tail[0] + dot(ma, shift(tail))
        recent = push(dot(ar, recent), recent)
        later, earlier = (later[1], later[2], later[3], later[4], recent[0]), push(centre, earlier)
        centre, rest, tail = rest[0], shift(rest), shift(tail)
        total += 2 * weight * centre
        lagged = add(add(lagged, weight, later), weight, earlier)
    return total, lagged


@compiled
def invertible(ma: Lags, q: int) -> Lags:
    """The MA polynomial with the same autocorrelations and no root inside the unit circle."""
    if roots_beyond(add(ZEROS, -1.0, ma), 1.0):
        return ma
    # Durand-Kerner iteration for the reciprocal roots, which solve z^q + ma_1 z^(q-1) + ... + ma_q = 0.
    roots = np.empty(MAX_ORDER, np.complex128)
    guess = 1.0 + 0j
    for i in range(q):
        guess *= 0.4 + 0.9j
        roots[i] = guess
    for _ in range(100):
        moved = 0.0
        for i in range(q):
            value, others = 1.0 + 0j, 1.0 + 0j
            for j in range(q):
                value = value * roots[i] + ma[j]
                if j != i:
                    others *= roots[i] - roots[j]
            step = value * others.conjugate() * (1 / (others.real**2 + others.imag**2))
            roots[i] -= step
            moved += step.real**2 + step.imag**2
        if not moved > 1e-20:
            break
    real, imaginary = ZEROS, ZEROS
    for i in range(q):
        root = roots[i] * (1 / max(1.0, roots[i].real ** 2 + roots[i].imag ** 2))
        lag_real, lag_imaginary = push(1.0, real), push(0.0, imaginary)
        real = add(add(real, -root.real, lag_real), root.imag, lag_imaginary)
        imaginary = add(add(imaginary, -root.real, lag_imaginary), -root.imag, lag_real)
    return real

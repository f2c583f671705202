"""The compiled loops of valuation. They share one file, as numba's cache does not watch other files.

A contract is a SCHEDULE record, and time is in months. With p and q the chances that its first and second
lives are alive at month t, and s the survivor's share, it is worth the sum of w(t) (p + s q - s p q), where
w(t) is the present value of the payments that hang on who is alive at t.
"""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True)
def _add_payments(contract: np.void, factor: np.ndarray, scale: float, low: int, high: int, due: np.ndarray) -> None:
    """Add scale * w(t) to due[t - low], for t from low to high. `factor` discounts each month."""
    first, step, growth = contract["first"], contract["step"], contract["growth"]
    frequency = 12 // step
    # Guaranteed payments all hang on who is alive when the deferral ends.
    guarantee_starts = low <= contract["start"] <= high
    begin = 0 if guarantee_starts else max(contract["certain"], -((first - low) // step))
    end = min(contract["count"], (high - first) // step + 1)
    if guarantee_starts:
        end = max(end, contract["certain"])
    amount = scale / frequency * growth ** (begin // frequency)
    until_rise = frequency - begin % frequency
    for payment in range(begin, end):
        month = first + payment * step
        due[(contract["start"] if payment < contract["certain"] else month) - low] += amount * factor[month]
        until_rise -= 1
        if until_rise == 0:
            amount *= growth
            until_rise = frequency


@njit(cache=True, nogil=True)
def moments(plan: np.ndarray, lives: np.ndarray, survival: np.ndarray, factor: np.ndarray, out: np.ndarray) -> None:
    """Fill (2, contract) `out` with the mean and the variance of each contract's present value.

    `lives` (2, contract) holds rows of (cohort, month) `survival`. The fractions paid at months t <= u
    have the expected product p(u) + s q(u) ((1 - s) p(t) + s - p(u)).
    """
    due = np.zeros(survival.shape[1])
    for row in range(len(plan)):
        contract = plan[row]
        share = contract["share"]
        _add_payments(contract, factor, 1.0, 0, contract["last"], due)
        mean = square = earlier = earlier_first = 0.0
        for month in range(contract["start"], contract["last"] + 1, contract["step"]):
            first, second = survival[lives[0, row], month], share * survival[lives[1, row], month]
            payment = due[month]
            due[month] = 0.0
            mean += payment * (first + second * (1 - first))
            square += payment * (
                (first + second * (share - first)) * (2 * earlier + payment)
                + second * (1 - share) * (2 * earlier_first + payment * first)
            )
            earlier += payment
            earlier_first += payment * first
        out[0, row] = mean
        out[1, row] = max(square - mean * mean, 0.0)


@njit(cache=True, nogil=True, fastmath={"contract"})
def add_year(
    year: int,
    plan: np.ndarray,
    legs: np.ndarray,
    factor: np.ndarray,
    alive: np.ndarray,
    monthly: np.ndarray,
    values: np.ndarray,
) -> None:
    """Add a year's payments to (target, path) `values`, then carry `alive` to the end of the year.

    `alive` and `monthly` are (cohort, path) survival to the start of the year and over one month of it.
    Consecutive `legs` with the same target and cohorts pool their payments, which leaves one polynomial
    in the monthly survival to evaluate on each path.
    """
    due = np.zeros(13)
    low = 12 * year + 1 if year else 0
    months = due[low - 12 * year :]
    pending = False
    for row in range(len(legs)):
        leg = legs[row]
        contract = plan[leg["contract"]]
        if contract["start"] <= 12 * year + 12 and low <= leg["last"]:
            _add_payments(contract, factor, leg["scale"], low, 12 * year + 12, months)
            pending = True
        if pending and leg["closes"]:
            _add_polynomial(due, alive, monthly, leg["one"], leg["other"], values[leg["target"]])
            for month in range(13):
                due[month] = 0.0
            pending = False
    for cohort in range(len(alive)):
        for path in range(alive.shape[1]):
            alive[cohort, path] *= monthly[cohort, path] ** 12


@njit(cache=True, nogil=True, fastmath={"contract"})
def _add_polynomial(
    due: np.ndarray, alive: np.ndarray, monthly: np.ndarray, one: int, other: int, value: np.ndarray
) -> None:
    for path in range(len(value)):
        both = monthly[one, path] * monthly[other, path]
        total = due[12]
        for month in range(12):
            total = total * both + due[11 - month]
        value[path] += alive[one, path] * alive[other, path] * total


@njit(cache=True, nogil=True, error_model="numpy")
def live_year(rate: np.ndarray, cohorts: np.ndarray, hazard_left: np.ndarray, lived: np.ndarray) -> None:
    """Age (life, repeat, path) simulated lives by a year. Each dies when its hazard is used up."""
    for life in range(len(cohorts)):
        force = rate[cohorts[life]]
        for repeat in range(lived.shape[1]):
            left, years = hazard_left[life, repeat], lived[life, repeat]
            for path in range(len(force)):
                years[path] += min(left[path] / max(force[path], np.float32(1e-30)), np.float32(1))
                left[path] = max(left[path] - force[path], np.float32(0))


@njit(cache=True, nogil=True)
def add_payouts(
    plan: np.ndarray,
    benefit: np.ndarray,
    lives: np.ndarray,
    lived: np.ndarray,
    factor: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add to `total` what the contracts pay when their `lives` last for (life, scenario) `lived` years."""
    for row in range(len(plan)):
        contract = plan[row]
        last, share = contract["last"], contract["share"]
        paid = np.zeros(last + 1)
        _add_payments(contract, factor, benefit[row], 0, last, paid)
        for month in range(last):
            paid[month + 1] += paid[month]
        for scenario in range(len(total)):
            first = min(int(12 * lived[lives[0, row], scenario]), last)
            second = min(int(12 * lived[lives[1, row], scenario]), last)
            total[scenario] += (1 - share) * paid[first] + share * paid[max(first, second)]


@njit(cache=True, nogil=True, error_model="numpy")
def survival_to_expectancy(rate: np.ndarray, table: np.ndarray) -> None:
    """Turn a (series, age, path) `table` of exp(-rate) into complete expectations of life, in place."""
    for series in range(len(table)):
        table[series, -1] = 0
        for age in range(table.shape[1] - 2, -1, -1):
            force, here, older = rate[series, age], table[series, age], table[series, age + 1]
            for path in range(len(here)):
                m = force[path]
                # (1 - exp(-m)) / m loses its digits near 0, where its Taylor series is good to 1e-12.
                taylor = 1 - m * (1 / 2 - m * (1 / 6 - m * (1 / 24 - m * (1 / 120))))
                here[path] = (taylor if m < 0.01 else (1 - here[path]) / m) + here[path] * older[path]

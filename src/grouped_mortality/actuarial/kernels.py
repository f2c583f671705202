"""The compiled loops of valuation. They share one file, as numba's cache does not watch other files.

A contract is a SCHEDULE record, and time is in months from the valuation date, which lies `offset` months into
a calendar year. With p and q the chances that its first and second lives are alive at month t, and s the
survivor's share, a payment that hangs on month t is made with the expected fraction p + s q - s p q.
Guaranteed payments all hang on the month in which the deferral ends.
"""

import numpy as np

from grouped_mortality.parallel.compiling import kernel, part


@part
def _amount(contract: np.void, payment: int) -> tuple[float, int]:
    """The size of a payment for one unit of benefit, and how many payments from it on have that size."""
    frequency, number = 12 // contract["step"], payment + contract["phase"]
    return contract["revalued"] / frequency * contract["growth"] ** (
        number // frequency
    ), frequency - number % frequency


@part
def _survive(rates: np.ndarray, age: int, multiplier: float, offset: int, last: int, alive: np.ndarray) -> None:
    """Fill `alive` up to month `last` from (age, year) rates. `age` is in months above the first row's."""
    month, chance = 0, 1.0
    while month < last:
        rate = rates[min((age + month) // 12, len(rates) - 1), (month + offset) // 12]
        monthly = np.exp(-multiplier * rate / 12)
        for _ in range(min(12 - max((age + month) % 12, (month + offset) % 12), last - month)):
            month += 1
            chance *= monthly
            alive[month] = chance


@part
def _add_slopes(hanging: np.ndarray, age: int, scale: float, offset: int, last: int, slopes: np.ndarray) -> None:
    """Add the derivative by each (age, year) rate of the value `hanging` on a life at each month, and clear that."""
    month, later = last, 0.0
    while month > 0:
        row, year, total = min((age + month - 1) // 12, len(slopes) - 1), (month - 1 + offset) // 12, 0.0
        for _ in range(min(1 + min((age + month - 1) % 12, (month - 1 + offset) % 12), month)):
            later += hanging[month]
            total += later
            hanging[month] = 0.0
            month -= 1
        slopes[row, year] -= scale * total / 12


@kernel
def expect(
    plan: np.ndarray,
    curves: np.ndarray,
    rates: np.ndarray,
    youngest: int,
    offset: int,
    factor: np.ndarray,
    alive: np.ndarray,
    hanging: np.ndarray,
    moments: np.ndarray,
    benefit: np.ndarray,
    flows: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Fill (2, contract) `moments` with the mean and the variance of the present value of one unit.

    `curves` (2, contract) holds each life's row of the (curve, age, year) `rates`, and `factor` discounts each
    month. The fractions paid at months t <= u have the expected product p(u) + s q(u) ((1 - s) p(t) + s - p(u)).
    Unless `benefit` is empty, the book's expected payments are added to (curve, in arrears, month) `flows`, and
    the derivatives of its value by the rates to `slopes`. The (2, month) `alive` and `hanging` are room to work in,
    and start as ones and as zeros.
    """
    # Contracts come sorted, so the first life is often the one before.
    known_curve, known_age, known_multiplier, known_last = -1, 0, 0.0, 0
    for row in range(len(plan)):
        contract = plan[row]
        share, last, one, other = contract["share"], int(contract["last"]), int(curves[0, row]), curves[1, row]
        age, second_age = int(contract["age"]) - 12 * youngest, contract["second_age"] - 12 * youngest
        if one != known_curve or age != known_age or contract["multiplier"] != known_multiplier or last > known_last:
            _survive(rates[one], age, contract["multiplier"], offset, last, alive[0])
            known_curve, known_age, known_multiplier, known_last = one, age, contract["multiplier"], last
        if share > 0:
            _survive(rates[other], second_age, contract["second_multiplier"], offset, last, alive[1])
        mean = square = earlier = earlier_first = 0.0
        amount, until_rise = _amount(contract, 0)
        for payment in range(contract["count"]):
            month = contract["first"] + payment * contract["step"]
            check = contract["start"] if payment < contract["certain"] else month
            first, second, value = alive[0, check], share * alive[1, check], amount * factor[month]
            paid = first + second * (1 - first)
            mean += value * paid
            square += value * (
                (first + second * (share - first)) * (2 * earlier + value)
                + second * (1 - share) * (2 * earlier_first + value * first)
            )
            earlier += value
            earlier_first += value * first
            if len(benefit):
                flows[one, contract["arrears"], month] += benefit[row] * amount * paid
                hanging[0, check] += value * first * (1 - second)
                hanging[1, check] += value * second * (1 - first)
            until_rise -= 1
            if until_rise == 0:
                amount, until_rise = amount * contract["growth"], 12 // contract["step"]
        moments[0, row], moments[1, row] = mean, max(square - mean * mean, 0.0)
        if len(benefit):
            _add_slopes(hanging[0], age, benefit[row] * contract["multiplier"], offset, last, slopes[one])
            if share > 0:
                scale = benefit[row] * contract["second_multiplier"]
                _add_slopes(hanging[1], second_age, scale, offset, last, slopes[other])


@part
def _add_payments(contract: np.void, factor: np.ndarray, scale: float, low: int, high: int, due: np.ndarray) -> None:
    """Add to due[t - low] the present value of each payment that is not guaranteed, at months t in [low, high).

    For payments in arrears the months are (low, high], so that one at the end of a year belongs to that year.
    """
    first, step = contract["first"] - contract["arrears"], contract["step"]
    begin, end = max(contract["certain"], -((first - low) // step)), min(contract["count"], -((first - high) // step))
    if begin < end:
        amount, until_rise = _amount(contract, begin)
        for payment in range(begin, end):
            month = contract["first"] + payment * step
            due[month - low] += scale * amount * factor[month]
            until_rise -= 1
            if until_rise == 0:
                amount, until_rise = amount * contract["growth"], 12 // step


@kernel(fastmath={"contract"})
def add_year(
    year: int,
    offset: int,
    plan: np.ndarray,
    legs: np.ndarray,
    factor: np.ndarray,
    cohorts: np.ndarray,
    alive: np.ndarray,
    monthly: np.ndarray,
    values: np.ndarray,
    due: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add what hangs on a calendar year to (target, year of payment, path) `values`, then carry `alive` through it.

    `alive` is (cohort, path) survival to the start of the year. Each of the `cohorts` has its rows of `monthly`
    survival before and after its birthday, and the months until then. Consecutive `legs` with the same target and
    cohorts pool their payments, which leaves one polynomial in the monthly survival to evaluate on each path.
    The last year of `values` takes all later ones too. Payments that are already certain count in the first.
    The (year of payment, 13) zeros `due` and the (path,) `totals` are room to work in.
    """
    low, high, final = max(12 * year - offset, 0), 12 * year + 12 - offset, values.shape[1] - 1
    now, latest = min(year, final), -1
    for row in range(len(legs)):
        leg = legs[row]
        contract = plan[leg["contract"]]
        if contract["start"] < high and low <= leg["last"]:
            _add_payments(contract, factor, leg["scale"], low, high, due[now])
            latest = max(latest, now)
            for payment in range(contract["certain"] if low <= contract["start"] else 0):
                month = contract["first"] + payment * contract["step"]
                paid = min((month - contract["arrears"] + offset) // 12, final) if contract["start"] else now
                due[paid, contract["start"] - low] += leg["scale"] * _amount(contract, payment)[0] * factor[month]
                latest = max(latest, paid)
        if latest >= 0 and leg["closes"]:
            for paid in range(now, latest + 1):
                _add_polynomial(
                    due[paid], cohorts, alive, monthly, leg["one"], leg["other"], values[leg["target"], paid], totals
                )
            latest = -1
    for cohort in range(len(cohorts)):
        before, after, birthday = monthly[cohorts[cohort, 0]], monthly[cohorts[cohort, 1]], cohorts[cohort, 2]
        chance = alive[cohort]
        if birthday == 12 == high - low:
            for path in range(len(chance)):
                chance[path] *= before[path] ** 12
        else:
            for month in range(high - low):
                rate = before if month < birthday else after
                for path in range(len(chance)):
                    chance[path] *= rate[path]


@part(fastmath={"contract"})
def _add_polynomial(
    due: np.ndarray,
    cohorts: np.ndarray,
    alive: np.ndarray,
    monthly: np.ndarray,
    one: int,
    other: int,
    value: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the value of the 13 months `due` while two cohorts both survive, by Horner's rule, and clear them."""
    first, second, first_alive, second_alive = (
        monthly[cohorts[one, 0]],
        monthly[cohorts[other, 0]],
        alive[one],
        alive[other],
    )
    birthday, second_birthday = cohorts[one, 2], cohorts[other, 2]
    if birthday == second_birthday == 12:
        for path in range(len(value)):
            both, total = first[path] * second[path], due[12]
            for month in range(12):
                total = total * both + due[11 - month]
            value[path] += first_alive[path] * second_alive[path] * total
    else:
        for path in range(len(value)):
            totals[path] = due[12]
        for month in range(11, -1, -1):
            first = monthly[cohorts[one, int(month >= birthday)]]
            second, payment = monthly[cohorts[other, int(month >= second_birthday)]], due[month]
            for path in range(len(value)):
                totals[path] = totals[path] * first[path] * second[path] + payment
        for path in range(len(value)):
            value[path] += first_alive[path] * second_alive[path] * totals[path]
    for month in range(13):
        due[month] = 0.0


@kernel(error_model="numpy")
def live_on(rate: np.ndarray, rows: np.ndarray, spans: np.ndarray, hazard_left: np.ndarray, lived: np.ndarray) -> None:
    """Age (life, repeat, path) simulated lives by their `spans` of years. Each dies when its hazard is used up."""
    for life in range(len(rows)):
        force, span = rate[rows[life]], spans[life]
        for repeat in range(lived.shape[1] if span > 0 else 0):
            left, years = hazard_left[life, repeat], lived[life, repeat]
            for path in range(len(left)):
                years[path] += min(left[path] / max(force[path], np.float32(1e-30)), span)
                left[path] = max(left[path] - force[path] * span, np.float32(0))


@kernel(allocates=True)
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
        for payment in range(contract["count"]):
            month = contract["first"] + payment * contract["step"]
            check = contract["start"] if payment < contract["certain"] else month
            paid[check] += benefit[row] * _amount(contract, payment)[0] * factor[month]
        for month in range(last):
            paid[month + 1] += paid[month]
        for scenario in range(len(total)):  # Twelfths do not add up exactly in single precision.
            first = min(int(12 * lived[lives[0, row], scenario] + 2e-4), last)
            second = min(int(12 * lived[lives[1, row], scenario] + 2e-4), last)
            total[scenario] += (1 - share) * paid[first] + share * paid[max(first, second)]

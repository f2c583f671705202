"""Spot rates from par yields."""

import numpy as np


def spot_from_par(terms: np.ndarray, yields: np.ndarray, coupons: int) -> tuple[np.ndarray, np.ndarray]:
    """Terms and continuously compounded spot rates, at which a bond whose coupon is its par yield is worth 1.

    Par yields are interpolated linearly to every coupon date. A shorter bill pays simple interest.
    """
    dates = np.arange(1, np.floor(terms[-1] * coupons + 1e-9) + 1) / coupons
    annuity, factors = 0.0, []
    for coupon in np.interp(dates, terms, yields) / coupons:
        factors.append((1 - coupon * annuity) / (1 + coupon))
        annuity += factors[-1]
    bills = terms < 1 / coupons - 1e-9
    times = np.concatenate([terms[bills], dates])
    return times, -np.log(np.concatenate([1 / (1 + yields[bills] * terms[bills]), factors])) / times

"""A schedule of death rates that is typical of a rich country about 2000, to judge and to start from."""

import numpy as np
from scipy.special import expit


def standard_rates(ages: np.ndarray) -> np.ndarray:
    """Infancy, a constant that is higher for adults, and Kannisto's logistic law."""
    return 0.004 * np.exp(-2.5 * ages) + 0.0001 + 0.0003 * expit(ages - 17.0) + expit(0.11 * (ages - 70) - 3.95)

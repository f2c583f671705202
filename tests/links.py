import numpy as np
import statsmodels.api as sm


class Softplus(sm.families.links.Link):
    """statsmodels' link from a death rate to the logit of its death probability."""

    def __call__(self, rate):
        return np.log(np.expm1(rate))

    def inverse(self, logit):
        return np.logaddexp(0, logit)

    def deriv(self, rate):
        return -1 / np.expm1(-rate)

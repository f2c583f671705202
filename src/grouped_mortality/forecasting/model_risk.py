"""How much the choice of model matters: what each variant that ran makes of the book, and what its fit leaves."""

import numpy as np
import pandas as pd
from scipy.special import xlogy

from grouped_mortality.actuarial.basis.life_columns import expectancy
from grouped_mortality.actuarial.basis.mortality import central_table
from grouped_mortality.forecasting.plan import fit_key
from grouped_mortality.forecasting.shock_prices import QUOTED_AGE
from grouped_mortality.forecasting.study import Study


def model_risk(study: Study, book_values: pd.Series, recommended: str, last_age: int) -> pd.DataFrame:
    """A row for each variant with a final forecast, given the book's value by variant.

    `relative_change` is from the recommended variant. The expectancies are the whole population's in the first
    forecast year, at the modelled age nearest to 65. `unconverged` counts the series whose fit did not converge.
    """
    plan, rows = study.plan, []
    age = int(np.clip(QUOTED_AGE, *plan.population.ages[[0, -1]]))
    for name, variant in plan.variants_at(plan.final).items():
        closed = central_table(study.forecast(name), np.zeros(1, int), last_age)[:, age - plan.population.ages[0] :]
        period, cohort = (expectancy(rate)[0, 0] for rate in (closed[..., 0], closed.diagonal(axis1=1, axis2=2)))
        converged = study.fits[fit_key(variant, plan.final)].get("converged", ())
        rows.append(
            {
                "variant": name,
                "model": variant.model,
                "book_value": book_values[name],
                "relative_change": book_values[name] / book_values[recommended] - 1,
                "age": age,
                "period_expectancy": period,
                "cohort_expectancy": cohort,
                "unconverged": int(np.size(converged) - np.count_nonzero(converged)),
            }
        )
    return pd.DataFrame(rows)


def total_residuals(study: Study, name: str) -> np.ndarray:
    """(year, age) The Poisson deviance residuals of the whole population; NaN in a cell that was not fitted."""
    plan = study.plan
    fit, exposure = study.fits[fit_key(plan.variants[name], plan.final)], plan.population.exposure
    deaths = np.where(exposure > 0, plan.population.deaths, 0).sum(axis=0)
    expected = exposure.sum(axis=0) * np.exp(fit["fitted"].values[0])
    expected[(expected == 0) | ~fit["kept"].values[:, None].astype(bool)] = np.nan
    deviance = 2 * (xlogy(deaths, deaths / expected) - deaths + expected)
    return np.sign(deaths - expected) * np.sqrt(np.maximum(deviance, 0))


def cohort_share(residuals: np.ndarray) -> float:
    """The share of (year, age) residuals' variance that lies between years of birth, beyond what chance puts there."""
    year, age = np.nonzero(np.isfinite(residuals))
    values = pd.Series(residuals[year, age])
    cohorts = values.groupby(year - age)
    within = ((values - cohorts.transform("mean")) ** 2).sum() / max(len(values) - cohorts.ngroups, 1)
    return max(1 - within / values.var(), 0.0) if values.var() > 0 else 0.0

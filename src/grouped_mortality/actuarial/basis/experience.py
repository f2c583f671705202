"""An insurer's own deaths against those that its basis expects, and the multiplier that they justify."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from grouped_mortality.actuarial.basis import mortality
from grouped_mortality.actuarial.basis.assumptions import CERTAIN_DEATH, Assumptions
from grouped_mortality.actuarial.basis.projection import Basis
from grouped_mortality.actuarial.contracts.lives import UNSTATED, series_labels
from grouped_mortality.errors import InputError

logger = logging.getLogger(__name__)

FULL_CREDIBILITY = 1082
"""The deaths that put an estimate within 5% of the truth nine times in ten: (1.645 / 0.05)^2."""
AGE_BAND = 5
CELL = ["series_row", "rating", "year", "age"]
SUMS = ["deaths", "exposure", "amount_deaths", "amount_exposure", "square_exposure"]
"""Of each cell: deaths, person-years, both times the benefit, and person-years times its square."""
COLUMNS = "by label weight deaths actual expected ratio lower upper dispersion credibility multiplier"


def study_experience(cells: pd.DataFrame, basis: Basis, *, apply: bool) -> tuple[pd.DataFrame, Assumptions]:
    """Actual over expected deaths, and the assumptions with what was found.

    Expected deaths are on the basis without the run's multiplier. With `apply`, the credible multiplier of all
    the experience takes its place: that by amounts if they are known, and otherwise that by lives.
    """
    own, name, rate = basis.assumptions, cells["source"].iloc[0], _rates(cells, basis)
    usable = rate < CERTAIN_DEATH / 1e3
    left_out, cells, rate = cells[~usable], cells[usable], rate[usable]
    if not cells["exposure"] @ rate > 0:
        raise InputError(f"{name}: none of it lies within the ages and years of the basis. Check its dates and ages.")
    _warn_of_shocks(cells, rate, basis, name)
    table = actual_to_expected(cells, rate, series_labels(basis.forecast.hierarchy))
    whole = table[table["by"] == "all"].iloc[-1]
    words = (
        f"{name}, {cells['year'].min()}-{cells['year'].max()}: {whole['deaths']:,.0f} deaths. By {whole['weight']}, "
        f"actual over expected is {whole['ratio']:.3f} (95% interval {whole['lower']:.3f} to {whole['upper']:.3f}), "
        f"with a credibility of {whole['credibility']:.0%}. The credible multiplier is {whole['multiplier']:.3f}, "
        + ("which prices use." if apply else "which prices do not use, since pricing.multiplier is set.")
    )
    if len(left_out):
        gap = f"{left_out['deaths'].sum():,.0f} deaths in {left_out['exposure'].sum():,.0f} person-years are left out"
        words += f" {gap}, at ages or in years for which the basis has no rates."
        logger.warning("%s: %s, at ages or in years for which the basis has no rates.", name, gap)
    own = replace(own, experience=words)
    if not apply:
        return table, own
    # The credible multiplier misses the true one by chance, and by its pull towards 1.
    chance = (whole["upper"] - whole["lower"]) / (2 * 1.96)
    error = np.hypot(chance, whole["multiplier"] - whole["ratio"]) / whole["multiplier"]
    return table, replace(own, multiplier=float(whole["multiplier"]), multiplier_error=float(error))


def actual_to_expected(cells: pd.DataFrame, rate: np.ndarray, labels: pd.DataFrame) -> pd.DataFrame:
    """For all cells, and by age, year and each group of `labels`: by lives, and by amounts if they are known.

    With e the expected deaths of a life and b its benefit, the dispersion is D = sum(e) sum(b^2 e) / sum(b e)^2,
    and sum(e) / D lives of equal benefit would say as much. The 95% interval is the exact Poisson one for that
    many. The credibility is Z = min(1, sqrt(deaths / (1082 D))), and the multiplier Z ratio + 1 - Z.
    """
    sums = cells[SUMS].copy()
    sums[["exposure", "amount_exposure", "square_exposure"]] *= rate[:, None]
    band = cells["age"] // AGE_BAND * AGE_BAND
    splits = [("all", np.full(len(cells), "all")), ("age", band), ("year", cells["year"])]
    for group in labels:
        if (stated := labels[group].to_numpy()[cells["series_row"]]).any():
            splits.append((str(group), np.where(stated == "", UNSTATED, stated)))
    weights = {"lives": ["deaths", "exposure", "exposure"]}
    if cells["amount_exposure"].notna().all():
        weights["amounts"] = ["amount_deaths", "amount_exposure", "square_exposure"]
    tables = []
    for by, keys in splits:
        totals = sums.groupby(keys).sum().query("exposure > 0")
        names = [f"{key}-{key + AGE_BAND - 1}" if keys is band else str(key) for key in totals.index]
        for weight, columns in weights.items():
            actual, expected, square = (totals[column].to_numpy() for column in columns)
            ratio, lives, deaths = actual / expected, expected**2 / square, totals["deaths"].to_numpy()
            dispersion = totals["exposure"].to_numpy() / lives
            credibility = np.minimum(np.sqrt(deaths / (FULL_CREDIBILITY * dispersion)), 1)
            lower, upper = np.nan_to_num(gammaincinv(ratio * lives, 0.025)), gammaincinv(ratio * lives + 1, 0.975)
            found = (by, names, weight, deaths, actual, expected, ratio, lower / lives, upper / lives, dispersion)
            found_too = (credibility, credibility * ratio + (1 - credibility))
            tables.append(pd.DataFrame(dict(zip(COLUMNS.split(), (*found, *found_too), strict=True))))
    return pd.concat(tables, ignore_index=True)


def _rates(cells: pd.DataFrame, basis: Basis) -> np.ndarray:
    """The force of mortality of each cell; NaN where the basis has none."""
    own, forecast, rate = basis.assumptions, basis.forecast, np.full(len(cells), np.nan)
    series, rating, year, age = (cells[column].to_numpy(int) for column in CELL)
    rating = rating + own.age_rating
    known = (np.minimum(age, age + rating) >= own.youngest) & (age <= own.last_age)
    if own.improvements == "model":
        known &= year >= forecast.years[0] - (0 if forecast.past is None else forecast.past.sizes["past_year"])
    for part in np.unique(block := series // mortality.series_per_block(forecast, own.last_age)):
        if len(rows := np.flatnonzero(known & (block == part))):
            curves, curve = np.unique([series[rows], rating[rows]], axis=1, return_inverse=True)
            years, column = np.unique(year[rows], return_inverse=True)
            rate[rows] = basis.rates(curves[0], curves[1], years)[curve.ravel(), age[rows] - own.youngest, column]
    return rate


def _warn_of_shocks(cells: pd.DataFrame, rate: np.ndarray, basis: Basis, name: str) -> None:
    if (past := basis.forecast.past) is not None:
        column = cells["year"].to_numpy(int) - int(past["past_year"][0])
        fitted = (column >= 0) & (column < past.sizes["past_year"])
        shock = past["shock"].values[cells["series_row"].to_numpy(int), np.where(fitted, column, 0)] * fitted
        if (excess := np.average(np.expm1(shock), weights=cells["exposure"] * rate)) > 0.01:
            logger.warning(
                "%s: a passing shock raised the population's deaths in these years by %.0f%%, and expected deaths "
                "leave it out. The multiplier would make it last, and prices too low. Leave its years out with "
                "pricing.experience_start and pricing.experience_end.",
                *(name, 100 * excess),
            )

"""Whether deaths and exposures can be those of a human population, whatever fault may have made them."""

import numpy as np

from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.unusual_years import standard_deaths
from grouped_mortality.reading.mortality.counts import Counts
from grouped_mortality.reading.mortality.coverage import refusal
from grouped_mortality.reading.mortality.grid import Grid
from grouped_mortality.reading.mortality.groups import name_series
from grouped_mortality.reading.mortality.layout import life_table
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records
from grouped_mortality.reading.mortality.standard import standard_rates

SIZEABLE = 200
"""A series is judged if it has this many deaths, or would have at the standard rates."""
JUDGED_AGES = (50, 84)
JUDGED_YEARS = 20
USUAL_LEVEL, POSSIBLE_LEVEL = (0.25, 4.5), (0.1, 10.0)
"""Of death rates, as multiples of the standard. Japanese women are near 0.45, and Europeans of 1900 near 3."""
USUAL_SLOPE = (0.04, 0.17)
"""Of the log rate, for each year of age."""
USUAL_SCATTER = (0.1, 10.0)
"""Of the variance of deaths, as multiples of what chance gives."""
ROUGHNESS = 0.03
"""The share by which a cell of a large population may stray beyond chance, as cohorts of odd size make it do."""
LOWEST_LAST_YEAR = 0.85, 0.7
"""As a share of the lowest of the five years before it: for the whole population, and for one series."""
_UNITS = "Check what the columns hold, and that neither is in thousands (data.unit)"


def check_as_published(deaths: Counts, exposure: Counts, findings: Findings) -> None:
    """The checks that need the cells as they were written: of a life table, of dashes, and of empty cells."""
    name, sums = deaths.records.name, np.nansum(deaths.values, axis=2)
    if (
        sums.shape[1] > 2
        and sums.all()
        and np.ptp(sums) < 2e-4 * sums.max()
        and np.isclose(np.log10(sums.max()) % 1, (0, 1), atol=1e-4).any()
    ):
        raise life_table(name)
    due = exposure.values * standard_rates(deaths.ages)
    dashes = [(own.values == 0) & np.signbit(own.values) for own in (deaths, exposure)]
    for counts, doubtful in ((deaths, dashes[0] & (due > 40)), (exposure, dashes[1] & (deaths.values > 10))):
        if doubtful.any():
            series, year, age = np.argwhere(doubtful)[0]
            findings.refuse(
                f"{counts.records.name}: {name_series(counts.keys.iloc[series])}, age {counts.ages[age]}, year "
                f"{counts.years[year]} has a dash. A dash usually means none, but this cell is too large for that. "
                "If it means that the value is not known, set data.marks to {'-': missing}."
            )
    findings.add(
        "dashes_as_zero", (dashes[0] | dashes[1]).sum(), due.size, "with a dash, which usually means none, read as zero"
    )
    thin = np.isnan(deaths.values) & deaths.listed & (due > 0) & (due < 10)
    detail = (
        "where few deaths are due and the count is empty or suppressed. Leaving them out makes rates too high if they "
        "are the low counts: data.marks can say what such a cell stands for, as in {'': zero} or {Suppressed: 5}"
    )
    findings.add("few_deaths_missing", thin.sum(), due.size, detail)


def check_human(
    grid: Grid, starts: np.ndarray | None, records: Records, settings: DataSettings, findings: Findings
) -> None:
    """Judge each sizeable series by its level, its slope over age and its scatter. `starts` marks groups of ages."""

    def tell(check: str, faulty: np.ndarray, cause: str, *, stop: bool = False) -> None:
        if faulty.any() and stop and settings.implausible == "stop":
            findings.refuse(
                f"{refusal(grid, records, faulty, cause)}. If the data is right, set data.implausible to warn."
            )
        elif faulty.any():
            findings.note(
                check,
                faulty.sum(),
                len(faulty),
                f"such as {name_series(grid.keys.iloc[faulty.argmax()])}, which {cause}",
            )

    ages = np.arange(settings.first_age, settings.open_age + 1)
    judged = (ages >= JUDGED_AGES[0]) & (ages <= JUDGED_AGES[1]) & (ages < ages[-1])
    judged = judged if judged.any() else ages < ages[-1]
    deaths, exposure = (counts[:, -JUDGED_YEARS:, judged].sum(axis=1) for counts in (grid.deaths, grid.exposure))
    actual, due = deaths.sum(axis=1), exposure @ standard_rates(ages[judged])
    level, sizeable = actual / np.maximum(due, 1e-12), (np.maximum(actual, due) >= SIZEABLE) & (due > 0)
    none = ~grid.deaths.any(axis=(1, 2)) & (grid.exposure.sum(axis=1) @ standard_rates(ages) > 30)
    tell("odd_level", none, "has no deaths at all, though many are due. Add its deaths, or remove its rows", stop=True)
    for (low, high), stop in ((USUAL_LEVEL, False), (POSSIBLE_LEVEL, True)):
        odd = sizeable & ~none & ((level < low) | (level > high))
        tell(
            "odd_level",
            odd,
            f"has {level[odd.argmax()]:.2g} times the death rates of a typical population. {_UNITS}",
            stop=stop,
        )

    slope, error = _slopes(deaths, exposure, ages[judged])
    odd = (
        (actual >= SIZEABLE)
        & (ages[judged][0] >= 30)
        & ((slope + 4 * error < USUAL_SLOPE[0]) | (slope - 4 * error > USUAL_SLOPE[1]))
    )
    cause = f"has death rates that change by {np.expm1(slope[odd.argmax()]):.0%} with each year of age"
    tell("odd_slope", odd, f"{cause}, where about 10% is usual. Check the ages, and what the columns hold")

    scatter = _scatter(grid, starts)
    for odd, how in ((scatter[0] < USUAL_SCATTER[0], "less"), (scatter[1] > USUAL_SCATTER[1], "more")):
        cause = (
            f"has deaths that scatter far {how} than counts do, so intervals may be wrong. Check their unit (data.unit)"
        )
        tell("odd_scatter", odd, cause + ", and that they are neither smoothed nor weighted by amounts")

    cause = f"has far fewer deaths in {grid.years[-1]} than in each year before, as if only part were reported"
    tell("low_last_year", _low_last_year(grid), f"{cause}. Set data.last_year to {grid.years[-1] - 1}", stop=True)
    _check_sexes(grid, findings)


def contrasts(deaths: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Chance variation in (series, year, age) counts, and the variance that Poisson counts would give it.

    It is the change from year to year of the change from age to age in actual over expected deaths, from which any
    smooth pattern cancels. NaN where a cell has no exposure.
    """
    with np.errstate(all="ignore"):
        expected = exposure * np.nan_to_num(deaths.sum(axis=1) / exposure.sum(axis=1), posinf=0)[:, None]
        expected *= (deaths.sum(axis=2) / expected.sum(axis=2))[..., None]
        inverse = np.where(expected > 0, 1 / expected, np.nan)
    ratio, inverse = np.diff(deaths * inverse, axis=1), inverse[:, 1:] + inverse[:, :-1]
    return np.diff(ratio, axis=2), inverse[..., 1:] + inverse[..., :-1]


def _scatter(grid: Grid, starts: np.ndarray | None) -> np.ndarray:
    """(2, series) Variance over that of chance alone, and over that of chance and roughness. NaN for a thin series."""
    counts = [own[:, -JUDGED_YEARS:] for own in (grid.deaths, grid.exposure)]
    if starts is not None:
        counts = [
            np.add.reduceat(own, np.union1d(0, np.flatnonzero(starts[-JUDGED_YEARS:].all(axis=0))), axis=2)
            for own in counts
        ]
    noise, variance = contrasts(*counts)
    seen = np.isfinite(noise)
    noise, variance = np.where(seen, noise, 0) ** 2, np.where(seen, variance, 1)
    weight = seen / (1 + variance)  # A cell with next to no deaths says little.
    total = weight.sum(axis=(1, 2))
    # Counts in thousands are small, but unlike the deaths of a tiny area they are seldom zero.
    enough = (seen.sum(axis=(1, 2)) >= 30) & ((counts[0] > 0).sum(axis=(1, 2)) >= 60)
    ratios = [(weight * noise / own).sum(axis=(1, 2)) for own in (variance, variance + 4 * ROUGHNESS**2)]
    return np.where(enough, ratios / np.maximum(total, 1e-300), np.nan)


def _slopes(deaths: np.ndarray, exposure: np.ndarray, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each series' log rate over age, by least squares with deaths as weights, and its standard error."""
    weight = np.where(exposure > 0, deaths, 0) + 1e-12
    log_rate = np.log((deaths + 1e-12) / (exposure + 1e-12))
    centred = ages - (weight @ ages / weight.sum(axis=1))[:, None]
    information = (weight * centred**2).sum(axis=1) + 1e-12
    return (weight * centred * log_rate).sum(axis=1) / information, information**-0.5


def _low_last_year(grid: Grid) -> np.ndarray:
    """A mask of series. A series with no deaths at all in that year is left to `without_unreported`."""
    actual, due = grid.deaths[:, -6:].sum(axis=2), standard_deaths(grid.deaths[:, -6:], grid.exposure[:, -6:])
    due = np.where(actual > 0, due, 0)
    if actual.shape[1] < 3:
        return np.zeros(len(actual), bool)

    def is_low(actual: np.ndarray, due: np.ndarray, share: float) -> np.ndarray:
        before = np.divide(actual, due, out=np.full(due.shape, np.inf), where=due > 0)[:, :-1].min(axis=1)
        expected = np.where(np.isfinite(before), before, 0) * due[:, -1]
        return (actual[:, -1] < share * expected) & (actual[:, -1] < expected - 5 * np.sqrt(expected))

    whole = is_low(actual.sum(axis=0, keepdims=True), due.sum(axis=0, keepdims=True), LOWEST_LAST_YEAR[0])
    own = is_low(actual, due, LOWEST_LAST_YEAR[1])
    return own if own.any() else own | whole


def _check_sexes(grid: Grid, findings: Findings) -> None:
    if not {"female", "male"} <= set(grid.keys.get("sex", ())):
        return
    (women, women_years), (men, men_years) = (
        [counts[(grid.keys["sex"] == sex).to_numpy()].sum(axis=(0, 1)) for counts in (grid.deaths, grid.exposure)]
        for sex in ("female", "male")
    )
    compared = (women >= 20) & (men >= 20) & (women_years > 0)
    expected = women[compared] / women_years[compared] * men_years[compared]
    lower = men[compared] < expected
    if (
        lower.size
        and lower.mean() >= 0.8
        and men[compared].sum() < 0.95 * expected.sum() - 4 * np.sqrt(2 * expected.sum())
    ):
        detail = (
            "at which men have lower death rates than women. Check that the sexes are not swapped (data.sex_labels)"
        )
        findings.note("men_outlive_women", lower.sum(), len(women), detail)

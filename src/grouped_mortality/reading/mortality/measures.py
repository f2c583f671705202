"""From records to the deaths and the exposure of the same series, years and ages."""

from dataclasses import replace
from functools import partial

import numpy as np

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.mortality.adding import without_repeats
from grouped_mortality.reading.mortality.axes import age_axis, check_end, chosen_years, of_ages, of_years, readable
from grouped_mortality.reading.mortality.counts import Counts, lay_out
from grouped_mortality.reading.mortality.groups import check_stated, choose_groups, with_triangles
from grouped_mortality.reading.mortality.head_counts import day_counted, person_years
from grouped_mortality.reading.mortality.matching import matched
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.mortality.records import Records


def deaths_and_exposure(parts: list[Records], settings: DataSettings, findings: Findings) -> tuple[Counts, Counts]:
    """`parts` is one list of records with both measures, or one of deaths and then one of the lives at risk."""
    for records in parts:
        with findings.going_on():
            check_end(records)
    parts = [readable(records, findings) for records in parts]
    check_stated([column for records in parts for column in records.columns], parts[0].name, settings.hierarchy)
    years = chosen_years(parts[0], settings)
    day = day_counted(parts[-1], parts[0], settings, findings) if "population" in parts[-1].counts else "mid_year"
    if day != "mid_year" and len(parts) == 1:
        parts = [
            replace(parts[0], counts={measure: values})
            for measure, values in sorted(parts[0].counts.items(), key=lambda own: own[0] == "population")
        ]
    chosen = of_years(parts[0], years)
    findings.note(
        "outside_years", len(parts[0]) - len(chosen), len(parts[0]), f"left out, as not in {years[0]}-{years[-1]}"
    )
    about = np.array([years[0] - (day == "december"), years[-1] + (day == "january")])
    parts = [with_triangles(of_ages(own, findings)) for own in (chosen, *(of_years(own, about) for own in parts[1:]))]
    groups = [choose_groups(records, settings.hierarchy, findings) for records in parts]
    laid = partial(lay_out, ages=age_axis(parts, settings), settings=settings, findings=findings)

    counts = laid(parts[0], groups[0], years)
    if day != "mid_year":
        counts["exposure"] = person_years(
            parts[1], day, years, lambda own, both: laid(own, groups[1], both)["population"]
        )
    elif len(parts) > 1:
        counts |= laid(parts[1], groups[1], years)
    deaths, exposure = counts.get("deaths") or counts["rate"], counts.get("exposure") or counts["population"]
    if len(parts) > 1:
        deaths, exposure = matched(deaths, exposure, findings)
    if "rate" in counts:
        deaths = _from_rates(deaths, exposure)
    return without_repeats(deaths, exposure, settings.hierarchy.groups, findings)


def _from_rates(rate: Counts, exposure: Counts) -> Counts:
    """Rate times exposure. Without exposure there is no rate, and there are no deaths."""
    if (rate.starts & ~exposure.starts & (rate.values > 0)).any():
        raise InputError(
            f"{rate.records.name}: its rates are by finer ages than the exposure, so they give no deaths. "
            "Give deaths, or both in the same groups of ages."
        )
    lives = exposure.regrouped(rate.starts & exposure.starts)
    return replace(rate, values=np.where(lives.values == 0, 0.0, rate.values * lives.values), starts=lives.starts)

"""Data that would give a wrong price is put right, refused or warned of, from Python as in a run."""

import numpy as np
import pandas as pd
import pytest

import grouped_mortality as gm
from tests.reading.files import assert_holds, changed, clean, read, refusal, with_total

CLEAN = clean(years=range(2000, 2012), ages=range(60, 76))
LAST = CLEAN["year"] == 2011


def population_of(frame, **settings):
    return gm.read_population(frame, open_age=75, **settings)


def divided(column, labels):
    """The deaths fall by chance into parts, and each part has the whole exposure."""
    parts = np.random.default_rng(2).multinomial(CLEAN["deaths"], np.full(len(labels), 1 / len(labels)))
    return pd.concat(CLEAN.assign(deaths=part, **{column: label}) for label, part in zip(labels, parts.T, strict=True))


COHORTS = [CLEAN["year"] - CLEAN["age"] - older for older in (0, 1)]
CAUSES = divided("cause", ["Heart", "Cancer", "Other"])
PARTS = {
    "causes": CAUSES,
    "causes with codes": CAUSES.assign(code=CAUSES["cause"].str[0]),
    "causes and their total": pd.concat([CAUSES[CAUSES["cause"] != "Other"], CLEAN.assign(cause="All causes")]),
    "causes and an unmarked total": pd.concat([CAUSES, CLEAN.assign(cause="A00-Y89")]),
    "a rare cause without its zeros": pd.concat(
        [
            CLEAN.assign(cause="Any", deaths=CLEAN["deaths"] - (CLEAN.index % 7 == 0)),
            CLEAN[::7].assign(cause="Rare", deaths=1),
        ]
    ),
    "any other column": divided("where", ["Home", "Hospital"]),
    "triangles by cohort": divided("cohort", COHORTS),
    "triangles with their own exposure": divided("Lexis", ["TL", "TU"]).eval("exposure = exposure / 2"),
}
PARTS["triangles with their own exposure"]["exposure"] *= np.repeat([0.9, 1.1], len(CLEAN))


@pytest.mark.parametrize("form", PARTS)
def test_parts_of_the_deaths_are_added_and_the_exposure_counts_once(form, caplog):
    population = population_of(PARTS[form])
    assert population.hierarchy.groups == ("area", "sex")
    assert_holds(population, CLEAN)
    assert "added up" in caplog.text


def test_causes_in_a_table_of_their_own():
    assert_holds(population_of({"deaths": CAUSES.drop(columns="exposure"), "exposure": CLEAN}), CLEAN)


def test_two_versions_of_the_deaths_are_not_added():
    with pytest.raises(gm.InputError, match="two versions of one count"):
        population_of(
            pd.concat([CLEAN.assign(edition="first"), CLEAN.assign(edition="second", deaths=CLEAN["deaths"] + 1)])
        )


@pytest.mark.parametrize("parts", [["East"], ["East", "West"]])
def test_an_area_that_repeats_others_is_set_aside(parts, caplog):
    frame = pd.concat([CLEAN, with_total(CLEAN[CLEAN["area"].isin(parts)], area="Zone").query("area == 'Zone'")])
    assert_holds(population_of(frame), CLEAN)
    assert f"Zone = {parts[0]}" in caplog.text or f"Zone = {parts[-1]}" in caplog.text
    assert population_of(frame, hierarchy={"totals": []}).hierarchy.n_bottom == 8


def test_a_total_beside_only_some_of_its_areas(caplog):
    with pytest.raises(gm.InputError, match="All areas/female is read as a total"):
        population_of(with_total(CLEAN, area="All areas").query("area != 'West'"))
    population_of(with_total(CLEAN, area="Utopia").query("area != 'West'"))
    assert "Utopia seems to include" in caplog.text


def life_table(columns):
    rate = (CLEAN["deaths"] / CLEAN["exposure"]).to_numpy().reshape(-1, 16)
    alive = 1e5 * np.exp(rate - rate.cumsum(axis=1))
    dying = -np.diff(alive, append=0)
    lived = dying / rate
    values = {
        "lx": alive,
        "dx": dying,
        "Lx": lived,
        "qx": dying / alive,
        "ex": lived[:, ::-1].cumsum(axis=1)[:, ::-1] / alive,
    }
    return CLEAN.iloc[:, :4].assign(**{column: values[column].ravel() for column in columns})


REFUSED = {
    "a life table": (life_table(["qx", "lx", "dx", "ex"]), "is a life table"),
    "its dx and ex alone": (life_table(["dx", "ex"]), "is a life table"),
    "an area without deaths": (
        CLEAN.assign(deaths=CLEAN["deaths"] * (CLEAN["area"] != "West")),
        "West/female .* no deaths at all",
    ),
    "a partial last year": (CLEAN.assign(deaths=CLEAN["deaths"] * (1 - 0.25 * LAST)), "data.last_year to 2010"),
    "that in one area": (
        CLEAN.assign(deaths=CLEAN["deaths"] * (1 - 0.5 * (LAST & (CLEAN["area"] == "West")))),
        "West/female",
    ),
    "exposure in months": (CLEAN.assign(exposure=CLEAN["exposure"] * 100), "times the death rates"),
    "a dash for many deaths": (changed(CLEAN, 5, deaths="-"), "usually means none.*data.marks"),
    "h and m": (CLEAN.replace({"female": "M", "male": "H"}), "'M', 'H' could be either sex"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_data_of_no_population_is_refused(fault):
    with pytest.raises(gm.InputError, match=REFUSED[fault][1]) as refused:
        population_of(REFUSED[fault][0])
    assert ": female}" not in str(refused.value)


SMALL = CLEAN.assign(exposure=CLEAN["exposure"] / 1000)
SMALL["deaths"] = np.random.default_rng(3).poisson(CLEAN["deaths"] / 1000)
WARNED = {
    "odd_scatter": CLEAN.assign(deaths=CLEAN["deaths"] / 1000, exposure=CLEAN["exposure"] / 1000),
    "odd_level": CLEAN.assign(exposure=CLEAN["exposure"] / 2),
    "odd_slope": CLEAN.assign(age=135 - CLEAN["age"]),
    "men_outlive_women": CLEAN.assign(exposure=CLEAN["exposure"] * np.where(CLEAN["sex"] == "male", 1.3, 1)),
    "dashes_as_zero": SMALL.astype({"deaths": str}).replace({"deaths": {"0": "-"}}),
    "few_deaths_missing": SMALL.assign(deaths=SMALL["deaths"].mask(SMALL.index % 9 == 0, "Suppressed")),
    "odd_age_bands": CLEAN.assign(deaths=CLEAN["deaths"] * (1 - 0.2 * CLEAN.eval("year == 2005 and age < 65"))),
}


@pytest.mark.parametrize("check", WARNED)
def test_doubtful_data_is_warned_of(check, caplog):
    counted = population_of(WARNED[check]).quality.set_index("check")
    assert counted.loc[check, "count"] > 0
    assert counted.loc[check, "detail"] in caplog.text
    for sound in (CLEAN, SMALL):
        assert population_of(sound).quality.set_index("check").loc[check, "count"] == 0


def test_counts_a_hundred_times_too_large_scatter_too_much(caplog):
    population_of(SMALL.eval("deaths = deaths * 100").eval("exposure = exposure * 100"))
    assert "scatter far more" in caplog.text


def test_the_settings_put_such_data_right():
    assert_holds(population_of(WARNED["odd_scatter"], unit=1000), CLEAN)
    assert_holds(population_of(WARNED["dashes_as_zero"]), SMALL)
    assert_holds(population_of(SMALL.replace({"deaths": {0: ""}}), marks={"": "zero"}), SMALL)
    assert_holds(population_of(CLEAN.replace({"female": "F", "male": "H"})), CLEAN)
    assert population_of(REFUSED["a partial last year"][0], implausible="warn").years[-1] == 2011


def test_deaths_of_unknown_age_are_spread_in_proportion(tmp_path):
    small = clean()
    sums = with_total(small, age="Not stated").query("age == 'Not stated'")
    unknown = sums.assign(deaths=sums["deaths"] / 100, exposure=0)
    population, quality = read(tmp_path / "a.csv", pd.concat([small, unknown]))
    assert_holds(population, small.eval("deaths = deaths * 1.01"))
    assert quality.loc["unknown_age", "count"] == np.ceil(unknown["deaths"].sum())
    with_young = sums.assign(age="Total", deaths=sums["deaths"] * 2.01)  # Half of all deaths are below the file's ages.
    assert_holds(
        read(tmp_path / "a.csv", pd.concat([small, unknown, with_young]))[0], small.eval("deaths = deaths * 1.005")
    )


def test_two_labels_for_one_measure_need_a_setting(tmp_path):
    long = clean().assign(heads=1).melt(["area", "sex", "year", "age"])
    long = long.replace({"heads": "Population on 1 January", "exposure": "Mean population"})
    assert "data.columns.population" in refusal(tmp_path / "a.csv", long)
    assert_holds(read(tmp_path / "a.csv", columns={"population": "Mean population"})[0], clean())


def test_a_break_in_the_population_is_found_in_its_year():
    sample = gm.sample_population()
    rows = pd.MultiIndex.from_product([sample.years, sample.ages], names=["year", "age"]).to_frame(index=False)
    rows = rows.assign(deaths=sample.deaths.sum(axis=0).ravel(), exposure=sample.exposure.sum(axis=0).ravel())
    for jump, found in ((1, "none"), (1.02, ": 1996")):
        quality = gm.read_population(
            rows.assign(exposure=rows["exposure"] * np.where(rows["year"] > 1995, jump, 1))
        ).quality
        assert quality.set_index("check").loc["exposure_breaks", "detail"].endswith(found)

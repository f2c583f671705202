"""The layouts in which statistics offices publish. Each is written here from one simulated table."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import grouped_mortality as gm
from grouped_mortality.reading.mortality.labels import ALL_AGES, OLDER, OPEN, UNKNOWN_AGE, ages_of, sex_of, year_of
from tests.reading.files import assert_holds, clean, hmd_text, read, refusal, with_total

CLEAN = clean().assign(exposure=lambda rows: rows["exposure"].round().astype(int))
NATION = CLEAN[CLEAN["area"] == "East"].drop(columns="area")
WOMEN = NATION[NATION["sex"] == "female"].drop(columns="sex")


def wide(frame, measure, across="year"):
    return frame.pivot(index=[key for key in frame.columns[:-2] if key != across], columns=across, values=measure)


def holds(population, frame, groups=("area", "sex")):
    """Whatever the file calls its groups, and in whatever order it has them."""
    population = population.alphabetical[0]
    assert len(population.hierarchy.groups) == len(groups)
    names = population.hierarchy.groups
    order = [*(["sex" if name == "sex" else "area" for name in names]), "year", "age"]
    assert_holds(population, frame.sort_values(order).rename(columns=dict(zip(order, names, strict=False))))


def eurostat(measure):
    frame = with_total(with_total(CLEAN, sex="T"), age="TOTAL").replace({"female": "F", "male": "M"})
    frame["age"] = ("Y" + frame["age"].astype(str)).replace({"Y65": "Y_OPEN", "YTOTAL": "TOTAL"})
    lines = ["freq,unit,sex,age,geo\\TIME_PERIOD\t" + "\t".join(f"{year} " for year in range(1999, 2006))]
    for (area, sex, age), row in wide(frame, measure).iterrows():
        lines.append(f"A,NR,{sex},{age},{area}\t: \t" + " \t".join(map(str, row)) + " ep")
        if age == "Y64":
            lines += [f"A,NR,{sex},{other},{area}" + "\t: z" * 7 for other in ("UNK", "Y65", "Y66")]
    return "\n".join(lines)


def sdmx(measure):
    keys = {"freq": "A:Annual", "sex": CLEAN["sex"].map({"female": "F:Females", "male": "M:Males"})}
    keys |= {"age": CLEAN["age"].map("Y{0}:{0} years".format), "geo": CLEAN["area"], "TIME_PERIOD": CLEAN["year"]}
    flags = np.where((CLEAN["area"] == "West") & (CLEAN["year"] > 2000), "e", "")
    return pd.DataFrame({"DATAFLOW": f"X:{measure}(1.0)", **keys, "OBS_VALUE": CLEAN[measure], "OBS_FLAG": flags})


def statcan(measure):
    frame = with_total(CLEAN, area="Country").assign(VALUE=lambda rows: rows[measure])
    of_deaths = measure == "deaths"
    table = pd.DataFrame(
        {
            "REF_DATE": frame["year"],
            "GEO": frame["area"] + ", place of residence" * of_deaths,
            "DGUID": "2016A" + frame["area"].str.len().astype(str) + frame["area"].str[0],
            "Sex": frame["sex"].str.title() + "s",
            "Age at time of death" if of_deaths else "Age group": "Age at time of death, " * of_deaths
            + frame["age"].map("{} years".format).replace("65 years", "65 years and over"),
            "UOM": "Number" if of_deaths else "Persons",
            "VECTOR": "v" + frame.groupby(["area", "sex", "age"]).ngroup().astype(str),
            "VALUE": frame["VALUE"],
            "STATUS": "",
        }
    )
    if of_deaths:
        rates = table.assign(UOM="Rate per 1,000", VALUE=7.5, VECTOR=table["VECTOR"] + "0")
        table = pd.concat(
            [
                table.assign(Characteristics="Number of deaths"),
                rates.assign(Characteristics="Mortality rate per 1,000 population"),
            ]
        )
    else:
        young = table[table["Age group"] == "60 years"]
        table = pd.concat(
            [
                table,
                young.assign(**{"Age group": "Median age", "UOM": "Years", "VALUE": 41.3}),
                young.assign(**{"Age group": "60 to 64 years", "VALUE": 1}),
            ]
        )
    return table.to_csv(index=False, quoting=1) + '\n\nFootnotes:\n1,"The figures are simulated, all of them."\n'


def destatis(measure):
    lines = ["GENESIS-Tabelle: 0\nSimuliert: Jahre, Geschlecht, Altersjahre;;;;;;;"]
    lines.append(";;" + ";".join(map(str, range(2000, 2006))))
    for (sex, age), row in wide(NATION, measure).iterrows():
        label = f"{age}-Jährige" if age < 65 else "65 Jahre und mehr"
        lines.append(
            f"{ {'female': 'weiblich', 'male': 'männlich'}[sex] * (age == 60) };{label};" + ";".join(map(str, row))
        )
    return ("\n".join(lines) + "\n__________\n© Simuliert, 2026\nStand: 01.01.2026 / 10:00:00\n").encode("cp1252")


def two_header_rows(measure):
    table = wide(NATION, measure).unstack("sex")
    years = ";".join(str(year) * (sex == "female") for year, sex in table.columns)
    sexes = ";".join({"female": "Femmes", "male": "Hommes"}[sex] for _, sex in table.columns)
    return f"Simulé\n;{years}\nÂge;{sexes}\n" + table.rename("{} ans".format).to_csv(sep=";", header=False)


def sections(measure):
    parts = [
        f"{sex.title()}s,,,,,,\n" + wide(rows.drop(columns="sex"), measure).to_csv(header=False)
        for sex, rows in NATION.groupby("sex")
    ]
    return "Age,2000,2001,2002,2003,2004,2005\n" + "".join(parts) + "Source: simulated,,,,,,\n"


def japanese(measure):
    frame = CLEAN.replace({"female": "女", "male": "男"}).assign(
        year=(CLEAN["year"] - 1988).map("平成{}年".format),
        age=CLEAN["age"].map("{}歳".format).replace("65歳", "６５歳以上"),
    )
    frame = frame[["area", "sex", "year", "age", measure]].set_axis(
        ["地域", "性別", "時間軸（年次）", "年齢（各歳）", "value"], axis=1
    )
    return frame.to_csv(index=False).encode("cp932")


APART = {
    "tidy": (lambda measure: CLEAN[["area", "sex", "year", "age", measure]], CLEAN),
    "eurostat": (eurostat, CLEAN),
    "sdmx": (sdmx, CLEAN),
    "statistics canada": (statcan, CLEAN.assign(area=CLEAN["area"] + ", place of residence")),
    "years across": (lambda measure: wide(CLEAN, measure).to_csv(), CLEAN),
    "years across, with a word": (lambda measure: wide(CLEAN, measure).add_prefix("Antal ").to_csv(sep=";"), CLEAN),
    "ages across": (lambda measure: wide(CLEAN, measure, "age").rename(columns={65: "65+"}).to_csv(), CLEAN),
    "sexes across": (lambda measure: wide(CLEAN, measure, "sex").to_csv(), CLEAN),
    "a matrix": (lambda measure: wide(WOMEN, measure).to_csv(index_label=""), WOMEN),
    "a matrix from R": (lambda measure: wide(WOMEN, measure).add_prefix("X").to_csv(index_label=False, sep=" "), WOMEN),
    "a matrix on its side": (lambda measure: wide(WOMEN, measure, "age").to_csv(index_label=""), WOMEN),
    "destatis": (destatis, NATION),
    "two header rows": (two_header_rows, NATION),
    "sections": (sections, NATION),
    "japanese": (japanese, CLEAN),
    "an hmd file": (lambda measure: hmd_text(NATION, measure), NATION),
    "a last column of any name": (lambda measure: CLEAN.iloc[:, :4].assign(Personer=CLEAN[measure]), CLEAN),
}


def written(path, content):
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("layout", APART)
def test_deaths_and_exposure_in_a_file_each(tmp_path, layout):
    write, expected = APART[layout]
    paths = {
        measure: written(tmp_path / f"{place}.csv", write(measure))
        for place, measure in enumerate(["deaths", "exposure"])
    }
    holds(gm.read_population(paths, open_age=65), expected, expected.columns[:-4])


LONG = CLEAN.melt(["area", "sex", "year", "age"], var_name="Contents", value_name="VALUE")
LONG["Contents"] = LONG["Contents"].map({"deaths": "Number of deaths", "exposure": "Mid-year population"})


def wonder():
    table = pd.DataFrame({"Notes": "", "State": CLEAN["area"], "State Code": CLEAN["area"].str[0].map(ord)})
    table = table.assign(
        Year=CLEAN["year"].astype(str).replace("2005", "2005 (provisional)"), **{"Year Code": CLEAN["year"]}
    )
    table["Single-Year Ages"] = CLEAN["age"].map("{} years".format).replace("65 years", "65+ years")
    table = table.assign(
        **{"Single-Year Ages Code": CLEAN["age"], "Sex": CLEAN["sex"], "Sex Code": CLEAN["sex"].str[0].str.upper()}
    )
    table = table.assign(Deaths=CLEAN["deaths"], Population=CLEAN["exposure"], **{"Crude Rate": "Unreliable"})
    unknown = {
        "Single-Year Ages": "Not Stated",
        "Single-Year Ages Code": "NS",
        "Deaths": "Suppressed",
        "Population": "Not Applicable",
    }
    total = table[:1].assign(Notes="Total", Sex="", **{"Sex Code": ""})
    return (
        pd.concat([table, table[:1].assign(**unknown), total]).to_csv(sep="\t", index=False)
        + '"---"\n"Dataset: simulated"\nCaveats:\n"1. None."\n'
    )


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def old_excel(stream):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([list(CLEAN), *CLEAN.to_numpy().tolist()], start=2):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(stream)


def sheets(stream):
    with pd.ExcelWriter(stream, engine="xlsxwriter") as book:
        pd.DataFrame({"About": ["Simulated"]}).to_excel(book, sheet_name="Contents")
        for sex, rows in CLEAN.groupby("sex"):
            for measure in ("deaths", "exposure"):
                wide(rows.drop(columns="sex"), measure).to_excel(book, sheet_name=f"{sex} {measure}", startrow=2)


TOGETHER = {
    "a column names the measure": lambda: LONG,
    "that, with years across": lambda: LONG.pivot(
        index=["area", "sex", "age", "Contents"], columns="year", values="VALUE"
    ).to_csv(),
    "measure and year in each header": lambda: (
        (table := CLEAN.pivot(index=["area", "sex", "age"], columns="year"))
        .set_axis([f"{m} {y}" for m, y in table], axis=1)
        .to_csv()
    ),
    "measures above sexes": lambda: (
        "area,year,age,Deaths,,Exposure,\n,,,Women,Men,Women,Men\n"
        + CLEAN.pivot(index=["area", "year", "age"], columns="sex").to_csv(header=False)
    ),
    "cdc wonder": wonder,
    "notes and flags": lambda: CLEAN.assign(
        Notes="", status=np.where(CLEAN.eval("area == 'West' and year > 2002"), "p", "f")
    ),
    "flags after numbers": lambda: CLEAN.assign(
        deaths=CLEAN["deaths"].astype(str) + np.resize([" p", "", "*", " (e)", "²", ""], len(CLEAN))
    ),
    "sheets by sex and measure": lambda: saved(sheets),
    "xls": lambda: saved(old_excel),
    "ods": lambda: saved(lambda stream: CLEAN.to_excel(stream, engine="odf", index=False)),
    "stata": lambda: saved(lambda stream: CLEAN.astype({"sex": "category"}).to_stata(stream, write_index=False)),
    "stata, compressed": lambda: gzip.compress(
        saved(lambda stream: CLEAN.to_stata(stream, version=118, write_index=False))
    ),
}


@pytest.mark.parametrize("layout", TOGETHER)
def test_both_measures_in_one_file(tmp_path, layout):
    holds(read(tmp_path / "a.dat", TOGETHER[layout]())[0], CLEAN)


def test_files_of_sas_and_r(tmp_path):
    import pyreadstat
    import rdata

    pyreadstat.write_xport(CLEAN, tmp_path / "a.xpt", file_format_version=5)
    plain = CLEAN.astype({"year": float, "age": float, "deaths": float, "exposure": float})
    rdata.write_rds(tmp_path / "a.rds", plain)
    apart = {name: plain.drop(columns=other) for name, other in (("deaths", "exposure"), ("exposure", "deaths"))}
    rdata.write_rda(tmp_path / "a.rda", apart, compression="xz")
    for name in ("a.xpt", "a.rds", "a.rda"):
        holds(read(tmp_path / name)[0], CLEAN)


def test_the_matrices_in_a_list_of_r(tmp_path, monkeypatch):
    import rdata

    rdata.write_rds(tmp_path / "a.rds", [1.0])  # rdata reads a matrix's labels, and cannot write them.
    matrices = {
        name: xr.DataArray(wide(WOMEN, own).rename(str).rename(columns=str))
        for name, own in (("Dxt", "deaths"), ("Ext", "exposure"))
    }
    monkeypatch.setattr(rdata.conversion, "convert", lambda *_, **__: matrices | {"ages": np.arange(60, 66)})
    assert_holds(read(tmp_path / "a.rds")[0], WOMEN)


def test_a_folder_of_two_tables_and_two_data_frames(tmp_path):
    written(tmp_path / "Deaths by area.csv", wide(CLEAN, "deaths").to_csv())
    written(tmp_path / "pop.tsv", wide(CLEAN, "exposure", "age").to_csv(sep="\t"))
    holds(read(tmp_path)[0], CLEAN)
    frames = {measure: wide(WOMEN, measure).rename_axis(index=None) for measure in ("deaths", "exposure")}
    assert_holds(gm.read_population(frames, open_age=65), WOMEN)


def test_stated_sheets_labels_and_marks(tmp_path):
    coded = CLEAN.assign(
        age="G" + CLEAN["age"].astype(str) + "q", year=CLEAN["year"].map(lambda year: f"{year}/{year + 1}")
    )
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        coded.iloc[:, :4].assign(n=["?", *CLEAN["deaths"][1:]]).to_excel(book, sheet_name="1", index=False)
        coded.iloc[:, :4].assign(n=CLEAN["exposure"] / 1000).to_excel(book, sheet_name="2", index=False)
    stated = {
        "sheet": {"deaths": "1", "exposure": "2"},
        "age_labels": {f"G{age}q": age for age in range(60, 66)},
        "year_labels": {f"{year}/{year + 1}": year for year in range(2000, 2006)},
        "marks": {"?": int(CLEAN["deaths"][0])},
        "unit": {"exposure": 1000},
    }
    assert_holds(read(tmp_path / "a.xlsx", **stated)[0], CLEAN)


@pytest.mark.parametrize(
    ("day", "label", "shift"),
    [("january", "{}", 0), ("december", "{}", 1), (None, "31.12.{}", 1), (None, "1 January {}", 0)],
)
def test_a_year_of_exposure_is_the_mean_of_two_head_counts(day, label, shift):
    heads = clean(years=range(2000, 2007)).drop(columns="deaths").rename(columns={"exposure": "population"})
    given = heads.assign(year=(heads["year"] - shift).map(label.format))
    population = gm.read_population({"deaths": CLEAN, "population": given}, open_age=65, population_date=day)
    counts = heads["population"].to_numpy().reshape(6, 7, 6)
    np.testing.assert_allclose(population.exposure, (counts[:, 1:] + counts[:, :-1]) / 2)


def test_a_year_without_its_second_head_count_is_left_out_and_told(caplog):
    population = gm.read_population(
        CLEAN.rename(columns={"exposure": "population"}), open_age=65, population_date="january"
    )
    assert population.years[-1] == 2004
    assert "2005 left out" in caplog.text


def test_head_counts_of_the_hmd_follow_a_change_of_borders(tmp_path):
    heads = clean(["A"], range(2000, 2007)).drop(columns="area")
    text = hmd_text(heads, "exposure").replace("  2003 ", "  2003-")
    larger = hmd_text(heads.assign(exposure=heads["exposure"] + 1000), "exposure").replace("  2003 ", "  2003+")
    written(tmp_path / "Population.txt", text[: text.index("  2004")] + larger[larger.index("  2003+") :])
    written(tmp_path / "Deaths_1x1.txt", hmd_text(NATION, "deaths"))
    counts = heads["exposure"].to_numpy().reshape(2, 7, 6)
    expected = (counts[:, 1:] + counts[:, :-1]) / 2 + 1000 * (np.arange(2000, 2006) >= 2003)[:, None]
    np.testing.assert_allclose(read(tmp_path)[0].exposure, expected)


def test_separate_tables_are_paired_by_their_labels(caplog):
    deaths = CLEAN.drop(columns="exposure").query("area != 'West'")
    lives = CLEAN.drop(columns="deaths").assign(area=CLEAN["area"].str.upper()).rename(columns={"area": "Province"})
    halves = [
        lives.assign(marital=status, exposure=lives["exposure"] * share)
        for status, share in (("Wed", 0.75), ("Unwed", 0.25), ("Total", 1))
    ]
    for exposure in (halves[:2], halves):
        population = gm.read_population({"deaths": deaths, "exposure": pd.concat(exposure)[::-1]}, open_age=65)
        assert_holds(population, CLEAN.query("area != 'West'"))
    assert "WEST/male" in caplog.text
    with pytest.raises(gm.InputError, match=r"North/female \(like 1 more series\) has no rows"):
        gm.read_population({"deaths": deaths, "exposure": lives.query("Province != 'NORTH'")}, open_age=65)
    with pytest.raises(gm.InputError, match="both with codes or both with names"):
        gm.read_population({"deaths": deaths, "exposure": lives.assign(Province=lives["Province"].str[0])}, open_age=65)


def test_one_measure_alone_is_refused_with_the_cure(tmp_path):
    assert "data.path as a mapping" in refusal(tmp_path / "a.csv", wide(CLEAN, "deaths").to_csv())


AGES = {
    (60, 60): ["60", "60.0", "Y60", "60 años", "60 ans", "60-Jährige", "60 anni", "60 år", "６０歳", "Aged 60"],
    (60, 64): [
        *("60-64", "60 – 64 years", "Y60-64", "Y60T64", "60 to 64", "60 bis unter 65 Jahre", "De 60 a 64 años"),
        *("60～64歳", "De 60 à 64 ans", "60 - 64 anos", "60_64", "60-<65", "[60,65)"),
    ],
    (85, OPEN): [
        *("85+", "85 and over", "Y_GE85", "≥85", "85 y más años", "85 ans ou plus", "85 Jahre und älter"),
        *("85 e mais anos", "85 jaar of ouder", "85+ år", "85 -", "85歳以上", "85歳～", "85 years and over (1)"),
        *("85 anni e più", "85 lat i więcej"),
    ],
    (0, 0): ["Under 1", "< 1 year", "Y_LT1", "unter 1 Jahr", "Moins de 1 an", "Menos de 1 año"],
    OLDER: ["Y_OPEN", "Over 84", "more than 85 years", ">84"],
    ALL_AGES: ["Total", "All ages", "Insgesamt", "Todas las edades", "総数", "_T", "Age at time of death, all ages"],
    UNKNOWN_AGE: ["UNK", "Not stated", "Alter unbekannt", "No consta", "不詳", "Age at time of death, not stated"],
    None: ["6 months", "62.5", "-3", "999", "old", "64-60", ""],
}  # fmt: skip


@pytest.mark.parametrize("ages", AGES)
def test_ages_as_offices_write_them(ages):
    assert {label: ages_of(label) for label in AGES[ages]} == dict.fromkeys(AGES[ages], ages)


def test_years_and_sexes_as_offices_write_them():
    years = [
        "2008",
        "2008.0",
        "2008-01-01",
        "31.12.2008",
        "1 January 2008",
        "Mid-2008",
        "2008 (p)",
        "2008*",
        "2008年",
        "平成20年",
    ]
    assert set(map(year_of, [*years, "1 de enero de 2008", "2008JJ00", "July 1, 2008"])) == {2008}
    assert set(map(year_of, ["2008-2009", "2008/09", "2008Q1", "2008M01", "08"])) == {None}
    assert set(
        map(sex_of, ["Mujeres", "Femmes", "weiblich", "Femmine", "kvinnor", "Mulheres", "F: Females", "2 Women"])
    ) == {"female"}
    assert set(map(sex_of, ["Ambos sexos", "Ensemble", "Insgesamt", "HM", "Both sexes"])) == {"total"}

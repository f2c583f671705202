"""An ordinary file gives the same population as a clean one."""

import gzip

import numpy as np
import pandas as pd
import pytest

from grouped_mortality.reading.mortality.ingest import ingest
from tests.reading.files import assert_holds, changed, clean, read, settings

CLEAN = clean()
CSV = CLEAN.to_csv(index=False)


def written(number, **options):
    """The table with its counts in another notation."""
    deaths, exposure = CLEAN["deaths"].map("{:,}".format), CLEAN["exposure"].map("{:,.2f}".format)
    marks = str.maketrans(",.", number)
    frame = CLEAN.assign(deaths=deaths.str.translate(marks), exposure=exposure.str.translate(marks))
    return frame.to_csv(index=False, **options)


ORDINARY = {
    "csv": CSV,
    "tsv": CLEAN.to_csv(index=False, sep="\t"),
    "bars": CLEAN.to_csv(index=False, sep="|"),
    "columns of spaces": CLEAN.to_string(index=False),
    "gzip": gzip.compress(CSV.encode()),
    "parquet": CLEAN.to_parquet(),
    "parquet with an index": CLEAN.set_index(["year", "age"]).astype({"area": "category"}).to_parquet(),
    "windows line ends": CSV.replace("\n", "\r\n"),
    "old mac line ends": CSV.replace("\n", "\r"),
    "doubled line ends": CSV.replace("\n", "\r\r\n"),
    "no last line end": CSV.rstrip(),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands by commas": written(",."),
    "thousands by points": written(".,", sep=";"),
    "thousands by spaces": written("\u202f,", sep=";"),
    "thousands by apostrophes": written("'.", sep="\t"),
    "title": "Deaths, by area, sex, year, age, and more, 2000-2005\nSource: simulated\n\n" + CSV,
    "padded title": "Mortality,,,,,\n,,,,,\n" + CSV,
    "separator hint": "sep=;\n" + CSV.replace(",", ";"),
    "empty rows": "\n" + CSV.replace("\nWest", "\n\n,,,,,\n  \nWest") + "\n\n",
    "stray spaces": CSV.replace(",", " ,\u00a0"),
    "spaces before quotes": CLEAN.to_csv(index=False, quoting=1).replace(",", ", "),
    "separator after each row": CSV.replace("\n", ",\n"),
    "separator after data rows": CSV.replace("\n", ",\n").replace("exposure,", "exposure"),
    "a sum under the columns": CSV + "Total,,,,300000,12000000\n",
    "full-width digits": CSV.replace("7", "７"),
    "saved index": CLEAN.to_csv(),
    "index saved twice": CLEAN.rename_axis("Unnamed: 0").reset_index().to_csv(),
    "named index": CLEAN.reset_index(),
    "headers in capitals": CLEAN.rename(columns=str.upper),
    "synonyms": CLEAN.rename(columns={"deaths": "Dx", "exposure": "Ex", "sex": "Gender", "age": "x"}),
    "japanese headers": CLEAN.set_axis(["area", "性別", "年", "年齢", "死亡数", "人口"], axis=1),
    "sex as letters": CLEAN.replace({"female": "F", "male": "m"}),
    "sex in japanese": CLEAN.replace({"female": "女", "male": "男"}),
    "open age with a plus": CLEAN.replace({"age": {65: "65+"}}),
    "open age in words": CLEAN.replace({"age": {65: "65 and over"}}),
    "years and ages as floats": CLEAN.astype({"year": float, "age": float}),
    "rows in any order": CLEAN.sample(frac=1, random_state=0),
    "a row moved to the end": pd.concat([CLEAN.drop(index=6), CLEAN[6:7]]),
    "rows in reverse": CLEAN[::-1],
    "rates for deaths": CLEAN.assign(mx=CLEAN["deaths"] / CLEAN["exposure"]).drop(columns="deaths"),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, form):
    population, _ = read(tmp_path / "data.csv", ORDINARY[form])
    assert population.hierarchy.groups == ("area", "sex")
    assert_holds(population, CLEAN)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((name, ["Hyōgo", "東京都"]) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("cp1252", ["Québec", "Zürich"]),
        ("cp1252", ["Orléans", "Québec"]),  # these bytes are valid Shift-JIS too
        ("cp1252", ["King’s Lynn", "York"]),
        ("shift_jis", ["兵庫県", "東京都"]),
    ],
)
def test_names_survive_each_encoding(tmp_path, encoding, names):
    frame = clean(names)
    assert_holds(read(tmp_path / "data.csv", frame.to_csv(index=False).encode(encoding))[0], frame)


def test_another_encoding_can_be_stated(tmp_path):
    frame = clean(["Москва", "Тверь"])
    assert_holds(read(tmp_path / "a.csv", frame.to_csv(index=False).encode("cp1251"), encoding="cp1251")[0], frame)


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(tmp_path):
    with pd.ExcelWriter(tmp_path / "my.xlsx") as book:
        pd.DataFrame({"About": ["Simulated deaths"]}).to_excel(book, sheet_name="Notes")
        changed(CLEAN, 5, exposure=f"{CLEAN['exposure'][3]:,}").to_excel(
            book, sheet_name="Data", startrow=3, startcol=1
        )
        book.sheets["Data"].write(0, 0, "Deaths by area")
    assert_holds(read(tmp_path / "my.xlsx")[0], CLEAN)


@pytest.mark.parametrize("header", ["{measure}_{sex}", "{sex} {measure}", "{measure}.{sex[0]}"])
def test_one_column_for_each_sex(tmp_path, header):
    wide = CLEAN.pivot(index=["area", "year", "age"], columns="sex")
    for measure in ("deaths", "exposure"):
        wide[measure, "total"] = wide[measure].sum(axis=1)
    wide.columns = [header.format(measure=measure, sex=sex) for measure, sex in wide.columns]
    assert_holds(read(tmp_path / "data.csv", wide.reset_index())[0], CLEAN)


def test_other_headers_and_sex_codes_are_mapped_in_the_settings(tmp_path):
    frame = CLEAN.replace({"sex": {"male": "1", "female": "2"}}).rename(columns={"deaths": "Tote", "sex": "G"})
    stated = {"columns": {"deaths": "tote", "sex": "G"}, "sex_labels": {1: "male", 2: "female"}}
    assert_holds(read(tmp_path / "data.csv", frame.assign(deaths=0), **stated)[0], CLEAN)


@pytest.mark.parametrize("names", [["01", "02", "10"], ["NA", "None", "null"], ["<b>North</b>", "=1+1", "A/B"]])
def test_labels_stay_as_written(tmp_path, names):
    assert_holds(read(tmp_path / "data.csv", clean(names))[0], clean(names))


def test_series_whose_joined_names_would_collide_stay_apart(tmp_path):
    frame = clean(["A", "A/B"]).rename(columns={"sex": "plan"}).replace({"female": "B/C", "male": "C"})
    series = read(tmp_path / "data.csv", frame)[0].hierarchy.series
    assert len(series.drop_duplicates()) == 1 + 2 + 2 + 4


def test_the_oldest_ages_are_pooled_whatever_the_order_of_the_rows(tmp_path):
    frame = clean(ages=range(58, 111))
    expected = frame[frame["age"] >= 60].assign(age=frame["age"].clip(upper=65))
    expected = expected.groupby(["area", "sex", "year", "age"], as_index=False).sum()
    frame = frame.replace({"age": {110: "110+"}})
    population, _ = read(tmp_path / "data.csv", frame)
    assert_holds(population, expected)
    assert read(tmp_path / "b.csv", frame.sample(frac=1, random_state=2))[0].fingerprint == population.fingerprint


def test_bands_below_the_first_age_do_no_harm(tmp_path):
    frame = clean(ages=range(58, 66)).replace({"age": {58: "0-29", 59: "30-59"}})
    assert_holds(read(tmp_path / "a.csv", frame)[0], frame[~frame["age"].isin(["0-29", "30-59"])])


def test_ages_from_zero_and_a_single_population(tmp_path):
    frame = clean(["A"], ages=range(66)).query("sex == 'male'").drop(columns=["area", "sex"])
    population, _ = read(tmp_path / "data.csv", frame, first_age=0)
    assert list(population.hierarchy.levels) == ["total"]
    np.testing.assert_array_equal(population.deaths[0], frame["deaths"].to_numpy().reshape(6, 66))


def test_a_data_frame_gives_the_fingerprint_of_its_file(tmp_path):
    population, _ = ingest(CLEAN.set_index(["area", "sex"]), settings())
    assert population.fingerprint == read(tmp_path / "data.csv", CSV)[0].fingerprint
    assert not population.simulated
    assert ingest(CLEAN, settings(simulated=True))[0].simulated

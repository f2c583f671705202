"""Folders in the layout of the Human and the Japanese Mortality Database."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.reading.files import assert_holds, clean, read, refusal, with_total, write_hmd
from tests.shared import SHARED, needs_shared

CLEAN = clean()


@pytest.mark.parametrize("pattern", ["{area}/{file}", "{area}/STATS/{file}", "{area}.{file}"])
def test_a_folder_and_its_zip_read_as_the_table(tmp_path, pattern):
    folder = write_hmd(tmp_path / "hmd", CLEAN, pattern)
    shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "hmd")
    table, _ = read(tmp_path / "a.csv", CLEAN)
    assert read(folder)[0].fingerprint == read(tmp_path / "packed.zip")[0].fingerprint == table.fingerprint


@pytest.mark.parametrize("pattern", ["{area}/{file}", "{file}"])
def test_a_lone_area_has_only_the_levels_total_and_sex(tmp_path, pattern):
    population, _ = read(write_hmd(tmp_path / "jmd", clean(["00"]), pattern))
    assert list(population.hierarchy.levels) == ["total", "sex"]
    assert_holds(population, clean(["00"]))


def test_rates_stand_in_for_deaths(tmp_path):
    assert_holds(read(write_hmd(tmp_path / "hmd", CLEAN, measures=["rate", "exposure"]))[0], CLEAN)


def test_the_folder_00_is_a_cross_check(tmp_path):
    parts = clean(["01", "02", "03"])
    folder = write_hmd(tmp_path / "jmd", with_total(parts, area="00"))
    assert_holds(read(folder)[0], parts)
    shutil.rmtree(folder / "03")
    assert "00/female is read as a total" in refusal(folder)


def test_a_late_start_sets_the_common_years(tmp_path):
    population, quality = read(write_hmd(tmp_path / "hmd", CLEAN.query("area != 'North' or year > 2001")))
    assert_holds(population, CLEAN.query("year > 2001"))
    assert "2000-2001 left out: North/female starts in 2002" in quality.loc["years_not_common", "detail"]


def test_a_dot_is_a_missing_cell(tmp_path):
    folder = write_hmd(tmp_path / "hmd", CLEAN.assign(deaths=CLEAN["deaths"].mask(CLEAN.index == 3)))
    population, quality = read(folder)
    assert population.exposure[0, 0, 3] == 0
    assert quality.loc["missing_cells", "count"] == 1


@pytest.mark.parametrize(
    ("damage", "phrase"),
    [
        (lambda text: "<html><body>Please log in</body></html>", ": is a web page"),
        (lambda text: "", ": is empty"),
        (lambda text: text[:-30], ", row 39: '2005 65+"),
        (lambda text: text[:-2], ", row 39: the file stops part-way"),
        (lambda text: "".join(text.splitlines(True)[:-2]), ", row 37: the file stops part-way"),
        (
            lambda text: "".join(text.splitlines(True)[:-6]),
            ", row 4 onwards: North/female (like 1 more series) ends in 2004",
        ),
        (
            lambda text: text.replace("  2002          61", "  2002          60"),
            ", rows 16 and 17: North/female, age 60",
        ),
        (
            lambda text: text.replace("  2002          61", "  2002       61-64"),
            ", row 17: age 61-64 stands beside ages within it",
        ),
    ],
)
def test_a_broken_file_is_named_within_its_folder(tmp_path, damage, phrase):
    path = write_hmd(tmp_path / "hmd", CLEAN) / "North/Deaths_1x1.txt"
    path.write_text(damage(path.read_text()))
    assert f"hmd/North/Deaths_1x1.txt{phrase}" in refusal(tmp_path / "hmd")


def test_a_file_without_its_partner_is_refused(tmp_path):
    folder = write_hmd(tmp_path / "hmd", CLEAN)
    (folder / "West/Exposures_1x1.txt").unlink()
    assert "West/Deaths_1x1.txt: has no Exposures_1x1.txt" in refusal(folder)
    assert "name the folder" in refusal(folder / "West/Deaths_1x1.txt")


@needs_shared
@pytest.mark.parametrize("folder", ["jmd/00", "hmd/AUS"])
def test_real_files_agree_with_a_plain_reading_by_pandas(folder):
    population, _ = read((SHARED / "data" / folder).parent, open_age=100)
    assert list(population.hierarchy.levels) == ["total", "sex"]
    for file, counts in (("Deaths", population.deaths), ("Exposures", population.exposure)):
        rows = pd.read_csv(SHARED / "data" / folder / f"{file}_1x1.txt", sep=r"\s+", skiprows=2)
        rows["Age"] = rows["Age"].str.rstrip("+").astype(int).clip(upper=100)
        sums = rows[rows["Age"] >= 60].groupby(["Year", "Age"])[["Female", "Male"]].sum()
        np.testing.assert_allclose(counts.reshape(2, -1), sums.T, rtol=1e-12)

from pathlib import Path

import pandas as pd
import pytest

from tests.cohorts.hmd.tables import cohort_rates, period_pair, write
from workbench.errors import ImportRefusedError
from workbench.formats.aggregates.hmd import read_hmd


@pytest.mark.parametrize(
    ("title", "population", "name"),
    [
        ("France, Total Population, Death rates (cohort 1x1), ", "France Total Population", "cMx_1x1"),
        ("Sweden, Death rates (period 1x1), ", "Sweden", "Mx_1x1"),
        ("Sweden,  Deaths (period 1x1)", "Sweden", "Deaths_1x1"),
        ("England and Wales, Exposure to risk (cohort 1x1), ", "England and Wales", "cExposures_1x1"),
    ],
)
def test_the_title_says_what_a_table_is(title, population, name):
    table = read_hmd(cohort_rates(title=title))

    assert (table.population, table.name) == (population, name)
    assert table.rows["birth_year" if name.startswith("c") else "year"].iloc[0] == 1900


@pytest.mark.parametrize(("word", "name"), [("Females", "fltper"), ("Males", "mltper"), ("Total", "bltper")])
def test_a_life_table_takes_its_sex_from_the_title_and_may_be_grouped(word, name):
    rows = ["1880-1884 85-89 0.25 0.73 2.1 900 657 2628 3200 3.6", "1880-1884 110+ 0.8 1 1.25 1 1 1 1 1.25"]
    path = write(
        "t.txt", f"France, Total Population, Life tables (period 5x5), {word}", rows, "Year Age mx qx ax lx dx Lx Tx ex"
    )

    table = read_hmd(path)

    assert table.name == f"{name}_5x5"
    assert table.rows[["year", "year_width", "age", "age_width", "qx"]].iloc[0].tolist() == [1880, 5, 85, 5, 0.73]


def test_a_dot_is_missing_and_110_plus_is_open():
    rows = read_hmd(period_pair()[0]).rows

    assert rows.query("age == 109 and sex == 'male'")["deaths"].tolist() == [0]
    assert rows.query("age == 110")["sex"].tolist() == ["female", "both"]
    assert rows.query("age == 110")["age_width"].isna().all()


def test_without_a_title_the_user_is_asked_whatever_the_file_is_called():
    path = cohort_rates("SWE.cMx_1x1.txt", title=None)

    with pytest.raises(ImportRefusedError, match=r"Give `layout=.*suggests cMx"):
        read_hmd(path)
    assert read_hmd(path, "Mx").layout.view == "period"


def test_a_layout_cannot_contradict_the_title():
    with pytest.raises(ImportRefusedError, match="line 1: the title says cMx, but `layout=` says Mx"):
        read_hmd(cohort_rates(), "Mx_1x1")


@pytest.mark.parametrize("content", [b"<!DOCTYPE html><html><body>Log in</body></html>", b"", bytes(range(256)) * 9])
def test_other_files_are_not_hmd_tables(run, content):
    Path("Mx_1x1.txt").write_bytes(content)

    assert "not an HMD table" in run("import", "hmd", "Mx_1x1.txt", "--dataset", "x", fails=True).err
    assert not Path("workbench.db").exists()


def test_a_table_saved_by_a_european_spreadsheet_reads_the_same():
    original = cohort_rates()
    lines = original.read_text().splitlines()
    resaved = [f'"{lines[0]}";;;;', ";;;;", *(";".join(line.replace("0.", "0,").split()) for line in lines[2:])]
    Path("resaved.csv").write_bytes("\r\n".join(resaved).encode("utf-16"))

    pd.testing.assert_frame_equal(read_hmd(Path("resaved.csv")).rows, read_hmd(original).rows)


def test_bad_rows_are_set_aside_with_line_and_reason():
    rows = [
        "2000 100 1900 1 1 2",
        "2000 100 1900 3 3 6",
        "2000 101 1950 1 1 2",
        "2000 102 1898 -1 1 0",
        "2000 103 1897 1",
    ]
    table = read_hmd(write("t.txt", "X, Deaths (Lexis triangle)", rows, "Year Age Cohort Female Male Total"))

    assert [(row.line, row.reason) for row in table.rejected] == [
        (5, "repeats the year and age of line 4"),
        (6, "nobody born in 1950 is aged 101 in 2000"),
        (7, "Female '-1' is not a number of 0 or more"),
        (8, "has 4 values where the header has 6"),
    ]

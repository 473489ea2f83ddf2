from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from workbench.core.shipped import shipped_path

US = shipped_path("us_1898_1902_deaths.csv")
# Group 00 was never issued. The areas are New York, Maryland, Arizona and the Railroad Board.
PLACED = """ssn,zip,birth_year,age,sex
050000001,33101,1899,90,F
212000002,21201,1899,101,M
526000003,,1900,100,F
700000004,60601,1900,88,F
"""


def test_the_sex_table_gives_the_totals_of_the_reports_table_2(wb, run):
    wb.import_counts(US, "us", born=(1898, 1902))

    table = run("sexes", "table", "us", "--format", "csv").table

    assert table.loc[0, ["male", "female", "unknown", "total"]].tolist() == [673852, 1450598, 220312, 2344762]
    assert table.loc[2, ["ages", "born", "total"]].tolist() == ["100-", "1898-1902", 88752]


def test_the_t_test_is_scipys_welch_test_of_the_individual_ages(wb):
    deaths = pd.read_csv(US).query("age >= 104")
    wb.import_counts(US, "us")
    ages = [np.repeat(rows["age"] + 0.5, rows["deaths"]) for _, rows in deaths.groupby(deaths["sex"] != "unknown")]
    expected = stats.ttest_ind(*ages, equal_var=False)

    row = wb.cohort("us", ages="104-").sex_test().iloc[0]

    assert row[["t", "df", "p_value"]].tolist() == pytest.approx([expected.statistic, expected.df, expected.pvalue])
    assert row[["low", "high"]].tolist() == pytest.approx(list(expected.confidence_interval()))


def test_places_are_counted_by_application_or_residence_under_either_scheme(any_wb, run):
    Path("d.csv").write_text(PLACED)
    any_wb.import_deaths("d.csv", "d")

    def totals(*options, ages="all"):
        table = run("places", "d", "--format", "csv", *options).table.set_index(["ages", "born"])
        return table.loc[(ages, "all"), ["northeast", "midwest", "south", "west", "other"]].tolist()

    assert totals() == [1, 0, 1, 1, 1]
    assert totals(ages="100-") == [0, 0, 1, 1, 0]
    assert totals("--region-scheme", "soa") == [2, 0, 1, 0, 1]
    assert totals("--region-of", "residence") == [0, 1, 2, 0, 1]
    assert any_wb.cohort("d", born=1899).place_table()["percent_south"].tolist() == [50, 50, 100, 100]


def test_the_t_test_needs_people_of_unknown_sex(wb, run):
    Path("d.csv").write_text(PLACED)
    wb.import_deaths("d.csv", "d")

    assert "has 0 and 4" in run("sexes", "test", "d", fails=True).err
    assert "has 0 and 0" in run("sexes", "test", "d", "--ages", "105-", fails=True).err
    assert run("sexes", "unassigned", "d", "--format", "csv").table.empty


@pytest.mark.parametrize("written", ["IA", "iowa", " Iowa.", "Ｉｏｗａ"])
def test_a_state_is_known_however_it_was_typed(wb, written):
    Path("d.csv").write_text(f"birth_year,age,residence\n1900,100,{written}\n", encoding="utf-8")
    wb.import_deaths("d.csv", "d")

    assert wb.cohort("d").records()["residence_state"].item() == "IA"

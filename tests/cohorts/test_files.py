from pathlib import Path

import pandas as pd
import pytest

from tests.validation.people import load, people_of, scored_cell
from workbench.core.shipped import shipped_path

DEATHS, REJECTED = shipped_path("us_1898_1902_deaths.csv"), shipped_path("us_1898_1902_rejected_strict.csv")


def assert_table_a2(wb, dataset, first_age, **filters):
    printed = pd.read_csv(shipped_path("soa_life_tables.csv")).query(f"table == 'A2' and age >= {first_age}")
    for sex, rows in printed.groupby("sex"):
        table = wb.cohort(dataset, sex=None if sex == "both" else sex, adjust=REJECTED, **filters).life_table()
        found = table.set_index("age").loc[rows["age"], ["lx", "hx", "qx"]]
        assert found.to_numpy() == pytest.approx(rows[["lx", "hx", "qx"]].to_numpy(), abs=1e-6)
    return len(printed)


def test_table_a2_from_counts(wb):
    wb.import_counts(DEATHS, "us")
    assert assert_table_a2(wb, "us", 85) == 93
    assert wb.cohort("us", adjust=REJECTED).adjustment()["removed"].sum() == 521


@pytest.mark.slow
def test_table_a2_from_records_among_other_cohorts(wb):
    deaths = pd.read_csv(DEATHS).query("age >= 104")
    people = people_of([(1898, *row, None, n) for *row, n in deaths[["age", "sex", "deaths"]].values])
    people["birth_year"] += people.index % 5
    load(wb, pd.concat([people, people.tail(900).assign(birth_year=1890, id=lambda rows: "x" + rows["id"])]))

    assert assert_table_a2(wb, "d", 104, born=(1898, 1902)) == 36
    assert wb.cohort("d", born=(1898, 1902), by="birth_year", adjust=REJECTED).adjustment()["removed"].sum() == 521


def test_a_share_takes_poor_records_first_and_never_good_ones(wb):
    load(wb, people_of(scored_cell(1900, 105, 4, 50, 46) + scored_cell(1900, 106, 2, 18)))
    Path("a.csv").write_text("age,share\n105,0.1\n106,0.5\n")

    with pytest.warns(UserWarning, match="Only 12 of the 20"):
        table = wb.cohort("d", adjust="a.csv").adjustment()

    assert table[["removed_scored", "removed_drawn"]].values.tolist() == [[4, 6], [2, 0]]


@pytest.mark.parametrize(
    ("counts", "rejections", "kept"),
    [
        ("100,female,80\n100,male,20\n", "age,rejected\n100,10", {None: 90, "female": 72}),
        ("100,female,80\n100,male,20\n100,both,100\n", "age,sex,share\n100,male,0.5", {None: 90, "male": 10}),
        ("100,both,100\n", "age,sex,rejected\n100,male,3\n100,female,4", {None: 93}),
    ],
)
def test_tables_with_and_without_totals(wb, counts, rejections, kept):
    Path("c.csv").write_text(f"age,sex,deaths\n{counts}")
    Path("a.csv").write_text(rejections)
    wb.import_counts("c.csv", "c")
    assert {sex: wb.cohort("c", sex=sex, adjust="a.csv").life_table()["dx"].sum() for sex in kept} == kept


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("age,rejected\n114,20\n", "a.csv, line 2: 20 deaths are to be rejected at age 114, but"),
        ("age,share\n106,0.1\n107,16\n", "a.csv, line 3: the share is not between 0 and 1"),
        ("age,rejected\n106,-1\n", "line 2"),
        ("age,sex,rejected\n106,male,1\n106,,1\n", "line 3: an earlier row"),
        ("age,rejected,share\n106,1,0.1\n", "line 2: give either"),
        ("age,deaths\n106,1\n", "`rejected` or a `share`"),
    ],
)
def test_a_bad_file_is_refused_by_line(wb, run, text, said):
    wb.import_counts(DEATHS, "us")
    Path("a.csv").write_text(text)
    assert said in run("lifetable", "us", "--adjust", "a.csv", fails=True).err


def test_counts_have_no_scores_to_adjust_by(wb, run):
    wb.import_counts(DEATHS, "us")
    assert "table of counts" in run("lifetable", "us", "--adjust", "strict", fails=True).err

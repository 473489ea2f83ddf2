import json
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import text

import workbench
from workbench.store.store import Store

SCHEME = """id,birth_date,entry_date,exit_date,status,amount,class,Next of kin,tax number
1,1930-01-01,1995-01-01,2005-07-01,died,"12,000.50",staff,Ida Quill,123-45-6789
2,1930-01-01,1995-01-01,2001-01-01,lapsed,800,staff,Ida Quill,123-45-6780
3,1930-01-01,1996-01-01,,In force,900,works,Ida Quill,123-45-6781
4,1930-01-01,1996-01-01,2010-12-31,active,n/a,works,Ida Quill,123-45-6782
"""


def detail(db):
    store = Store(db)
    with store.read() as connection:
        rows = pd.read_sql(text("SELECT * FROM cohort_detail ORDER BY id"), connection)
    store.close()
    return rows


def test_an_exit_is_a_death_or_the_day_last_seen_alive(any_wb, any_db):
    Path("scheme.csv").write_text(SCHEME)
    any_wb.import_deaths("scheme.csv", "scheme")

    rows = detail(any_db)

    assert rows["status"].tolist() == ["dead", "alive", "alive", "alive"]
    assert rows["death_year"].fillna(0).tolist() == [2005, 0, 0, 0]
    assert rows["alive_year"].fillna(0).tolist() == [0, 2001, 0, 2010]
    assert rows["entry_year"].tolist() == [1995, 1995, 1996, 1996]
    assert rows["amount"].fillna(0).tolist() == [12000.5, 800, 900, 0]


def test_the_detailed_view_shows_covariates_but_no_names_or_ssns(any_wb, any_db):
    Path("scheme.csv").write_text(SCHEME)
    any_wb.import_deaths("scheme.csv", "scheme")

    rows = detail(any_db)

    first = rows["covariates"][0]
    assert (json.loads(first) if isinstance(first, str) else first)["class"] == "staff"
    assert "Quill" not in rows.to_csv()
    assert "678" not in rows.to_csv()


def test_exits_that_may_or_may_not_be_deaths_are_refused(wb):
    frame = pd.DataFrame({"birth_date": ["1930-01-01"], "exit_date": ["2000-01-01"]})

    with pytest.raises(workbench.WorkbenchError, match="which exits are deaths"):
        wb.import_deaths(frame, "scheme")


def test_an_unclear_status_and_an_exit_before_entry_are_set_aside(wb):
    frame = pd.DataFrame({"birth_date": "1930-01-01", "entry_date": ["1995-01-01", "2003-01-01", "1995-01-01"]})
    wb.import_deaths(frame.assign(exit_date="2000-01-01", status=["Q", 1, 0]), "scheme", max_bad=100)

    first, second = wb.rejected_rows()["reason"]

    assert "status 'Q' does not say" in first
    assert "comes before the entry" in second


def test_a_death_after_leaving_is_not_observed(wb, db):
    dates = {"birth_date": "1930-01-01", "exit_date": "2000-01-01", "death_date": ["2004-01-01", "2000-01-01", None]}
    wb.import_deaths(pd.DataFrame(dates), "scheme")

    assert detail(db)["status"].tolist() == ["alive", "dead", "alive"]


def test_a_status_about_something_else_changes_nothing(wb):
    frame = pd.DataFrame({"birth_date": "1900-01-01", "death_date": "2000-06-01", "status": ["married", "single"]})
    wb.import_deaths(frame, "d")

    assert wb.cohort("d").records()["age"].tolist() == [100, 100]


def test_a_table_of_qx_is_a_life_table(wb):
    wb.import_counts(pd.DataFrame({"qx": [0.4, 0.5, 1]}, index=pd.Index([100, 101, 102], name="age")), "standard")

    table = wb.cohort("standard").life_table()

    assert table["qx"].tolist() == [0.4, 0.5, 1]
    assert table["ex"][0] == pytest.approx(0.5 + 0.6 + 0.3)


def test_dataframes_stand_in_for_files(wb):
    born = pd.to_datetime(["1900-01-01", "1900-03-01", "1900-05-01"])
    people = pd.DataFrame({"birth_date": born, "death_date": born + pd.DateOffset(years=101), "id": [7, "x", 9]})
    people = people.assign(given_name=["Ida", "Una", "Cora"], surname=["Quill", "Varga", "Yarrow"])

    wb.import_deaths([people], "d", frames=pd.DataFrame({"from": ["1990-01-01"], "to": ["2020-12-31"]}))

    assert wb.cohort("d").records()["id"].tolist() == ["7", "x", "9"]
    fewer = wb.cohort("d", adjust=pd.DataFrame({"age": [101], "rejected": [1]}))
    assert fewer.life_table()["dx"].tolist() == [2]
    assert workbench.match(people, people, details=True)["left_id"].isin(["7", "x", "9"]).sum() >= 3

"""`status` and the next command that it suggests."""

import shlex

import pytest

import workbench


@pytest.mark.slow
def test_following_the_advice_leads_from_an_import_to_a_report(any_wb, run, tmp_path):
    made = workbench.simulate(tmp_path / "files", people=3_000, claims=40, censuses=[1910], graves=0, obituaries=0)
    any_wb.import_deaths(made.deaths, "sim")

    def advice():
        return run("status", "--format", "csv").table.set_index("name").loc["sim"]

    assert advice()["next"].startswith("workbench import evidence")
    for source in made.sources.fillna("").itertuples():
        any_wb.evidence.import_files(source.file, source=source.source, kind=source.kind, date=source.date or None)
    for expected in ("link", "score"):
        words = shlex.split(advice()["next"])[1:]
        assert words[0] == expected
        run(*words)
    undecided = any_wb.validation("sim").scores().query("score.isna()")["id"]
    assert advice()[["next", "waiting"]].tolist() == ["workbench serve sim", len(undecided)]
    for record in undecided:
        any_wb.validation("sim").set_score(record, 6, validator="ada")
    assert advice()["next"].startswith("workbench report sim")
    assert advice()[["rows", "searched", "scored", "born"]].tolist() == [40, 40, 40, "1898-1902"]


def test_a_report_is_suggested_on_cohorts_that_have_died_out(wb, tmp_path):
    (tmp_path / "deaths.csv").write_text("birth_date,death_date\n1890-01-01,1990-06-01\n1920-01-01,2015-06-01\n")
    wb.import_deaths(tmp_path / "deaths.csv", "d")

    assert wb.status().at[0, "next"] == "workbench report d --born 1896-1900 --out report"


def test_the_suggested_command_names_the_store(us, run):
    ran = run("status", "--db", "workbench.db")

    assert "1898-1902" in ran.out
    assert "workbench report us --out report --db workbench.db" in ran.err


def test_an_empty_store_and_a_missing_one_say_how_to_start(db, run, tmp_path):
    assert "workbench import deaths" in run("status").err
    assert "There is no store" in run("status", "--db", "absent.db", fails=True).err
    assert not (tmp_path / "absent.db").exists()

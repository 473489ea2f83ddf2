from pathlib import Path

import pytest

from tests.validation.people import give_scores, load, people_of

IMPORT = ("import", "scores", "s.csv", "--dataset", "d", "--validator", "ada")


@pytest.fixture
def validation(any_wb):
    load(any_wb, people_of([(1900, 109, "female", None, 30)]))
    return any_wb.validation("d")


def standing(validation):
    return validation.scores()[["id", "score", "author"]].values.tolist()


def test_a_score_is_read_however_a_spreadsheet_spelt_the_number(validation):
    Path("s.csv").write_text("id,score\np0,4E+00\np1,\N{FULLWIDTH DIGIT TWO}\np2,3.0\n", encoding="utf-8")
    validation.import_scores("s.csv", validator="ada", strict=True)

    assert standing(validation) == [["p0", 4, "ada"], ["p1", 2, "ada"], ["p2", 3, "ada"]]


def test_corrections_are_appended_and_an_adjudicator_outranks_validators(validation, any_wb):
    validation.set_score("p0", 1, validator="ada")
    validation.set_score("p0", 2, validator="ada", reason="Only one census")
    validation.set_score("p0", 4, validator="ben")
    assert standing(validation) == [["p0", 4, "ben"]]
    validation.set_score("p0", None, validator="ben")
    assert standing(validation) == [["p0", 2, "ada"]]
    validation.set_score("p0", 3, validator="cy", adjudicate=True)
    with pytest.warns(UserWarning, match="outranks"):
        history = validation.set_score("p0", 6, validator="dee")

    assert history["status"].tolist() == ["superseded", "outranked", "superseded", "taken back", "current", "outranked"]
    assert history.loc[1, "supersedes"] == history.loc[0, "number"]
    assert any_wb.cohort("d").records()["score"].dropna().tolist() == [3]


def test_undoing_an_import_of_scores_brings_back_the_earlier_ones(validation, any_wb):
    validation.set_score("p0", 1, validator="ada")
    summary = give_scores(any_wb, people_of([(1900, 109, "female", 4, 2)]))
    assert standing(validation) == [["p0", 4, "ada"], ["p1", 4, "ada"]]

    any_wb.undo_import(int(summary.loc[0, "import"]))

    assert standing(validation) == [["p0", 1, "ada"]]
    assert validation.history("p0")["status"].tolist() == ["current", "import withdrawn"]


def test_bad_rows_are_named_and_nothing_is_imported(wb, run):
    load(wb, people_of([(1900, 109, "female", None, 5)]))
    Path("s.csv").write_text("id,score,supported_birth_year\np0,1,\np1,7,\nzz,2,\np0,4,\np2,1,1903\np3,4,19030\n")

    said = run(*IMPORT, fails=True).err

    for fault in ("line 3: the score '7'", "line 4: the dataset has no record", "on line 2", "score 4, not 1", "19030"):
        assert fault in said
    assert wb.validation("d").scores().empty
    run(*IMPORT, "--max-bad", 100)
    assert standing(wb.validation("d")) == [["p0", 1, "ada"]]


def test_a_file_that_comes_back_with_more_rows_adds_only_those(wb, run):
    load(wb, people_of([(1900, 109, "female", None, 5)]))
    Path("s.csv").write_text("id,score,reason\np0,1,=1+1\np1,,\n")
    run(*IMPORT, "--dry-run")
    assert wb.validation("d").scores().empty
    run(*IMPORT)
    Path("s.csv").write_text("id,score,reason\np0,1,=1+1\np1,2.0,\n")

    assert run(*IMPORT, "--format", "csv").table.loc[0, ["added", "skipped"]].tolist() == [1, 1]
    assert run("scores", "d", "--format", "csv").table["reason"][0] == "'=1+1"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("p0", 7, "--validator", "ada"), "1 to 6"),
        (("nobody", 1, "--validator", "ada"), "no record"),
        (("p0", 1, "--validator", "Rule"), "another name"),
        (("p0", 1, "--validator", " "), "name of the validator"),
        (("p0", "--validator", "ada"), "--undo"),
        (("p0", "--undo", "--validator", "ada"), "no score"),
        (("p0", 4, "--validator", "ada", "--supported-birth-year", 2020), "not possible"),
    ],
)
def test_a_bad_score_is_refused(wb, run, arguments, said):
    load(wb, people_of([(1900, 109, "female", None, 1)]))
    assert said in run("set-score", "d", *arguments, fails=True).err


def test_a_changed_birth_date_makes_a_score_stale(any_wb, run):
    def write_dmf(name, change, born):
        Path(name).write_text(f"{change}900001234{'HILL':<24}{'MARY':<30} 09202009{born}{'':<19}\n")
        any_wb.import_deaths(name, "dmf", layout="dmf")

    write_dmf("full.txt", " ", "03151900")
    (record,) = any_wb.cohort("dmf").records()["id"]
    run("set-score", "dmf", record, 4, "--validator", "ada")
    write_dmf("update.txt", "C", "03151905")

    assert any_wb.cohort("dmf").records()["score"].isna().all()
    assert "1 records have only stale scores" in run("scores", "dmf").err
    assert run("score-history", "dmf", record, "--format", "csv").table["status"].tolist() == ["stale"]
    Path("old.csv").write_text(f"id,score,revision\n{record},4,0\n")
    assert (
        "has changed since"
        in run("import", "scores", "old.csv", "--dataset", "dmf", "--validator", "b", fails=True).err
    )

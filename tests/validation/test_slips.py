"""Documents by command, and slips in documents, supported years and workbooks."""

from pathlib import Path

import pytest

from tests.death_files import write_lines
from tests.web.scans import scan
from tests.web.study import SSN, import_people

ADD = ("add-document", "study", "p", "--reason", "Found", "--author", "ada")
IMPORT = ("import", "scores", "s.csv", "--dataset", "study", "--validator", "ada")
HEADER = "id,score,reason,sources_searched"


@pytest.fixture(autouse=True)
def _people(wb):
    import_people(wb, f"p,MABEL,QUIMBY,F,1893-03-04,2003-07-01,{SSN},,,", "q,IDA,ROE,F,1900-01-01,2003-07-01,,,,")


def flags(**given):
    return [word for name, value in given.items() for word in (f"--{name.replace('_', '-')}", value)]


@pytest.mark.parametrize(
    "said", [{"age": "3/12"}, {"age": "7"}, {"birth_date": "abt 1899"}, {"birth_date": "Mar 1893"}]
)
def test_a_typed_document_gives_the_births_that_an_import_of_it_does(wb, run, said):
    fields = said | {
        "birth_surname": "Scott",
        "father_given": "Silas",
        "spouse_given": "Earl",
        "immigration_year": "1899",
    }
    lines = (",".join(["record_id", *fields]), ",".join(["q", *fields.values()]))
    wb.evidence.import_files(write_lines("c.csv", *lines), source="imported", kind="census", date="1900")

    run(*ADD, *flags(kind="census", date="1900", citation="Sheet 4", **fields))

    with wb._store.read() as connection:
        columns = "born_from, born_to, born_basis, birth_surname, father_given, spouse_given, immigration_year"
        imported, typed = connection.exec_driver_sql(f"SELECT {columns} FROM evidence").all()
    assert typed == imported
    assert None not in typed


def test_a_document_is_added_from_a_transcript_corrected_and_withdrawn_by_command(wb, run):
    write_lines("t.txt", "Name: Mabel Scott", "Age: 13", "Event Type: Census", "Event Date: 1900")
    Path("sheet.png").write_bytes(scan())

    def rule():
        wb.validation("study").apply_rule()
        return wb.validation("study").scores()["score"].fillna(0).tolist()

    run(*ADD, "--transcript", "t.txt", "--citation", "Sheet 4", "--scan", "sheet.png")
    assert rule() == [4]
    run(*ADD, "--correct", "typed-1", "--age", "7")
    assert rule() == [2]
    run(*ADD, "--withdraw", "typed-1")
    assert rule() == [0]

    listed = run("links", "study", "--show", "documents", "--format", "csv").table
    assert listed[["what", "age"]].fillna(0).values.tolist() == [["added", 13], ["corrected", 7], ["withdrawn", 0]]
    assert listed["scans"].iloc[-1] == "1: sheet.png"
    assert "or it was withdrawn" in run(*ADD, "--correct", "typed-1", "--age", "8", fails=True).err


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"date": "1190", "age": "7"}, "1190"),
        ({"date": "2010", "age": "7"}, "later than the death"),
        ({"birth_date": "2005"}, "later than the death"),
        ({"date": "1900", "birth_date": "1903"}, "later than the document's own date"),
        ({"date": "1900", "age": "7", "birth_date": "1883"}, "not in 1883"),
        ({"date": "1900", "immigration_year": "1920"}, "arrival is later"),
        ({"age": "7"}, "needs the date"),
        ({"date": "1900", "scan": "missing.png"}, "cannot be read"),
    ],
)
def test_a_slip_in_a_census_is_refused(wb, run, given, said):
    assert said in run(*ADD, *flags(kind="census", citation="Sheet 4", **given), fails=True).err
    assert wb.linkage("study").documents().empty


@pytest.mark.parametrize(
    ("year", "said"),
    [(1990, "97 years from the claim"), (1880, "age of about 123"), (1893, "is the claimed birth year")],
)
def test_a_slip_in_a_supported_year_is_refused_by_command_and_in_a_file(wb, run, year, said):
    write_lines("s.csv", "id,score,supported_birth_year", f"p,4,{year}")

    assert said in run("set-score", "study", "p", 4, *flags(validator="ada", supported_birth_year=year), fails=True).err
    assert said in run(*IMPORT, fails=True).err
    assert wb.validation("study").history("p").empty


def test_a_far_year_is_taken_once_a_document_proves_it(run):
    run(*ADD, *flags(kind="birth", birth_date="1933-03-04", citation="Book 2"))

    scored = run("set-score", "study", "p", 4, *flags(validator="ada", supported_birth_year=1933, format="csv"))

    assert scored.table["supported_birth_year"].tolist() == [1933]


def test_a_workbook_imported_again_reverts_no_later_correction(wb, run):
    write_lines("s.csv", HEADER, "p,2,One census,")
    run(*IMPORT)
    run("set-score", "study", "p", 4, "--validator", "ada")
    write_lines("s.csv", HEADER, "p,2,One census,", "q,1,,")

    assert "has changed those scores" in run(*IMPORT).err
    assert wb.validation("study").scores()["score"].tolist() == [4, 1]


def test_a_workbook_meets_the_screens_checks(wb, run):
    write_lines("s.csv", HEADER, "p,6,Nothing,")
    assert "name the sources" in run(*IMPORT, fails=True).err

    write_lines("s.csv", HEADER, f"p,6,Tried {SSN} and 900-00-9876,Ancestry")
    wb.team.add("ada")
    wb.team.revoke("ada")
    assert "ada is revoked" in run(*IMPORT, fails=True).err

    wb.team.add("ada")
    run(*IMPORT)
    assert wb.validation("study").scores()["reason"].tolist() == ["Tried •••-••-4321 and •••-••-9876"]

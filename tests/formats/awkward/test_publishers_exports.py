"""What FamilySearch, IPUMS and CenSoc deliver, and files that could leak SSNs or take all memory."""

import gzip
from datetime import date
from pathlib import Path

import pytest
from sqlalchemy import select

from tests.formats.reading_help import awkward, dmf_line, read
from workbench.errors import ImportRefusedError, WorkbenchWarning
from workbench.formats.aggregates.ssa_names import read_names
from workbench.formats.people.evidence import read_evidence
from workbench.formats.reading import without_ssns
from workbench.store.store import Store
from workbench.store.tables.evidence import Evidence

VARIABLES = {"YEAR": 4, "SERIAL": 8, "PERNUM": 4, "PERWT": 6, "POPLOC": 2, "AGE": 3, "BPLD": 5, "NAMELAST": 10}
LINES = ["19000000000700010100500003000100QUILL", "19000000000700020099000100200600QUILL"]


def entries(db):
    store = Store(db)
    with store.read() as connection:
        rows = connection.execute(select(Evidence).order_by(Evidence.key)).all()
    store.close()
    return rows


@pytest.mark.parametrize("kind", ["census", "other"])
def test_each_familysearch_entry_is_dated_and_cited(wb, db, kind):
    wb.evidence.import_files(awkward("familysearch.csv"), source="fs", kind=kind)

    census, baptism, marriage = entries(db)

    assert [one.made_on for one in entries(db)] == [date(1910, 4, 15), date(1900, 4, 8), date(1921, 6, 5)]
    assert (census.id, census.citation) == ("ark:/61903/1:1:AAAA-000", f"https://example.invalid/{census.id}")
    assert (census.born_from, baptism.born_to) == (date(1899, 4, 16), date(1900, 4, 8))
    assert marriage.born_from == date(1900, 1, 1)


def test_a_marriage_is_never_taken_for_a_baptism(wb, db):
    with pytest.warns(WorkbenchWarning, match=r"\(census 1, marriage 1\), which are left out"):
        wb.evidence.import_files(awkward("familysearch.csv"), source="fs", kind="baptism")

    assert [one.surname for one in entries(db)] == ["Brazzle"]


def test_the_row_about_the_search_is_no_entry_wherever_its_column_is():
    assert len(read("fullName,arkId,queryUrl\n,,Repeat Search\nOda Quill,ark:/1,\n", read_evidence).rows) == 1


def test_thousands_marks_do_not_hide_a_code_or_a_year():
    assert read('histid,byear,dyear,bpl\nA,1900,1990,"3,900"\n').column("birth_place") == ["Ohio"]
    assert read('surname,born\nQuill,"1,900"\n', read_evidence).column("birth_year") == [1900]


def test_no_break_spaces_pad_a_fixed_width_field_like_others():
    assert read(dmf_line().replace("MARY  ", "MARY\xa0\xa0")).column("given_name") == ["MARY"]


def test_a_name_that_has_lost_its_count_does_not_count_once():
    assert list(read("Mary,F,\nAnna,F,6114\n", read_names).reasons) == [1]


def test_stata_labels_may_repeat_or_comment_on_a_year():
    assert read(awkward("ipums_bpld.dta"), read_evidence).column("birth_place") == ["Ohio", "Ohio", "Germany", "Italy"]
    assert read(awkward("ipums_yrimmig.dta"), read_evidence).column("immigration_year") == [None, 1911, 1910, 1914]


def test_a_missing_code_is_unknown_and_loses_nobody():
    result = read(awkward("ipums_codes.csv"), read_evidence)

    assert result.column("age", "birth_year") == [(2, 1898), (3, 1897), (None, None), (1, None), (1, None)]
    assert set(result.column("immigration_year", "flags")) == {(None, None)}


def test_households_are_numbered_within_their_sample():
    assert read(awkward("ipums_two_samples.csv"), read_evidence).column("father_given") == [None, "IVO", None, "ELO"]


def extract(structure="rectangular"):
    variables, start = [], 1
    for name, width in VARIABLES.items():
        kind = "character" if name == "NAMELAST" else "numeric"
        place = f'<location StartPos="{start}" EndPos="{start + width - 1}" width="{width}"/>'
        variables.append(f'<var name="{name}" dcml="{2 * (name == "PERWT")}">{place}<varFormat type="{kind}"/></var>')
        start += width
    Path("usa_00001.xml").write_text(
        f'<?xml version="1.0"?><codeBook xmlns="ddi:codebook:2_5"><fileDscr><fileTxt><fileStrc type="{structure}"/>'
        f"</fileTxt></fileDscr><dataDscr>{''.join(variables)}</dataDscr></codeBook>"
    )
    Path("usa_00001.dat.gz").write_bytes(gzip.compress("\n".join(LINES).encode()))
    return Path("usa_00001.dat.gz")


@pytest.mark.parametrize("given", [["usa_00001.dat.gz"], ["usa_00001.xml"], ["usa_00001.dat.gz", "usa_00001.xml"]])
def test_a_fixed_width_extract_is_read_by_its_codebook(wb, db, given):
    extract()
    wb.evidence.import_files(given, source="c", kind="census")

    father, child = entries(db)

    assert (father.birth_place, child.birth_place, child.father_surname) == ("Alabama", "California", "QUILL")
    assert (child.born_from, child.born_to) == (date(1897, 6, 2), date(1898, 6, 1))
    assert '"PERWT": "100.50"' in father.written


def test_an_extract_that_cannot_be_read_says_what_to_fetch():
    with pytest.raises(ImportRefusedError, match="as rectangular"):
        read(extract("hierarchical"), read_evidence)
    Path("usa_00001.xml").write_text("<codeBook><var")
    with pytest.raises(ImportRefusedError, match="damaged codebook"):
        read(Path("usa_00001.dat.gz"), read_evidence)
    Path("usa_00001.xml").unlink()
    with pytest.raises(ImportRefusedError, match=r"codebook beside it as usa_00001\.xml"):
        read(Path("usa_00001.dat.gz"), read_evidence)


def test_a_line_that_does_not_fit_the_codebook_is_rejected():
    extract().write_text(f"{LINES[0]}\n{LINES[1][:20]}\n{LINES[1]}{'9' * 9}\n")

    assert list(read(Path("usa_00001.dat.gz"), read_evidence).reasons) == [2, 3]


def test_censoc_gives_the_state_of_issue_and_weights(wb):
    wb.import_deaths(awkward("censoc_numident.csv"), "d")

    assert wb.cohort("d", region="Midwest").records()["id"].tolist() == ["A1", "A3"]
    assert read(awkward("censoc_numident.csv")).column("weight") == [9.5, 3.1, None]


def test_censocs_places_are_always_detailed_codes():
    assert read(awkward("censoc_detailed_places.csv")).column("birth_place") == ["California", "California", "Alabama"]


@pytest.mark.parametrize("heading", ["Soc Sec No", "other number"])
def test_no_spelling_of_an_ssn_is_printed(db, run, heading):
    Path("d.csv").write_text(awkward("ssn_spellings.csv").read_text().replace("Soc Sec No", heading))

    ran = [
        run("import", "deaths", "d.csv", "--dataset", "d", "--dry-run"),
        run("import", "deaths", "d.csv", "--dataset", "d", "--max-bad", 100),
        run("import", "rejected", "--format", "csv"),
        run("cohort", "d", "--details", "--format", "csv"),
    ]

    printed = "".join(one.out + one.err for one in ran)
    assert "2001-04-21" in ran[2].out
    assert not [form for form in ("00-0001", "00000001", "1000002", "00.0003", "00000004") if form in printed]


@pytest.mark.parametrize(
    "form", ["900 00 0001", "900-000-001", "90-0000001", "900000001.0", "9.00000001e+08", "1000002"]
)
def test_whatever_is_taken_for_an_ssn_is_masked(form):
    assert read(f"ssn,age\n{form},100\n").rows[0]["ssn"]
    assert without_ssns(f"25.03.1899,{form},1999-03-25").startswith("25.03.1899,#########")


def test_ssns_headed_id_are_no_ids():
    row = read("id,age\n900-00-0001,100\n").rows[0]

    assert (row["ssn"], "id" in row) == ("900000001", False)


def test_a_stray_cell_far_out_is_refused_before_the_sheet_is_laid_out():
    with pytest.raises(ImportRefusedError, match="reaches row 1,048,576 and column 79"):
        read(awkward("stray_cell.xlsx"))

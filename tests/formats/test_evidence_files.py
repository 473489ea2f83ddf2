import json
from datetime import date
from functools import partial

import pytest

from tests.formats.reading_help import read
from workbench.errors import ImportRefusedError, WorkbenchWarning
from workbench.formats.columns.full_names import split_name
from workbench.formats.people.evidence import read_evidence
from workbench.formats.tables import archives

IPUMS = """HISTID,YEAR,SERIAL,PERNUM,NAMEFRST,NAMELAST,SEX,AGE,BIRTHYR,BIRTHMO,BPL,STATEFIP,MOMLOC,POPLOC,YRIMMIG
a,1900,7,1,JOHN W,HILL,1,30,1870,3,414,19,0,0,1890
b,1900,7,2,MARY,HILL,2,0,1900,2,19,19,3,1,0
c,1900,7,3,ANNA,HILL,2,28,1872,5,39,19,0,0,0
d,1910,7,1,PETER,ROE,1,40,1870,99,999,17,0,0,0
e,1910,7,2,EVA,ROE,2,9,1901,99,17,17,0,1,0
"""
TREE = """0 HEAD
1 CHAR ANSEL
0 @I1@ INDI
1 NAME Ren\xe2ee Ann /Roe/
2 _MARNM Hill
1 SEX F
1 BIRT
2 DATE ABT 1900
2 PLAC Iowa
2 SOUR @S1@
3 PAGE p. 4
1 FAMS @F2@

0 @I2@ INDI
1 NAME Peter /Roe/ Jr
1 BIRT
2 DATE (in the year of the flood)
0 @I3@ INDI
1 NAME Eva /Poe/
1 BIRT
2 DATE BEF 1880
0 @I4@ INDI
1 NAME John /Hill/
0 @F1@ FAM
1 HUSB @I2@
1 WIFE @I3@
1 CHIL @I1@
0 @F2@ FAM
1 HUSB @I4@
1 WIFE @I1@
0 @S1@ SOUR
1 TITL Family Bible
0 TRLR
"""


@pytest.mark.parametrize(
    ("written", "parts"),
    [
        ("Mary Ann Hill", ("Mary", "Ann", "Hill", "", "")),
        ("Hill, Mary A.", ("Mary", "A.", "Hill", "", "")),
        ("John Hill, Jr.", ("John", "", "Hill", "Jr.", "")),
        ("Jan van der Berg", ("Jan", "", "van der Berg", "", "")),
        ("Mary (Roe) Hill", ("Mary", "", "Hill", "", "Roe")),
        ("Mary Hill née Roe", ("Mary", "", "Hill", "", "Roe")),
        ("Mrs. John Hill", ("Mrs. John", "", "Hill", "", "")),
        ("Mary", ("Mary", "", "", "", "")),
    ],
)
def test_a_full_name_is_split(written, parts):
    assert split_name(written) == parts


def test_an_entry_is_kept_as_written_but_without_its_ssn():
    row = read("Name,Age,SSN,record_id,marriage_date\nMary Hill,3/12,900000001,d7,2 Jun 1920\n", read_evidence).rows[0]

    assert (row["surname"], row["age"], row["record_id"], row["event_year"]) == ("Hill", 0, "d7", 1920)
    assert json.loads(row["written"]) == {
        "Name": "Mary Hill",
        "Age": "3/12",
        "record_id": "d7",
        "marriage_date": "2 Jun 1920",
    }


def test_a_scan_builds_no_json_and_may_keep_doubtful_rows():
    text = "page,surname,age\n4,Hill,old\n"

    result = read(text, partial(read_evidence, keep_written=False, keep_doubtful=True))

    assert result.rows == [{"line": 2, "surname": "Hill", "age": None, "flags": "age 'old' is not an age in years"}]
    assert list(read(text, read_evidence).reasons) == [2]


def test_evidence_needs_a_name_or_a_record():
    with pytest.raises(ImportRefusedError, match="`mapping=surname=COLUMN`"):
        read("who,age\nHill,4\n", read_evidence)


@pytest.mark.parametrize("chunk", [20, 90, 10_000])
def test_ipums_pointers_give_parents_wherever_a_batch_ends(monkeypatch, chunk):
    monkeypatch.setattr(archives, "CHUNK_BYTES", chunk)

    result = read(IPUMS, read_evidence)

    assert result.column("id", "father_given", "father_surname", "mother_given") == [
        ("a", None, None, None),
        ("b", "JOHN", "HILL", "ANNA"),
        ("c", None, None, None),
        ("d", None, None, None),
        ("e", "PETER", "ROE", None),
    ]


def test_ipums_codes_become_places_and_a_derived_birth_year_is_no_evidence():
    result = read(IPUMS, read_evidence)

    assert result.column("birth_place") == ["Ireland", "Iowa", "Ohio", None, "Illinois"]
    assert result.column("birth_year") == [1870, 1900, 1872, None, None]
    assert result.column("middle_name", "residence", "immigration_year", "household")[0] == (
        "W",
        "Iowa",
        1890,
        "1900-7",
    )


def test_a_familysearch_export_needs_no_mapping():
    text = (
        "arkId,fullName,birthLikeDate,birthLikePlaceText,motherFullName\nark:/1,Mary A Hill,22 May 1864,Ohio,Eva Poe\n"
    )

    result = read(text, read_evidence)

    assert (result.layout, result.dates()) == ("familysearch", [(1864, 5, 22)])
    assert result.column("id", "surname", "birth_place", "mother_surname") == [("ark:/1", "Hill", "Ohio", "Poe")]


@pytest.mark.parametrize("encoding", ["ansel", "utf-8", "utf-16"])
def test_gedcom_gives_parents_spouse_and_bounds(encoding):
    content = TREE.encode("latin-1") if encoding == "ansel" else TREE.replace("\xe2e", "é").encode(encoding)

    result = read(content, read_evidence)

    assert result.column("line", "id", "given_name", "surname", "birth_surname")[0] == (3, "I1", "Renée", "Hill", "Roe")
    assert result.column("father_given", "mother_surname", "spouse_given")[0] == ("Peter", "Poe", "John")
    assert result.column("born_from", "born_to")[:3] == [
        (date(1898, 1, 1), date(1902, 12, 31)),
        (None, None),
        (None, date(1879, 12, 31)),
    ]
    assert result.rows[0]["citation"] == "Family Bible, p. 4"
    assert result.column("line", "suffix")[1] == (14, "Jr")
    assert "flood" in result.rows[1]["flags"]


def test_a_broken_gedcom_line_is_skipped_and_a_truncated_file_refused():
    with pytest.warns(WorkbenchWarning, match="line 6"):
        assert len(read(TREE.replace("1 SEX F", "the rest of a note"), read_evidence).rows) == 4
    with pytest.raises(ImportRefusedError, match="truncated"):
        read(TREE[:200], read_evidence)


@pytest.mark.slow
def test_a_real_tree_gives_every_individual(shared):
    path = shared / "data" / "linkage" / "royal92.ged"

    result = read(path, read_evidence)

    assert len(result.rows) + len(result.rejected) == path.read_bytes().count(b"@ INDI")
    assert (result.dates()[0], result.rows[0]["spouse_given"]) == ((1819, 5, 24), "Albert")
    assert list(result.reasons.values()) == ["death (1906) comes before birth (1941)"]


def test_written_cells_may_stay_a_struct():
    row = read("page,surname,ssn\n4,Hill,900000001\n", partial(read_evidence, fold_written=False)).rows[0]

    assert (row["written"], "extra" in row) == ({"page": "4", "surname": "Hill"}, False)

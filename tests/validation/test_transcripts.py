"""Transcripts laid out as genealogy sites lay them out. The people are invented."""

from pathlib import Path

import pytest

from workbench.errors import WorkbenchError
from workbench.validation.documents.transcript import read_transcript

PAIRS = {
    "Name": "Edna M Scott",
    "Sex": "Female",
    "Age": "7",
    "Event Type": "Census",
    "Event Date": "1900",
    "Event Place": "Sugar Creek, Shelby, Indiana",
    "Birth Date": "Apr 1893",
    "Relationship to Head of Household": "Daughter",
    "Father's Name": "Silas Scott",
    "Father's Birthplace": "Ohio",
    "Immigration Year": "1895",
}
READ = {
    "given_name": "Edna",
    "middle_name": "M",
    "surname": "Scott",
    "sex": "female",
    "age": "7",
    "kind": "census",
    "date": "1900",
    "residence": "Sugar Creek, Shelby, Indiana",
    "birth_date": "Apr 1893",
    "father_given": "Silas",
    "father_surname": "Scott",
    "immigration_year": "1895",
    "text": "Relationship to Head of Household: Daughter\nFather's Birthplace: Ohio",
}


@pytest.mark.parametrize(
    ("within", "between"),
    [
        (": ", "\n"),
        ("\t", "\r\n"),
        (":\t", "\n"),
        ("\n", "\n"),
        (":\n", "\n\n"),
        (": ", " "),
        (":\xa0", "; "),
        ("   ", "\n"),
    ],
)
def test_colons_tabs_and_alternate_lines_read_alike(within, between):
    assert read_transcript(between.join(map(within.join, PAIRS.items()))) == READ


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_saved_transcript_reads_as_a_pasted_one(encoding):
    text = "\n".join(map(": ".join, (PAIRS | {"Name": "Renée M Scott"}).items()))
    Path("record.txt").write_text(text, encoding=encoding)

    assert read_transcript(Path("record.txt")) == READ | {"given_name": "Renée"}


def test_a_census_is_dated_by_its_labels_and_its_age_is_preferred_to_an_estimated_year():
    typed = read_transcript(
        "Name:\tEdna Scott\nAge in 1910:\t16\nBirth Date:\tabt 1894\nHome in 1910:\tShelby, Indiana\n"
        "Household Members:\nName\tAge\nSilas Scott\t44\nEdna Scott\t16\n"
    )

    assert (typed["kind"], typed["date"], typed["age"], typed["text"]) == (
        "census",
        "1910",
        "16",
        "Birth Date: abt 1894",
    )
    assert typed["household"] == "Silas Scott, 44\nEdna Scott, 16"


def test_on_one_line_a_label_takes_no_word_of_the_value_before_it():
    typed = read_transcript("Event Type: Census Date: 1940 Home in 1940: Shelby Residence in 1935: Same House")

    assert typed == {"kind": "census", "date": "1940", "residence": "Shelby", "text": "Residence in 1935: Same House"}


@pytest.mark.parametrize(("text", "said"), [("Dear Ida, all is well.", "No label"), ("Age: 7 " * 4000, "one record")])
def test_other_text_is_refused(text, said):
    with pytest.raises(WorkbenchError, match=said):
        read_transcript(text)

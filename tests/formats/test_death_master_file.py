import gzip
import json
import zipfile

import pytest

from tests.formats.reading_help import dmf_line, read
from workbench.errors import ImportRefusedError
from workbench.formats.tables import archives


def test_every_field_comes_from_its_columns():
    result = read(dmf_line(ssn="001001234") + "\n")

    assert result.layout == "dmf"
    row = result.rows[0]
    assert json.loads(row.pop("extra")) == {"verification": "V", "payment_zip": "10027"}
    assert row.pop("payment_zip") == "10027"
    assert row == {
        "line": 1,
        "change": None,
        "ssn": "001001234",
        "state_code": "33",
        "zip": "06520",
        "flags": None,
        "surname": "HILL",
        "suffix": "JR",
        "given_name": "MARY",
        "middle_name": "ANN",
        "birth_year": 1900,
        "birth_month": 3,
        "birth_day": 15,
        "death_year": 2001,
        "death_month": 7,
        "death_day": 4,
    }


def test_a_line_may_end_anywhere_from_column_81():
    result = read("\n".join(dmf_line()[:length] for length in (100, 81, 83, 88, 80)))

    assert result.column("state_code", "zip") == [("33", "06520"), (None, None), ("33", None), ("33", "06520")]
    assert "ends at column 80" in result.reasons[5]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encoding_and_line_ending_change_nothing(encoding, ending):
    result = read(ending.join([dmf_line("CÔTÉ"), "", dmf_line("HILL"), ""]).encode(encoding))

    assert result.column("line", "surname", "birth_year") == [(1, "CÔTÉ", 1900), (3, "HILL", 1900)]


def test_a_line_padded_by_bytes_or_stripped_of_its_blank_is_put_in_step():
    by_bytes = dmf_line("CÔTÉ").replace("CÔTÉ  ", "CÔTÉ")

    result = read("\n".join([dmf_line().lstrip(), by_bytes]))

    assert result.column("surname", "given_name") == [("HILL", "MARY"), ("CÔTÉ", "MARY")]
    assert result.dates() == [(1900, 3, 15)] * 2


def test_known_parts_of_a_date_are_kept_and_no_day_is_invented():
    result = read(
        "\n".join(dmf_line(born=born) for born in ("02291900", "03001900", "00001900", "13051900", "02291896"))
    )

    assert result.dates() == [(1900, 2, None), (1900, 3, None), (1900, None, None), (1900, None, None), (1896, 2, 29)]
    assert [bool(flags) for flags in result.column("flags")] == [True, False, False, True, False]
    assert "'02291900'" in result.rows[0]["flags"]


def test_a_deletion_needs_only_its_ssn():
    result = read("\n".join(["D900000003", dmf_line(change="A"), dmf_line(change="C")]))

    assert result.column("change", "ssn") == [("D", "900000003"), ("A", "900000001"), ("C", "900000001")]


def test_bad_lines_are_rejected_without_naming_the_ssn():
    bad = [dmf_line(died="01011899"), dmf_line(change="X"), dmf_line(ssn="90000000A"), dmf_line(born="0315190X")]
    shifted = dmf_line().replace("HILL", "HILLS")

    result = read("\n".join([dmf_line(), dmf_line(), *bad, shifted]))

    assert list(result.reasons) == [3, 4, 5, 6, 7]
    assert result.reasons[3] == "death (1899-01-01) comes before birth (1900-03-15)"
    assert result.rejected[0].text == bad[0]
    assert not any("90000000" in reason for reason in result.reasons.values())


def test_lines_are_whole_and_numbered_across_blocks(monkeypatch):
    monkeypatch.setattr(archives, "CHUNK_BYTES", 101)

    result = read("".join(dmf_line(ssn=f"9000000{n:02}") + "\r\n" for n in range(1, 60)))

    assert result.column("line", "ssn") == [(n, f"9000000{n:02}") for n in range(1, 60)]


def test_parts_of_a_zip_are_read_in_natural_order(tmp_path):
    with zipfile.ZipFile(tmp_path / "dmf.zip", "w") as archive:
        archive.writestr("part10", dmf_line("LAST"))
        archive.writestr("part2.gz", gzip.compress(dmf_line("FIRST").encode()))
        archive.writestr("README.txt", "About this file")

    assert read(tmp_path / "dmf.zip").column("line", "surname") == [(1, "FIRST"), (2, "LAST")]


def test_a_fixed_layout_takes_no_mapping():
    with pytest.raises(ImportRefusedError, match="Drop `mapping=`"):
        read(dmf_line(), mapping={"id": "1"})

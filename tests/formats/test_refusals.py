"""Files that cannot be read at all, and the limits on size."""

import gzip
import io
import zipfile

import pytest

from tests.formats.reading_help import read
from workbench.errors import ImportRefusedError, WorkbenchError
from workbench.formats import limits

TABLE = ("id,age\n" + "".join(f"{n},100\n" for n in range(2000))).encode()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


REFUSED = {
    "is empty": b" \n\n",
    "a web page": b"\n<!DOCTYPE html><html><body>Please log in</body></html>",
    "a PDF file": b"%PDF-1.7\n",
    "a JSON file": b'[{"age": 100}]',
    "not text": bytes(range(1, 256)) * 20,
    "truncated or damaged archive": gzip.compress(TABLE)[:-20],
    "truncated or damaged": zipped(a=TABLE)[:-30],
    "holds no data file": zipped(README="Hello"),
    "does not have the columns": zipped(a=TABLE, b="surname,born,died\nHill,1900,2000\n"),
    "line 2: longer than 1,000,000 bytes": b"age\n" + b"9" * 1_000_001 + b"\n100\n",
    "line 1: longer than": b"x" * 1_000_001,
    "5,001 columns; the limit is 5,000": b"age" + b",c" * 5000 + b"\n",
    "not valid utf-16": "age\n100\n".encode("utf-16")[:-1],
}


@pytest.mark.parametrize("message", REFUSED)
def test_the_refusal_names_the_file_and_the_cause(message):
    with pytest.raises(ImportRefusedError, match=rf"file\.dat.*{message}"):
        read(REFUSED[message])


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(a=content)])
def test_an_archive_that_unpacks_out_of_all_proportion_is_refused(monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES_ALWAYS_ALLOWED", 10**6)

    with pytest.raises(ImportRefusedError, match="unpacks to more than"):
        read(pack(b"age\n" + b"\n" * 5_000_000))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(ImportRefusedError, match="does not exist"):
        read(tmp_path / "absent.csv")
    with pytest.raises(ImportRefusedError, match="is a folder"):
        read(tmp_path)


@pytest.mark.parametrize(
    "option", [{"layout": "sas"}, {"encoding": "rot13"}, {"separator": "ab"}, {"decimal": ";"}, {"date_order": "dym"}]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(WorkbenchError, match=f"`{next(iter(option))}=`"):
        read(TABLE, **option)


def test_a_given_encoding_is_obeyed():
    assert read("surname,age\nЖуков,100\n".encode("cp1251"), encoding="cp1251").column("surname") == ["Жуков"]

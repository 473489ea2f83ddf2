"""Passwords are never shown, and stores in odd states give a result or one plain message."""

import hashlib
import os
import socket
import sqlite3
from pathlib import Path

import pandas as pd
import pytest

import workbench
from tests.death_files import write_lines, write_people
from workbench.errors import StoreError, WorkbenchError
from workbench.formats.export import write_table
from workbench.store.engines import store_url
from workbench.store.store import Store
from workbench.store.upgrade.migrate import upgrade


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    "address",
    [
        "host=127.0.0.1 port={} user=ada password=hunter2",
        "Server=127.0.0.1;Port={};Password=hunter2",
        "ada:hunter2@127.0.0.1:{}/ages",
        "postgresql:/ada:hunter2@127.0.0.1:{}/ages",
        "postgresql://ada:my@hunter2@127.0.0.1:{}/ages",
        "postgresql://127.0.0.1:{}/ages?password=my@hunter2",
        "postgresql://ada@127.0.0.1:{}/ages?pasword=hunter2",
    ],
)
def test_a_password_is_neither_echoed_nor_made_a_file_name(db, run, address, closed_port):
    address, people = address.format(closed_port), write_people("people.csv", 1)

    for command in (("import", "deaths", people, "--dataset", "d", "--db"), ("db", "backup"), ("db", "copy")):
        ran = run(*command, address, fails=True)
        assert "hunter2" not in ran.out + ran.err

    assert not [path for path in Path().rglob("*") if "hunter2" in str(path)]


def test_a_password_may_hold_an_at_sign_and_a_file_name_may_too():
    url = store_url("postgresql://ada:p@ss/w@rd@127.0.0.1:5/ages?sslmode=require")

    assert (url.password, url.host, url.database) == ("p@ss/w@rd", "127.0.0.1", "ages")
    assert store_url("studies/ada@home/year=1900.db").get_backend_name() == "sqlite"


def test_a_misspelt_option_in_the_url_is_named(run, postgres_url):
    assert "sslmod" in run("status", "--db", f"{postgres_url}?sslmod=require", fails=True).err


def test_a_sql_ascii_database_holds_accents(postgres_server):
    postgres_server.execute("CREATE DATABASE bytes ENCODING 'SQL_ASCII' TEMPLATE template0")

    with workbench.connect(postgres_server.url("bytes")) as wb:
        wb.import_deaths(write_lines("año.csv", "surname,age,pueblo", "Muñoz,101,Añora"), "d")

        assert wb.cohort("d").records(details=True)["surname"].tolist() == ["Muñoz"]


def test_an_old_sqlite_is_named(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))

    with pytest.raises(StoreError, match=r"needs 3\.35"):
        workbench.connect()


@pytest.mark.parametrize("old", [False, True])
def test_an_archived_store_is_read_and_left_as_it_is(run, monkeypatch, old):
    Path("archive").mkdir()
    store = Store("archive/study.db")
    upgrade(store.engine, store.path, None, "0006" if old else "head")
    store.close()
    store.path.chmod(0o444)
    Path("archive").chmod(0o555)
    before = hashlib.sha256(store.path.read_bytes()).digest()
    # Permissions do not bind root.
    monkeypatch.setattr(os, "access", lambda path, mode, **_: not (mode & os.W_OK and "archive" in Path(path).parts))

    run("db", "check", "--db", store.path)
    run("db", "backup", "copy.db", "--db", store.path)

    assert list(Path("archive").iterdir()) == [Path("archive/study.db")]
    said = run("import", "deaths", write_people("a.csv", 1), "--dataset", "d", "--db", store.path, fails=True).err
    assert "write" in said or "written" in said
    assert hashlib.sha256(store.path.read_bytes()).digest() == before


def test_deeply_nested_json_is_a_damaged_file(wb, run):
    wb.import_deaths(write_people("people.csv", 2), "d")
    wb.evidence.import_files("people.csv", source="g", kind="grave")
    Path("folder").mkdir()
    deep = write_lines("folder/_prepared.json", "[" * 100_000)

    assert "damaged" in run("import", "evidence", "folder", "--source", "p", "--kind", "grave", fails=True).err
    assert "neither" in run("link", "d", "--model", deep, fails=True).err
    with pytest.raises(WorkbenchError, match="manifest"):
        wb.rebuild_report(deep, "out")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_workbook_on_a_full_disk_is_one_message():
    Path(".out.xlsx.partial").symlink_to("/dev/full")

    with pytest.raises(WorkbenchError, match="No space left"):
        write_table(pd.DataFrame({"age": [100]}), Path("out.xlsx"))


def test_a_workbook_cuts_no_cell_and_takes_none_for_markup():
    with pytest.raises(WorkbenchError, match="row 2 has more in 'note'"):
        write_table(pd.DataFrame({"note": ["short", "x" * 40_000]}), Path("out.xlsx"))

    frame = pd.DataFrame({"note": ["<r><t>x</t></r>", "=1+1", " a "], "age": [1, 2, 3], "sure": [True, False, True]})
    write_table(frame, Path("out.xlsx"))
    assert pd.read_excel("out.xlsx", engine="calamine").to_dict() == frame.to_dict()

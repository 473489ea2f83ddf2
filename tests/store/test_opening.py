import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import text

import workbench
from tests.death_files import write_people
from workbench.errors import StoreError, WorkbenchWarning
from workbench.store.store import Store
from workbench.store.upgrade import revisions
from workbench.store.upgrade.migrate import upgrade


def test_reading_a_missing_store_says_so_and_creates_nothing(run, tmp_path):
    assert "There is no store at" in run("lifetable", "d", fails=True).err
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_not_a_store_is_refused_and_left_alone(run, tmp_path):
    people = write_people("people.csv", 500)
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE notes (text)")

    for file in (people, tmp_path / "other.db"):
        before = file.read_bytes()
        assert (
            "not a workbench store" in run("import", "deaths", people, "--dataset", "d", "--db", file, fails=True).err
        )
        assert file.read_bytes() == before


def test_a_newer_store_is_refused(any_wb, any_db):
    with any_wb._store.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))

    with workbench.connect(any_db) as newer, pytest.raises(StoreError, match="newer age-workbench"):
        newer.imports()


def test_an_older_store_is_backed_up_and_upgraded_when_opened(tmp_path):
    old = Store("old.db")
    upgrade(old.engine, old.path, None, "0001")
    with old.engine.begin() as connection:
        connection.execute(text("INSERT INTO dataset (name, kind) VALUES ('kept', 'records')"))

    with pytest.warns(WorkbenchWarning, match="Upgraded the store from format 0001"), old.read() as connection:
        assert connection.scalar(text("SELECT name FROM dataset")) == "kept"

    (backup,) = tmp_path.glob("old.format-0001-*.db")
    assert (Store(backup).revision(), old.revision()) == ("0001", revisions.latest())


def test_a_password_stays_out_of_messages(run, postgres_server):
    url = postgres_server.url("missing").replace("tests@", "tests:hunter2@")

    said = run("db", "check", "--db", url, fails=True).err

    assert "does not exist" in said
    assert "hunter2" not in said


def test_check_finds_a_missing_index_and_accepts_an_analysts_table(run, any_wb):
    with any_wb._store.write() as connection:
        connection.execute(text("CREATE TABLE mine (x INTEGER)"))
    run("db", "check")

    with any_wb._store.write() as connection:
        connection.execute(text("DROP INDEX ix_death_record_counts"))
    assert "ix_death_record_counts" in run("db", "check", fails=True).out

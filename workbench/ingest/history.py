"""Listing imports and their rejected rows, and undoing one."""

import json
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, select, update

from workbench.core.authors import current_user
from workbench.errors import WorkbenchError
from workbench.formats.reading import without_ssns
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import PUBLISHED
from workbench.store.queries.merges import apply_changes, release_orphans
from workbench.store.store import Store
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.imports import ImportRun, RejectedRow, RunStatus

_LISTED = (
    "subject target file_name layout status added changed deleted skipped rejected author imported_at sha256 options"
)
_FINISHED = ImportRun.status != RunStatus.PENDING.value


def list_imports(store: Store) -> pd.DataFrame:
    """Every finished import, undone ones too. `imported_at` is in UTC and `options` is JSON."""
    query = select(ImportRun.key.label("import"), *(table_of(ImportRun).c[name] for name in _LISTED.split()))
    with store.read() as connection:
        listed = read_frame(connection, query.where(_FINISHED).order_by(ImportRun.key))
    return listed.assign(options=listed["options"].map(json.dumps).astype("str"))


def rejected_rows(store: Store, number: int | None = None, *, show_ssns: bool = False) -> pd.DataFrame:
    """The rows set aside by one import, or by all that stand: import, file_name, line, reason and text."""
    query = select(ImportRun.key.label("import"), ImportRun.file_name, RejectedRow.line, RejectedRow.reason)
    query = query.add_columns(RejectedRow.text).join(RejectedRow).order_by(ImportRun.key, RejectedRow.line)
    with store.read() as connection:
        which = PUBLISHED if number is None else ImportRun.key == _find(connection, number).key
        rows = read_frame(connection, query.where(which))
    return rows if show_ssns else rows.assign(text=rows["text"].map(without_ssns).astype("str"))


def undo_import(store: Store, number: int) -> None:
    """Withdraw an import: its rows leave every result and its changes are reversed. No judgement is deleted."""
    with store.exclusive("import"), store.write() as connection:
        run = _find(connection, number)
        if run.status == RunStatus.WITHDRAWN:
            raise WorkbenchError(f"Import {number} has been undone already.")
        later_update = connection.scalar(
            select(ImportRun.key)
            .where(PUBLISHED, ImportRun.subject == run.subject, ImportRun.target == run.target, ImportRun.key > number)
            .where(ImportRun.changed + ImportRun.deleted > 0)
            .order_by(ImportRun.key.desc())
        )
        if later_update:
            raise WorkbenchError(f"Import {later_update} changed records of '{run.target}' later. Undo it first.")
        apply_changes(connection, number, reverse=True)
        withdrawn = {"status": RunStatus.WITHDRAWN.value, "withdrawn_at": utc_now()}
        connection.execute(update(ImportRun).where(ImportRun.key == number).values(withdrawn))
        release_orphans(connection, current_user())


def _find(connection: Connection, number: int) -> Row[Any]:
    in_range = 0 < number < 2**31
    run = connection.execute(select(ImportRun).where(ImportRun.key == number, _FINISHED)).first() if in_range else None
    if run is None:
        raise WorkbenchError(f"There is no import {number}. `workbench import list` shows them.")
    return run

"""Checking that a store is whole."""

from collections.abc import Iterator

import pandas as pd
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Connection, exists, func, inspect, select

from workbench.store.admin.people_checks import left_behind, miscounted
from workbench.store.store import Store
from workbench.store.tables import Base
from workbench.store.tables.imports import ImportRun, RunStatus
from workbench.store.views import VIEWS


def check(store: Store) -> pd.DataFrame:
    """check, passed and detail, a row for each thing looked at."""
    with store.read() as connection:
        pages = list(connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars()) if store.path else []
        context = MigrationContext.configure(connection, opts={"include_object": _is_ours})
        schema = [str(difference) for difference in compare_metadata(context, Base.metadata)]
        schema += [f"the view {view} is missing" for view in VIEWS if view not in inspect(connection).get_view_names()]
        rows = [("format", True, str(store.revision())), _row("schema", schema)]
        if store.path:
            rows.append(_row("pages", [] if pages == ["ok"] else pages))
        if not schema:
            rows.append(_row("references", list(_orphans(connection))))
            rows += [_row("people", list(miscounted(connection))), _row("judgements", list(left_behind(connection)))]
            pending = connection.scalar(select(func.count()).where(ImportRun.status == RunStatus.PENDING.value))
            unseen = f"{pending} running or interrupted, unseen by readers; the next import clears interrupted ones"
            rows.append(("imports", True, unseen if pending else "ok"))
    return pd.DataFrame(rows, columns=["check", "passed", "detail"])


def _row(name: str, faults: list[str]) -> tuple[str, bool, str]:
    return name, not faults, "; ".join(faults) or "ok"


def _is_ours(_item: object, _name: object, _kind: object, reflected: bool, in_model: object) -> bool:
    """Tables and indexes that analysts have added for themselves are no fault."""
    return not reflected or in_model is not None


def _orphans(connection: Connection) -> Iterator[str]:
    for table in Base.metadata.sorted_tables:
        for key in table.foreign_keys:
            parent = key.column.table.alias()
            lost = (key.parent.is_not(None), ~exists().where(parent.c[key.column.name] == key.parent))
            if count := connection.scalar(select(func.count()).select_from(table).where(*lost)):
                yield f"{count:,} rows of {table.name} refer to missing rows of {key.column.table.name}"

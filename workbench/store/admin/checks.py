"""Checking that a store is whole."""

import pandas as pd
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Connection, ForeignKeyConstraint, Table, and_, func, inspect, select

from workbench.store.store import Store
from workbench.store.tables import Base
from workbench.store.tables.imports import ImportRun, RunStatus


def check(store: Store) -> pd.DataFrame:
    """check, passed and detail, a row for each thing looked at."""
    with store.read() as connection:
        pages = list(connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars()) if store.path else []
        schema = [str(difference) for difference in _schema_differences(connection)]
        if "cohort_record" not in inspect(connection).get_view_names():
            schema.append("the view cohort_record is missing")
        rows = [("format", True, str(store.revision())), _row("schema", schema)]
        if store.path:
            rows.append(_row("pages", [] if pages == ["ok"] else pages))
        if not schema:
            rows.append(_row("references", _orphans(connection)))
            pending = connection.scalar(select(func.count()).where(ImportRun.status == RunStatus.PENDING.value))
            unseen = f"{pending} running or interrupted, unseen by readers; the next import clears interrupted ones"
            rows.append(("imports", True, unseen if pending else "ok"))
    return pd.DataFrame(rows, columns=["check", "passed", "detail"])


def _row(name: str, faults: list[str]) -> tuple[str, bool, str]:
    return name, not faults, "; ".join(faults) or "ok"


def _schema_differences(connection: Connection) -> list[object]:
    """Tables and indexes that analysts have added for themselves are no fault."""

    def is_ours(_item: object, _name: object, _kind: object, reflected: bool, in_model: object) -> bool:
        return not reflected or in_model is not None

    return list(
        compare_metadata(MigrationContext.configure(connection, opts={"include_object": is_ours}), Base.metadata)
    )


def _orphans(connection: Connection) -> list[str]:
    found = []
    for table in Base.metadata.sorted_tables:
        for reference in table.foreign_key_constraints:
            if count := _count_orphans(connection, table, reference):
                found.append(f"{count:,} rows of {table.name} refer to missing rows of {reference.referred_table.name}")
    return found


def _count_orphans(connection: Connection, table: Table, reference: ForeignKeyConstraint) -> int | None:
    parent = reference.referred_table.alias()
    matching = and_(*(parent.c[part.column.name] == part.parent for part in reference.elements))
    is_set = (part.parent.is_not(None) for part in reference.elements)
    has_parent = select(1).select_from(parent).where(matching).exists()
    return connection.scalar(select(func.count()).select_from(table).where(*is_set, ~has_parent))

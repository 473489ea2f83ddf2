"""Copying a whole store, from either database to either."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from sqlalchemy import JSON, Connection, Table, Text, bindparam, func, select, update

from workbench.errors import StoreError
from workbench.store.bulk import SHORT_BATCH_ROWS, insert_rows
from workbench.store.engines import is_sqlite, names_a_server
from workbench.store.store import Store
from workbench.store.tables import Base
from workbench.store.upgrade.backup import back_up_file, dated_name, new_backup


def back_up(store: Store, target: Path | None) -> Path:
    """A backup of either database is a SQLite store, which can be used as it is or copied back."""
    if target and names_a_server(str(target)):
        raise StoreError(
            "A backup is a file. Nothing was written. To copy the store to a server, use `workbench db copy`."
        )
    store.open()
    target = target or dated_name(store.path or Path(f"{store.url.database}.db"), "backup")
    if store.path:
        return back_up_file(store.engine, target)
    with new_backup(target) as partial:
        copy_store(store, Store(partial))
    return target


def copy_store(source: Store, target: Store) -> pd.DataFrame:
    """Every row, with its key, into a new or empty store, all or nothing. Returns the rows of each table."""
    with source.read() as reading:
        try:
            target.open(create=True)
            with target.write(lock="copy") as writing:
                if any(writing.execute(select(table).limit(1)).first() for table in Base.metadata.sorted_tables):
                    raise StoreError(f"The store {target} is not empty. Nothing was copied. Name a new one.")
                copied = [(table.name, _copy_table(reading, writing, table)) for table in Base.metadata.sorted_tables]
        finally:
            target.close()
    return pd.DataFrame(copied, columns=["table", "rows"])


def _copy_table(reading: Connection, writing: Connection, table: Table) -> int:
    """References within the table are filled in afterwards, as a row may refer to a later one."""
    inward = [key.parent for key in table.foreign_keys if key.column.table is table]
    plain = [column for column in table.c if column.name not in {own.name for own in inward}]
    query = select(*(one.cast(Text).label(one.name) if isinstance(one.type, JSON) else one for one in plain))
    copied = 0
    # A scan may take megabytes.
    at_once = 5 if table.name == "scan" else SHORT_BATCH_ROWS
    for rows in reading.execute(query.execution_options(yield_per=at_once)).partitions():
        columns = zip(query.selected_columns.keys(), zip(*rows, strict=True), strict=True)
        insert_rows(writing, table, pa.table({name: pa.array(values) for name, values in columns}))
        copied += len(rows)
    for column in inward:
        pairs = reading.execute(select(table.c.key.label("own"), column.label("other")).where(column.is_not(None)))
        if values := [row._asdict() for row in pairs]:
            writing.execute(
                update(table).where(table.c.key == bindparam("own")).values({column: bindparam("other")}), values
            )
    numbered = table.autoincrement_column
    if numbered is not None and copied and not is_sqlite(writing):
        sequence = func.pg_get_serial_sequence(table.name, numbered.name)
        writing.execute(select(func.setval(sequence, func.max(numbered))))
    return copied

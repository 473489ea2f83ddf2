"""Which format a store is in, found without loading Alembic."""

from functools import cache
from importlib.resources import files

from sqlalchemy import Connection, inspect, text

from workbench.errors import StoreError
from workbench.store.engines import is_sqlite


@cache
def known() -> tuple[str, ...]:
    """This release's revisions in order. A migration's file name starts with its four-digit revision."""
    names = (file.name for file in files("workbench.migrations.versions").iterdir())
    return tuple(sorted(name[:4] for name in names if name[:4].isdigit()))


def latest() -> str:
    return known()[-1]


def stored(connection: Connection, store_name: str) -> str | None:
    """None for a database that is free to become a store."""
    tables = set(inspect(connection).get_table_names())
    if {"alembic_version", "import_run"} <= tables:
        revision = str(connection.scalar(text("SELECT version_num FROM alembic_version")))
        if revision not in known():
            raise StoreError(
                f"The store {store_name} was written by a newer age-workbench (format {revision}; this one reads up "
                f"to {latest()}). It was not changed. Install the newer release to open it."
            )
        return revision
    # A team's PostgreSQL database may hold other tables beside the store's.
    if (tables and is_sqlite(connection)) or tables & {"alembic_version", "dataset", "import_run"}:
        raise StoreError(f"{store_name} is a database but not a workbench store. It was not changed. Check `db=`.")
    return None

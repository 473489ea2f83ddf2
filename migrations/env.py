"""Alembic's entry point. The `alembic` command works on the store that WORKBENCH_DB names."""

from alembic import context

from workbench.store.engines import open_engine, store_url
from workbench.store.tables import Base
from workbench.store.upgrade.migrate import migration

with migration(context.config.attributes.get("engine") or open_engine(store_url(None))) as connection:
    context.configure(connection=connection, target_metadata=Base.metadata, render_as_batch=True)
    context.run_migrations()

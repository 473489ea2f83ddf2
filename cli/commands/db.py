"""Looking after the store."""

from pathlib import Path
from typing import Annotated

import typer

from workbench.errors import StoreError

from ..app import Panel, command, group
from ..options import Db
from ..output import Output

db_app = group("db", Panel.STORE, "Check, back up, copy and upgrade the store.")


@command("check", db_app, example="db check --db study.db")
def check(db: Db, output: Output) -> None:
    """Check that the store is whole and that nobody counts twice; fail if not."""
    checks = db.workbench().check()
    output.table(checks)
    if not checks["passed"].all():
        mendable = checks.loc[~checks["passed"], "check"].isin(["people", "judgements"]).all()
        advice = "Mend it as the detail says" if mendable else "Restore it from a backup"
        raise StoreError(f"The store is not whole. {advice}.")


@command("backup", db_app, example="db backup before-linking.db")
def backup(
    db: Db,
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Without it, a dated name.")] = None,
) -> None:
    """Write a consistent copy, even while the store is in use. The copy is a SQLite store."""
    typer.echo(db.workbench().backup(file))


@command("copy", db_app, example="db copy postgresql://team@localhost/ages --db study.db")
def copy(
    target: Annotated[str, typer.Argument(metavar="PATH_OR_URL", help="A new or empty store.")], db: Db, output: Output
) -> None:
    """Copy everything to another store: move to PostgreSQL, or restore a backup."""
    output.table(db.workbench().copy_to(target))


@command("upgrade", db_app, example="db upgrade --db study.db")
def upgrade(db: Db) -> None:
    """Bring an older store to this release's format. A SQLite file is backed up first."""
    typer.echo(f"The store is in format {db.workbench().upgrade()}, this release's.")

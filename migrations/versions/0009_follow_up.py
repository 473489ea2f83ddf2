"""Dates of entry, status, weights and amounts, and the covariates that analysts may see."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    for unit in ("year", "month", "day"):
        op.add_column("death_record", sa.Column(f"entry_{unit}", sa.SmallInteger(), nullable=True))
    op.add_column("death_record", sa.Column("status", sa.Text(), nullable=True))
    op.add_column("death_record", sa.Column("weight", sa.Double(), nullable=True))
    op.add_column("death_record", sa.Column("amount", sa.Double(), nullable=True))
    op.add_column("import_run", sa.Column("covariates", sa.JSON(none_as_null=True), nullable=True))
    followed = sa.text("(entry_year IS NOT NULL OR alive_year IS NOT NULL OR status = 'alive')")
    op.create_index(
        "ix_death_record_followed_up", "death_record", ["import_key"], sqlite_where=followed, postgresql_where=followed
    )

"""Which import replaced which, what a corrected record said before, and the id that a linked entry came with."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("import_run", sa.Column("replaces", sa.Integer(), nullable=True))
    op.add_column("evidence", sa.Column("first_record_id", sa.Text(), nullable=True))
    op.create_table(
        "record_version",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("record_key", sa.Integer(), nullable=False),
        sa.Column("revision", sa.SmallInteger(), nullable=False),
        sa.Column("said", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("last_link_run", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["record_key"], ["death_record.key"], name=op.f("fk_record_version_record_key")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_record_version")),
    )
    op.create_index(op.f("ix_record_version_record_key"), "record_version", ["record_key"])

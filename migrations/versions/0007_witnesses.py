"""How a file's links were made, how soon a source's children were baptised, and corrections to stated ages."""

import sqlalchemy as sa
from alembic import op

from workbench.errors import warn

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("import_run", sa.Column("linked_with_year", sa.Boolean(), nullable=True))
    op.add_column("source", sa.Column("infant_baptism", sa.Boolean(), nullable=True))
    op.add_column("source", sa.Column("baptism_days", sa.Integer(), nullable=True))
    op.add_column("score", sa.Column("years_overstated", sa.SmallInteger(), nullable=True))
    censoc = "UPDATE import_run SET linked_with_year = true WHERE subject = 'evidence' AND layout = 'censoc'"
    connection = op.get_bind()
    if connection.execute(sa.text(censoc)).rowcount and connection.scalar(sa.text("SELECT count(*) FROM score_run")):
        warn(
            "CenSoc's links were made with the claimed year, and now confirm nothing. Scores that rest on them stand "
            "until you run `workbench score` again."
        )

"""Versions and scans of typed documents, Maybe and adjudication on links, and more of a validator's turn."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("link_decision", sa.Column("unsure", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("link_decision", sa.Column("adjudicated", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("assignment", sa.Column("begun", sa.Boolean(), server_default=sa.true(), nullable=False))
    op.add_column("assignment", sa.Column("scope", sa.Text(), nullable=True))
    op.add_column("assignment", sa.Column("draft", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("assignment", sa.Column("read_at", sa.DateTime(), nullable=True))
    op.add_column("assignment", sa.Column("p_wrong", sa.Double(), nullable=True))
    op.add_column("assignment", sa.Column("likeliest_birth_year", sa.Integer(), nullable=True))
    op.create_table(
        "document_version",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("evidence_key", sa.Integer(), nullable=False),
        sa.Column("typed", sa.Text(), nullable=True),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["evidence_key"], ["evidence.key"], name=op.f("fk_document_version_evidence_key")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_document_version")),
    )
    op.create_index(op.f("ix_document_version_evidence_key"), "document_version", ["evidence_key"])
    op.create_table(
        "scan",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("evidence_key", sa.Integer(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("media_type", sa.Text(), nullable=False),
        sa.Column("pages", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.Column("removed_by", sa.Text(), nullable=True),
        sa.Column("removed_at", sa.DateTime(), nullable=True),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["evidence_key"], ["evidence.key"], name=op.f("fk_scan_evidence_key")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_scan")),
    )
    op.create_index(op.f("ix_scan_evidence_key"), "scan", ["evidence_key"])
    # A document was stored together with its first decision, which therefore names its author.
    op.execute(
        "INSERT INTO document_version (evidence_key, typed, author, reason, made_at) "
        "SELECT e.key, coalesce(e.written, '{}'), d.author, d.reason, d.made_at "
        "FROM link_decision d JOIN evidence e ON e.key = d.evidence_key "
        "WHERE e.import_key IS NULL AND d.key IN (SELECT min(key) FROM link_decision GROUP BY evidence_key) "
        "ORDER BY d.key"
    )

"""What the screen shows of a record, besides its candidates."""

import os
from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, Row, select

from workbench.core.scores import Score
from workbench.errors import WorkbenchError
from workbench.linkage.engine.base.types import Outcome
from workbench.linkage.links.current import run_in_force
from workbench.store.frames import is_among
from workbench.store.queries.datasets import DatasetInfo
from workbench.store.queries.sources import IN_USE, PUBLISHED_IMPORTS
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.evidence import LinkOutcome, Source, SourcePartition
from workbench.store.tables.scores import Role, ScoreRow
from workbench.store.tables.team import AssignmentRow, AssignmentState, ValidatorRow
from workbench.validation.review.submit import Judgement
from workbench.validation.scores.standing import counted_by_key

# The columns of death_record, by name.
Record = dict[str, Any]


def read_record(connection: Connection, dataset: DatasetInfo, key: int) -> Record:
    found = read_records(connection, dataset, [key])
    if not found:
        raise WorkbenchError(f"That record is not in '{dataset.name}': it may have been deleted or merged.")
    return found[0]


def read_records(connection: Connection, dataset: DatasetInfo, keys: Collection[int]) -> list[Record]:
    query = select(DeathRecord).where(is_among(connection, DeathRecord.key, keys), counted_by_key(dataset))
    return [dict(row) for row in connection.execute(query.order_by(DeathRecord.key)).mappings()]


def fruitless_searches(connection: Connection, record: int) -> list[Row[str, str, str | None, str]]:
    """name, kind, date and outcome of each source in which the linker chose nobody and left no choice open."""
    query = select(Source.name, Source.kind, Source.date, LinkOutcome.outcome).join(LinkOutcome)
    query = query.where(
        LinkOutcome.record_key == record,
        LinkOutcome.run_key == run_in_force(LinkOutcome.record_key, LinkOutcome.source_key),
        LinkOutcome.outcome.not_in([Outcome.LINKED.value, Outcome.AMBIGUOUS.value]),
        IN_USE,
    )
    return list(connection.execute(query.order_by(Source.name)))


def sources_in_use(connection: Connection) -> list[Row[str, str, str | None]]:
    """name, kind and date."""
    return list(connection.execute(select(Source.name, Source.kind, Source.date).where(IN_USE).order_by(Source.name)))


def sources_out_of_reach(connection: Connection) -> list[Row[str, str, str | None]]:
    """name, kind and date of the sources whose Parquet files are not all where this machine expects them."""
    files = select(SourcePartition.source_key, SourcePartition.path).where(
        SourcePartition.import_key.in_(PUBLISHED_IMPORTS)
    )
    lost = {source for source, path in connection.execute(files) if not os.access(path, os.R_OK)}
    return list(connection.execute(select(Source.name, Source.kind, Source.date).where(Source.key.in_(lost))))


def skips_of(connection: Connection, record: int) -> list[Row[*tuple[Any, ...]]]:
    """name, note and closed_at."""
    query = select(ValidatorRow.name, AssignmentRow.note, AssignmentRow.closed_at).join(AssignmentRow)
    query = query.where(AssignmentRow.record_key == record, AssignmentRow.state == AssignmentState.SKIPPED.value)
    return list(connection.execute(query.order_by(AssignmentRow.key)))


def earlier_judgement(connection: Connection, record: Record, author: str) -> Judgement | None:
    """The score that this validator took back, so that they need not type its note again."""
    query = select(ScoreRow).filter_by(record_key=record["key"], record_revision=record["revision"], author=author)
    query = query.where(ScoreRow.role == Role.VALIDATOR.value, ScoreRow.score.is_not(None))
    row = connection.execute(query.order_by(ScoreRow.key.desc()).limit(1)).first()
    if row is None:
        return None
    searched = tuple(row.sources_searched.split("; ")) if row.sources_searched else ()
    return Judgement(Score(row.score), row.reason or "", row.supported_birth_year, searched)

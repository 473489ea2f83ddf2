"""What a validator may see of a record outside a turn at it. Nothing that could sway a score still to be given."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, select

from workbench.core.scores import RULE_AUTHOR
from workbench.errors import WorkbenchError
from workbench.linkage.dedupe.lists import validated_records
from workbench.linkage.engine.base.types import Status
from workbench.linkage.links.candidates import Candidate, candidates
from workbench.linkage.links.decisions import decision_history
from workbench.store.frames import is_among, plain_rows
from workbench.store.queries.datasets import find_record
from workbench.store.queries.sources import IN_USE
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.evidence import Source
from workbench.store.tables.names import SexOverride
from workbench.store.tables.scores import Role
from workbench.store.tables.team import AssignmentRow, AssignmentState, ValidatorRow
from workbench.validation.review.assignments import Assignment, find_assignment
from workbench.validation.review.queue import Queue
from workbench.validation.review.queue_state import QueueState
from workbench.validation.review.validators import Validator
from workbench.validation.rule.settings import RuleSettings
from workbench.validation.scores.cases import baptism_delays, settings_in_force
from workbench.validation.scores.standing import record_history

# The columns of death_record, by name.
Record = dict[str, Any]
SourceRow = Row[str, str, str | None]
SOURCES = select(Source.name, Source.kind, Source.date).where(IN_USE).order_by(Source.name)
_LISTED = 200


@dataclass(frozen=True)
class AgeEvidence:
    """What bears on the birth year. `lists` are the validated lists that have the person; `sources` all in use."""

    accepted: list[Candidate]
    settings: RuleSettings
    baptism_delays: dict[str, int | None]
    lists: list[dict[str, Any]]
    sources: list[SourceRow]


@dataclass(frozen=True)
class Event:
    """Only a score has a `status`, which says whether it counts, and a `score_key`."""

    at: datetime
    author: str
    what: str
    reason: str | None
    score: int | None = None
    score_key: int | None = None
    status: str | None = None
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Findings:
    """All that is known of a scored record. By `own_turn` the validator could take back their score."""

    evidence: AgeEvidence
    events: list[Event]
    own_turn: Assignment | None


def view_record(queue: Queue, state: QueueState, validator: Validator, key: int) -> tuple[Record, Findings | None]:
    """There are no findings for a validator who could still score the record."""
    with queue.store.read() as connection:
        record = read_record(connection, state, key)
        if state.open_to(key, validator.name):
            return record, None
        accepted = [one for one in candidates(connection, key) if one.status == Status.ACCEPTED]
        evidence = age_evidence(connection, key, accepted)
        own_turn = find_assignment(connection, validator, record_key=key, state=AssignmentState.SCORED.value)
        return record, Findings(evidence, _events(connection, key), own_turn)


def record_key(queue: Queue, record_id: str) -> int:
    with queue.store.read() as connection:
        return find_record(connection, queue.scope.dataset, record_id)


def list_records(queue: Queue, state: QueueState, keys: Sequence[int]) -> list[Record]:
    """The first few hundred of these, in the order given."""
    with queue.store.read() as connection:
        records = _records(connection, state, keys[:_LISTED])
    return [records[key] for key in keys[:_LISTED] if key in records]


def read_record(connection: Connection, state: QueueState, key: int) -> Record:
    if found := _records(connection, state, [key]):
        return found[key]
    raise WorkbenchError(f"That record is not in '{state.dataset.name}': it may have been deleted or merged.")


def _records(connection: Connection, state: QueueState, keys: Sequence[int]) -> dict[int, Record]:
    query = select(DeathRecord).where(is_among(connection, DeathRecord.key, keys), state.dataset.counted_by_key)
    return {row["key"]: dict(row) for row in connection.execute(query).mappings()}


def age_evidence(connection: Connection, record: int, accepted: list[Candidate]) -> AgeEvidence:
    settings, lists = settings_in_force(connection, record), plain_rows(validated_records(connection, [record]))
    return AgeEvidence(
        accepted, settings, baptism_delays(connection, settings), lists, list(connection.execute(SOURCES))
    )


def skips_of(connection: Connection, record: int) -> list[Row[*tuple[Any, ...]]]:
    """name, note and closed_at."""
    query = select(ValidatorRow.name, AssignmentRow.note, AssignmentRow.closed_at).join(AssignmentRow)
    query = query.where(AssignmentRow.record_key == record, AssignmentRow.state == AssignmentState.SKIPPED.value)
    return list(connection.execute(query.order_by(AssignmentRow.key)))


def _events(connection: Connection, record: int) -> list[Event]:
    """Scores, decisions on links, skips and corrections of sex, the newest first."""
    events = [_scoring(row) for row in plain_rows(record_history(connection, record))]
    for row in plain_rows(decision_history(connection, [record])):
        what = f"{'Accepted' if row['accepted'] else 'Rejected'} entry {row['evidence_id']} of {row['source']}"
        events.append(Event(row["decided_at"], row["author"], what, row["reason"]))
    events += [Event(skip.closed_at, skip.name, "Skipped", skip.note) for skip in skips_of(connection, record)]
    for change in connection.execute(select(SexOverride).filter_by(record_key=record)):
        events.append(Event(change.made_at, change.author, f"Set the sex to {change.sex}", change.reason))
    return sorted(events, key=lambda event: event.at, reverse=True)


def _scoring(row: dict[str, Any]) -> Event:
    if row["score"]:
        what = "Adjudicated" if row["role"] == Role.ADJUDICATOR else "Scored"
    else:
        what = "Could not decide" if row["author"] == RULE_AUTHOR else "Took the score back"
    labels = {"supported_birth_year": "Supported birth year", "sources_searched": "Searched"}
    labels |= {"suggested_score": "The rule suggested", "rule_version": "Rule version"}
    details = tuple(f"{label}: {row[name]}" for name, label in labels.items() if row[name] is not None)
    return Event(
        row["made_at"], row["author"], what, row["reason"], row["score"], row["number"], row["status"], details
    )

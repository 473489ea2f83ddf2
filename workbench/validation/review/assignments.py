"""Handing out records, so that each is with one validator at a time and none is kept for ever."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, insert, select, update

from workbench.errors import WorkbenchError
from workbench.store.tables.base import utc_now
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.team import AssignmentRow, AssignmentState, ValidatorRow
from workbench.validation.review.queue import Queue
from workbench.validation.review.queue_state import QueueState
from workbench.validation.review.validators import Validator
from workbench.validation.scores.manual import SCORES_LOCK

HELD = AssignmentRow.state == AssignmentState.HELD.value


@dataclass(frozen=True)
class Assignment:
    key: int
    record_key: int
    record_revision: int
    state: str
    identified_at: datetime | None
    answers: dict[str, Any]
    score_key: int | None

    @property
    def unfinished(self) -> bool:
        """Even after losing the lease: work done is not thrown away."""
        return self.state in (AssignmentState.HELD, AssignmentState.RELEASED)


_COLUMNS = [getattr(AssignmentRow, field.name) for field in fields(Assignment)]


def claim(queue: Queue, validator: Validator) -> Assignment | None:
    """The record that the validator holds, with its lease renewed, or else the next free one that they may score."""
    queue.state()  # Any long reading is done before the lock is taken.
    with queue.store.write(lock=SCORES_LOCK) as connection:
        state = queue.state()
        held = find_assignment(connection, validator, state=AssignmentState.HELD.value, dataset_key=state.dataset.key)
        if held and _still_wanted(connection, state, held, validator):
            change(connection, held, expires_at=utc_now() + queue.lease)
            return held
        if held:
            close(connection, held, AssignmentState.RELEASED)
        record = next_free(connection, state, validator)
        return None if record is None else assign(connection, queue, state, validator, record)


def next_free(connection: Connection, state: QueueState, validator: Validator) -> int | None:
    passed = holders(connection, state).keys() | skipped(connection, state, validator).keys()
    return next((key for key in state.members if key not in passed and state.open_to(key, validator.name)), None)


def take(queue: Queue, validator: Validator, record: int) -> Assignment:
    """Work on a chosen record, in the queue or not, in place of the one held."""
    with queue.store.write(lock=SCORES_LOCK) as connection:
        state = queue.state()
        if not state.open_to(record, validator.name):
            raise WorkbenchError("This record needs no score from you: it has yours, or all that it needs.")
        holder = holders(connection, state).get(record, validator.name)
        if holder != validator.name:
            raise WorkbenchError(f"{holder} is working on this record. Try again when they have finished.")
        earlier = find_assignment(connection, validator, record_key=record)
        return assign(connection, queue, state, validator, record, earlier)


def skip(queue: Queue, validator: Validator, key: int, reason: str) -> None:
    """Leave the record to the others. It is not offered to this validator again unless it changes."""
    if not reason.strip():
        raise WorkbenchError("Say why you are skipping this record, for whoever gets it next.")
    with queue.store.write(lock=SCORES_LOCK) as connection:
        assignment = own_assignment(connection, validator, key)
        if assignment.unfinished:
            close(connection, assignment, AssignmentState.SKIPPED, note=reason.strip())


def release(queue: Queue, validator: Validator) -> None:
    with queue.store.write(lock=SCORES_LOCK) as connection:
        _release(connection, AssignmentRow.validator_key == validator.key)


def assign(
    connection: Connection,
    queue: Queue,
    state: QueueState,
    validator: Validator,
    record: int,
    earlier: Assignment | None = None,
) -> Assignment:
    """Under SCORES_LOCK, for a record that nobody else holds. The answers of an `earlier` turn carry over."""
    revision = revision_of(connection, state, record)
    if revision is None:
        raise WorkbenchError(f"That record is not in '{state.dataset.name}': it may have been deleted or merged.")
    in_hand = (AssignmentRow.validator_key == validator.key) & (AssignmentRow.dataset_key == state.dataset.key)
    _release(connection, in_hand | (AssignmentRow.record_key == record))
    earlier = earlier if earlier and earlier.record_revision == revision else None
    row = insert(AssignmentRow).values(
        dataset_key=state.dataset.key,
        record_key=record,
        record_revision=revision,
        validator_key=validator.key,
        state=AssignmentState.HELD.value,
        claimed_at=utc_now(),
        expires_at=utc_now() + queue.lease,
        identified_at=earlier.identified_at if earlier else None,
        answers=earlier.answers if earlier else {},
    )
    return Assignment(*connection.execute(row.returning(*_COLUMNS)).one())


def holders(connection: Connection, state: QueueState) -> dict[int, str]:
    """Who holds which record, on a lease that has not run out."""
    live = (HELD, AssignmentRow.dataset_key == state.dataset.key, AssignmentRow.expires_at > utc_now())
    query = select(AssignmentRow.record_key, ValidatorRow.name).join(ValidatorRow).where(*live)
    return dict(connection.execute(query).all())


def skipped(connection: Connection, state: QueueState, validator: Validator) -> dict[int, str]:
    """The validator's reasons, for the records that have not changed since."""
    query = select(AssignmentRow.record_key, AssignmentRow.note).join(DeathRecord)
    query = query.where(
        AssignmentRow.dataset_key == state.dataset.key,
        AssignmentRow.state == AssignmentState.SKIPPED.value,
        AssignmentRow.validator_key == validator.key,
        AssignmentRow.record_revision == DeathRecord.revision,
    )
    return {record: note or "" for record, note in connection.execute(query.order_by(AssignmentRow.key))}


def own_assignment(connection: Connection, validator: Validator, key: int) -> Assignment:
    found = find_assignment(connection, validator, key=key)
    if found is None:
        raise WorkbenchError("That record was not given to you. Nothing was stored.")
    return found


def find_assignment(connection: Connection, validator: Validator, **columns: int | str) -> Assignment | None:
    """The validator's latest with these values."""
    query = select(*_COLUMNS).filter_by(validator_key=validator.key, **columns)
    row = connection.execute(query.order_by(AssignmentRow.key.desc()).limit(1)).first()
    return Assignment(*row) if row else None


def change(connection: Connection, assignment: Assignment, **values: object) -> None:
    connection.execute(update(AssignmentRow).filter_by(key=assignment.key).values(values))


def close(connection: Connection, assignment: Assignment, state: AssignmentState, **values: object) -> None:
    change(connection, assignment, state=state.value, closed_at=utc_now(), **values)


def revision_of(connection: Connection, state: QueueState, record: int) -> int | None:
    """None once the record has left the dataset."""
    return connection.scalar(
        select(DeathRecord.revision).where(DeathRecord.key == record, state.dataset.counted_by_key)
    )


def _still_wanted(connection: Connection, state: QueueState, held: Assignment, validator: Validator) -> bool:
    """Somebody who is past the first step may finish, even if the record has got its scores meanwhile."""
    if revision_of(connection, state, held.record_key) != held.record_revision:
        return False
    scored = any(reading.author == validator.name for reading in state.of(held.record_key))
    return not scored and (held.identified_at is not None or not state.finished(held.record_key))


def _release(connection: Connection, whose: ColumnElement[bool]) -> None:
    freed = {"state": AssignmentState.RELEASED.value, "closed_at": utc_now()}
    connection.execute(update(AssignmentRow).where(HELD, whose).values(freed))

"""A validator's turn at a record, and what they may see in it. Birth years wait until they have said who is who."""

import os
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, Row, select

from workbench.core.scores import Score
from workbench.errors import WorkbenchError
from workbench.linkage.engine.base.types import Outcome, Status
from workbench.linkage.evidence.entries import Entry, household_of
from workbench.linkage.evidence.search import search_evidence
from workbench.linkage.links.candidates import Candidate
from workbench.linkage.links.current import run_in_force
from workbench.store.frames import unindexed
from workbench.store.queries.sources import REGISTERED_PARTS
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.evidence import LinkOutcome, Source
from workbench.store.tables.scores import Role, ScoreRow
from workbench.store.tables.team import AssignmentRow, AssignmentState
from workbench.validation.review import assignments
from workbench.validation.review.assignments import Assignment
from workbench.validation.review.queue import Queue
from workbench.validation.review.queue_state import QueueState
from workbench.validation.review.record_view import (
    SOURCES,
    AgeEvidence,
    Record,
    SourceRow,
    age_evidence,
    read_record,
    skips_of,
)
from workbench.validation.review.validators import Validator
from workbench.validation.scores.manual import Judgement

AnyRow = Row[*tuple[Any, ...]]
# Late documents come first: they name the parents by whom the early ones are recognised.
_PLACE_OF_KIND = {"ss-application": -4, "obituary": -3, "grave": -2, "marriage": -1}
_PARENTS = ("father_given", "father_surname", "mother_given", "mother_surname")
_FAMILY = ("birth_surname", "birth_place", *_PARENTS, "spouse_given")


class Answer(StrEnum):
    SAME = "same"
    UNSURE = "unsure"
    DIFFERENT = "different"


_ANSWER_OF: dict[str | None, Answer] = {Status.ACCEPTED: Answer.SAME, Status.REJECTED: Answer.DIFFERENT}


@dataclass(frozen=True)
class Turn:
    """An assignment with its record and the entries `found` for it, as they stood when the turn was opened."""

    queue: Queue
    validator: Validator
    state: QueueState
    assignment: Assignment
    record: Record
    found: list[Candidate]

    @property
    def second(self) -> bool:
        """Somebody else has scored the record, whose decisions on links must stay out of sight."""
        return any(reading.author != self.validator.name for reading in self.state.of(self.record["key"]))

    @property
    def may_see_years(self) -> bool:
        return self.assignment.identified_at is not None

    @property
    def candidates(self) -> list[Candidate]:
        """In an order that owes nothing to the claimed year."""
        return sorted(self.found, key=self._place)

    @cached_property
    def probabilities(self) -> dict[int, float]:
        """By entry. None in a source where the claimed year helped, or the gap would mark the entry that fits it."""
        helped = {one.source for one in self.found if any(weight["field"] == "birth_year" for weight in one.weights)}
        return {
            one.entry.evidence: one.probability for one in self.found if one.run_status and one.source not in helped
        }

    @cached_property
    def answers(self) -> dict[int, Answer]:
        """By entry: what the validator has said in this turn, or else starts from."""
        given = {int(evidence): Answer(answer) for evidence, answer in self.assignment.answers.items()}
        return {one.entry.evidence: given.get(one.entry.evidence) or self._starting_answer(one) for one in self.found}

    @property
    def accepted(self) -> list[Candidate]:
        return [one for one in self.candidates if self.answers[one.entry.evidence] is Answer.SAME]

    @property
    def family(self) -> Record:
        """What the accepted entries tell of the person's family that the record does not."""
        entries = [one.entry.fields for one in reversed(self.accepted)]
        return {name: told[name] for told in entries for name in _FAMILY if name in told and not self.record[name]}

    def notes(self) -> dict[str, object]:
        """For both steps: what the validator did last, the skips of this record, and the searches that found nobody."""
        key = self.record["key"]
        with self.queue.store.read() as connection:
            receipt = _receipt(connection, self.state, self.validator)
            return {"receipt": receipt, "skips": skips_of(connection, key), "fruitless": _fruitless(connection, key)}

    def second_step(self) -> tuple[AgeEvidence, Judgement | None]:
        """The evidence on the birth year, and any score that the validator took back."""
        if not self.may_see_years:
            raise WorkbenchError("Say first which entries are this person.")
        with self.queue.store.read() as connection:
            evidence = age_evidence(connection, self.record["key"], self.accepted)
            return evidence, _earlier_judgement(connection, self.record, self.validator.name)

    def think_ahead(self) -> None:
        """Prepare the commit and the next record. A failure here will be met, and explained, there."""
        with suppress(WorkbenchError):
            self.queue.suggestion(self.record["key"])
            with self.queue.store.read() as connection:
                likely = assignments.next_free(connection, self.state, self.validator)
            if likely is not None:
                self.queue.candidates(likely)

    def _place(self, one: Candidate) -> tuple[int, str, float, int]:
        entry = one.entry.evidence
        return _PLACE_OF_KIND.get(one.kind, 0), one.source, -self.probabilities.get(entry, 0), entry

    def _starting_answer(self, candidate: Candidate) -> Answer:
        """A second validator starts from what the linker made of the entry, as the first did."""
        if not self.second or candidate.linked_by == "file" or candidate.author == self.validator.name:
            return standing_answer(candidate)
        return Answer.UNSURE if candidate.used_birth_year else _ANSWER_OF.get(candidate.run_status, Answer.UNSURE)


def open_turn(queue: Queue, validator: Validator, key: int) -> Turn:
    state = queue.state()
    with queue.store.read() as connection:
        assignment = assignments.own_assignment(connection, validator, key)
        record = read_record(connection, state, assignment.record_key)
    return Turn(queue, validator, state, assignment, record, queue.candidates(record["key"]))


def left_over(queue: Queue, state: QueueState, validator: Validator) -> tuple[dict[int, str], AnyRow | None]:
    """For the end of the queue: the reasons for skipped records that are still open, and what was done last."""
    with queue.store.read() as connection:
        skipped = assignments.skipped(connection, state, validator)
        reasons = {record: skipped[record] for record in sorted(skipped) if state.open_to(record, validator.name)}
        return reasons, _receipt(connection, state, validator)


def sources_to_search(queue: Queue) -> tuple[list[SourceRow], list[SourceRow]]:
    """All in use, and those of them whose Parquet files are not all where this machine expects them."""
    with queue.store.read() as connection:
        lost = {part.source_key for part in connection.execute(REGISTERED_PARTS) if not os.access(part.path, os.R_OK)}
        return list(connection.execute(SOURCES)), list(connection.execute(SOURCES.where(Source.key.in_(lost))))


def search(
    queue: Queue, surname: str, given_name: str, source: str | None, limit: int
) -> list[tuple[Entry, list[Entry]]]:
    """Each entry found, with its household."""
    entries = search_evidence(queue.store, surname, given_name, source, limit)
    with queue.store.read() as connection:
        return [(entry, household_of(connection, entry)) for entry in entries]


def standing_answer(candidate: Candidate) -> Answer:
    """A link found with the claimed year's help waits for a person to vouch for it."""
    if candidate.used_birth_year and candidate.status == Status.ACCEPTED:
        return Answer.UNSURE
    return _ANSWER_OF.get(candidate.status, Answer.UNSURE)


def _receipt(connection: Connection, state: QueueState, validator: Validator) -> AnyRow | None:
    """What the validator last did. `note` is the reason for the rule's suggestion or, without a `score`, for the skip.

    None after an undo, so that a second press of the key cannot reach further back.
    """
    names = (DeathRecord.id, DeathRecord.given_name, DeathRecord.surname)
    query = (
        select(AssignmentRow.state, AssignmentRow.key, AssignmentRow.record_key, *names)
        .add_columns(ScoreRow.score, ScoreRow.suggested_score, AssignmentRow.note)
        .join(DeathRecord, DeathRecord.key == AssignmentRow.record_key)
        .outerjoin(ScoreRow, ScoreRow.key == AssignmentRow.score_key)
        .where(AssignmentRow.validator_key == validator.key, unindexed(AssignmentRow.dataset_key) == state.dataset.key)
        .where(AssignmentRow.closed_at.is_not(None), AssignmentRow.state != AssignmentState.RELEASED.value)
    )
    row = connection.execute(query.order_by(AssignmentRow.closed_at.desc()).limit(1)).first()
    return row if row and row.state != AssignmentState.UNDONE else None


def _fruitless(connection: Connection, record: int) -> list[AnyRow]:
    """name, kind, date and outcome of each source in which the linker chose nobody and left no choice open."""
    query = SOURCES.add_columns(LinkOutcome.outcome).join(LinkOutcome).where(LinkOutcome.record_key == record)
    latest = LinkOutcome.run_key == run_in_force(LinkOutcome.record_key, LinkOutcome.source_key)
    nobody = LinkOutcome.outcome.not_in([Outcome.LINKED.value, Outcome.AMBIGUOUS.value])
    return list(connection.execute(query.where(latest, nobody)))


def _earlier_judgement(connection: Connection, record: Record, author: str) -> Judgement | None:
    """The score that this validator took back, so that they need not type its note again."""
    query = select(ScoreRow).filter_by(record_key=record["key"], record_revision=record["revision"], author=author)
    query = query.where(ScoreRow.role == Role.VALIDATOR.value, ScoreRow.score.is_not(None))
    row = connection.execute(query.order_by(ScoreRow.key.desc()).limit(1)).first()
    if row is None:
        return None
    searched = tuple(row.sources_searched.split("; ")) if row.sources_searched else ()
    return Judgement(Score(row.score), row.reason or "", row.supported_birth_year, searched)

"""The first question: which entries are this person? It is answered before any birth year is shown."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from workbench.linkage.engine.base.types import Status
from workbench.linkage.links.candidates import Candidate
from workbench.linkage.links.decisions import DECISION_LOCK, append_decision
from workbench.store.tables.base import utc_now
from workbench.validation.review import assignments
from workbench.validation.review.assignments import Assignment
from workbench.validation.review.queue import Queue
from workbench.validation.review.queue_state import Board
from workbench.validation.review.validators import Validator


class Answer(StrEnum):
    SAME = "same"
    UNSURE = "unsure"
    DIFFERENT = "different"


_ANSWER_OF: dict[str | None, Answer] = {Status.ACCEPTED: Answer.SAME, Status.REJECTED: Answer.DIFFERENT}


def is_second(board: Board, record: int, validator: Validator) -> bool:
    """Somebody else has scored the record, whose decisions on links must stay out of sight."""
    return any(reading.author != validator.name for reading in board.of(record))


def standing_answer(candidate: Candidate) -> Answer:
    """A link found with the claimed year's help waits for a person to vouch for it."""
    if candidate.used_birth_year and candidate.status == Status.ACCEPTED:
        return Answer.UNSURE
    return _ANSWER_OF.get(candidate.status, Answer.UNSURE)


def starting_answer(candidate: Candidate, validator: Validator, second: bool) -> Answer:
    """A second validator starts from what the linker made of the entry, as the first did."""
    if not second or candidate.linked_by == "file" or candidate.author == validator.name:
        return standing_answer(candidate)
    if candidate.used_birth_year:
        return Answer.UNSURE
    return _ANSWER_OF.get(candidate.run_status, Answer.UNSURE)


def answers_of(
    assignment: Assignment, found: Sequence[Candidate], validator: Validator, second: bool
) -> dict[int, Answer]:
    given = {int(evidence): Answer(answer) for evidence, answer in assignment.answers.items()}
    return {one.entry.evidence: starting_answer(one, validator, second) for one in found} | given


def keep_answers(queue: Queue, validator: Validator, key: int, answers: Mapping[int, Answer]) -> None:
    """Remember answers for this turn without deciding any link."""
    with queue.store.write(lock=DECISION_LOCK) as connection:
        assignment = assignments.own_assignment(connection, validator, key)
        assignments.change(
            connection, assignment, answers=_merged(assignment, answers), expires_at=utc_now() + queue.lease
        )


def identify(queue: Queue, validator: Validator, key: int, answers: Mapping[int, Answer]) -> None:
    """Record a decision wherever an answer differs from the link in force; all are recorded, or none.

    Leaving the linker's answer alone is not a decision, so a later, better run may still change that link.
    """
    with queue.store.read() as connection:
        record = assignments.own_assignment(connection, validator, key).record_key
    found = queue.candidates(record)
    with queue.store.write(lock=DECISION_LOCK) as connection:
        assignment = assignments.own_assignment(connection, validator, key)
        if not assignment.unfinished:
            return
        for evidence, same in _decisions(found, answers):
            append_decision(connection, record, evidence, same, validator.name, link_reason(assignment))
        assignments.change(
            connection,
            assignment,
            answers=_merged(assignment, answers),
            identified_at=assignment.identified_at or utc_now(),
            expires_at=utc_now() + queue.lease,
        )


def link_reason(assignment: Assignment) -> str:
    return "Judged after seeing the birth years" if assignment.identified_at else "Judged with birth years hidden"


def _decisions(found: Sequence[Candidate], answers: Mapping[int, Answer]) -> list[tuple[int, bool]]:
    answered = [(one, answers.get(one.entry.evidence, Answer.UNSURE)) for one in found]
    changed = [(one, answer) for one, answer in answered if answer not in (Answer.UNSURE, standing_answer(one))]
    # Accepting an entry sets aside the linker's others from that source, so any that is to stay must be accepted too.
    sources = {one.source for one, answer in changed if answer is Answer.SAME}
    changed += [
        (one, answer)
        for one, answer in answered
        if answer is Answer.SAME is standing_answer(one) and one.source in sources and one.linked_by == "run"
    ]
    return [(one.entry.evidence, answer is Answer.SAME) for one, answer in changed]


def _merged(assignment: Assignment, answers: Mapping[int, Answer]) -> dict[str, str]:
    return assignment.answers | {str(evidence): answer.value for evidence, answer in answers.items()}

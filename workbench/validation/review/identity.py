"""The first question: which entries are this person? It is answered before any birth year is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from sqlalchemy import Connection

from workbench.ingest.sex.overrides import correct_sex
from workbench.linkage.links.candidates import Candidate
from workbench.linkage.links.decisions import DECISION_LOCK, Document, add_document, append_decision, decide_link
from workbench.store.tables.base import utc_now
from workbench.validation.review import assignments
from workbench.validation.review.assignments import Assignment
from workbench.validation.review.turns import Answer, Turn, standing_answer


def keep_answers(turn: Turn, answers: Mapping[int, Answer]) -> None:
    """Remember answers for this turn without deciding any link."""
    with turn.queue.store.write(lock=DECISION_LOCK) as connection:
        assignment = assignments.own_assignment(connection, turn.validator, turn.assignment.key)
        _remember(connection, turn, assignment, answers)


def identify(turn: Turn, answers: Mapping[int, Answer]) -> None:
    """Record a decision wherever an answer differs from the link in force; all are recorded, or none.

    Leaving the linker's answer alone is not a decision, so a later, better run may still change that link.
    """
    record = turn.assignment.record_key
    with turn.queue.store.write(lock=DECISION_LOCK) as connection:
        assignment = assignments.own_assignment(connection, turn.validator, turn.assignment.key)
        if not assignment.unfinished:
            return
        for evidence, same in _decisions(turn.found, answers):
            append_decision(connection, record, evidence, same, turn.validator.name, _reason(assignment))
        _remember(connection, turn, assignment, answers, identified_at=assignment.identified_at or utc_now())


def accept_entry(turn: Turn, evidence: int) -> None:
    """Take an entry that a search found as this person."""
    if turn.assignment.unfinished and all(one.entry.evidence != evidence for one in turn.accepted):
        record, author = turn.assignment.record_key, turn.validator.name
        decide_link(turn.queue.store, record, evidence, True, author, _reason(turn.assignment))
        keep_answers(turn, {evidence: Answer.SAME})


def type_in(turn: Turn, document: Document) -> None:
    """Add a document as this person's. The same one sent again adds nothing."""
    typed = {name: value for name, value in asdict(document).items() if value}
    if all(one.entry.written != typed for one in turn.accepted):
        evidence = add_document(turn.queue.store, turn.assignment.record_key, document, turn.validator.name, "Typed in")
        keep_answers(turn, {evidence: Answer.SAME})


def set_sex(turn: Turn, sex: str) -> None:
    with turn.queue.store.write() as connection:
        correct_sex(connection, turn.assignment.record_key, sex, turn.validator.name, "Corrected on the screen")


def _reason(assignment: Assignment) -> str:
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


def _remember(
    connection: Connection, turn: Turn, assignment: Assignment, answers: Mapping[int, Answer], **columns: object
) -> None:
    merged = assignment.answers | {str(evidence): answer.value for evidence, answer in answers.items()}
    assignments.change(connection, assignment, answers=merged, expires_at=utc_now() + turn.queue.lease, **columns)

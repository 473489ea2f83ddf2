"""The two pages of an assignment: who is this, and is the age right?"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from fastapi.responses import HTMLResponse
from sqlalchemy import Connection
from starlette.background import BackgroundTask

from workbench.errors import WorkbenchError
from workbench.linkage.dedupe.lists import validated_records
from workbench.linkage.links.candidates import Candidate
from workbench.store.frames import plain_rows
from workbench.validation.review import identity, record_view
from workbench.validation.review.assignments import Assignment, next_free, own_assignment
from workbench.validation.review.identity import Answer
from workbench.validation.review.queue_state import Board
from workbench.validation.review.record_view import Record
from workbench.validation.review.submit import last_receipt
from workbench.validation.scores.cases import baptism_delays, settings_in_force
from workbench.web.cards import blind_probabilities, candidate_card, claim_lines, family_of
from workbench.web.forms import form_of
from workbench.web.genealogy import SITE_NAMES, search_links
from workbench.web.timeline import timeline
from workbench.web.visits import Visit

Answered = list[tuple[Candidate, Answer]]


@dataclass(frozen=True)
class Turn:
    """An assignment with its record."""

    board: Board
    assignment: Assignment
    record: Record

    @property
    def path(self) -> str:
        return f"/assignments/{self.assignment.key}"


def open_turn(visit: Visit, key: int) -> Turn:
    board = visit.queue.board()
    with visit.queue.store.read() as connection:
        assignment = own_assignment(connection, visit.validator, key)
        return Turn(board, assignment, record_view.read_record(connection, board.dataset, assignment.record_key))


def turn_page(
    visit: Visit, turn: Turn, answered: Answered, template: str, error: str | None = None, **values: object
) -> HTMLResponse:
    family = known_family(turn, answered)
    shared = {"turn": turn, "record": turn.record, "claim": claim_lines(turn.record), "family": claim_lines(family)}
    return visit.page(template, turn.board, error, sites=search_links(turn.record | family), **shared | values)


def answered_candidates(visit: Visit, turn: Turn) -> Answered:
    found = visit.queue.candidates(turn.record["key"])
    chances = blind_probabilities(found)
    found.sort(key=lambda one: (_rank(one), one.source, -chances.get(one.entry.evidence, 0), one.entry.evidence))
    second = identity.is_second(turn.board, turn.record["key"], visit.validator)
    answers = identity.answers_of(turn.assignment, found, visit.validator, second)
    return [(candidate, answers[candidate.entry.evidence]) for candidate in found]


def known_family(turn: Turn, answered: Answered) -> Record:
    return family_of(turn.record, [one.entry for one, answer in answered if answer is Answer.SAME])


def person_page(visit: Visit, turn: Turn, error: str | None = None) -> HTMLResponse:
    key = turn.record["key"]
    answered = answered_candidates(visit, turn)
    with visit.queue.store.read() as connection:
        context = _context(connection, visit, turn)
    second = identity.is_second(turn.board, key, visit.validator)
    # Folded away: what the linker rejected, unless this validator has brought it back.
    folded = [one.run_status == "rejected" and answer is Answer.DIFFERENT for one, answer in answered]
    chances = blind_probabilities([candidate for candidate, _ in answered])
    cards = [candidate_card(one, answer, chances.get(one.entry.evidence), second) for one, answer in answered]
    return turn_page(
        visit,
        turn,
        answered,
        "person.html",
        error,
        cards=[card for card, away in zip(cards, folded, strict=True) if not away],
        unlikely=[card for card, away in zip(cards, folded, strict=True) if away],
        **context,
    )


def age_page(visit: Visit, turn: Turn, error: str | None = None) -> HTMLResponse:
    answered = answered_candidates(visit, turn)
    with visit.queue.store.read() as connection:
        accepted = [candidate for candidate, answer in answered if answer is Answer.SAME]
        context = _context(connection, visit, turn) | age_evidence(connection, turn.record, accepted)
        form = (
            visit.form
            if error
            else form_of(record_view.earlier_judgement(connection, turn.record, visit.validator.name))
        )
    unsure = sum(answer is Answer.UNSURE for _, answer in answered)
    page = turn_page(visit, turn, answered, "age.html", error, form=form, unsure=unsure, **context)
    page.background = BackgroundTask(_think_ahead, visit, turn)
    return page


def _think_ahead(visit: Visit, turn: Turn) -> None:
    """While the validator reads, prepare for the commit. A failure here will be met, and explained, there."""
    with suppress(WorkbenchError):
        visit.queue.suggestion(turn.record["key"])
        with visit.queue.store.read() as connection:
            likely = next_free(connection, turn.board, visit.validator)
        if likely is not None:
            visit.queue.candidates(likely)


def age_evidence(connection: Connection, record: Record, accepted: Sequence[Candidate]) -> dict[str, object]:
    """What the timeline and the rubric need."""
    settings = settings_in_force(connection, record["key"])
    return {
        "timeline": timeline(record, accepted, settings, baptism_delays(connection, settings)),
        "lists": plain_rows(validated_records(connection, [record["key"]])),
        "searchable": [*SITE_NAMES, *(source.name for source in record_view.sources_in_use(connection))],
    }


def _context(connection: Connection, visit: Visit, turn: Turn) -> dict[str, object]:
    return {
        "receipt": last_receipt(connection, turn.board, visit.validator),
        "fruitless": record_view.fruitless_searches(connection, turn.record["key"]),
        "skips": record_view.skips_of(connection, turn.record["key"]),
    }


def _rank(candidate: Candidate) -> int:
    """The order of the chain: late documents name the parents by whom the early ones are recognised."""
    late = ("ss-application", "obituary", "grave", "marriage")
    return late.index(candidate.kind) if candidate.kind in late else len(late)

"""Finding more evidence for the record in hand: in the store, or typed in from elsewhere."""

from dataclasses import asdict

from fastapi import APIRouter, Response

from workbench.errors import WorkbenchError
from workbench.linkage.evidence.entries import household_of
from workbench.linkage.evidence.search import search_evidence
from workbench.linkage.links.decisions import Document, add_document, decide_link
from workbench.validation.review import identity
from workbench.validation.review.identity import Answer
from workbench.validation.review.record_view import sources_in_use, sources_out_of_reach
from workbench.web.cards import Card, entry_card
from workbench.web.forms import complaint, read_document
from workbench.web.steps import Answered, Turn, answered_candidates, known_family, open_turn, turn_page
from workbench.web.visits import Form, Key, SignedIn, Visit, go_to

router = APIRouter(prefix="/assignments/{key}")
_MOST_HITS = 60


@router.get("/search")
def search(visit: SignedIn, key: Key) -> Response:
    """At first, for the person's name at birth. Sources are chosen by number, since a name can hold a birth year."""
    turn, answered = _open(visit, key)
    form = visit.form or _early_names(turn, answered)
    with visit.queue.store.read() as connection:
        sources, lost = sources_in_use(connection), sources_out_of_reach(connection)
    source = {str(number): source.name for number, source in enumerate(sources)}.get(form.get("source", ""))
    try:
        hits, error = _hits(visit, form, source, answered), None
    except WorkbenchError as refusal:
        hits, error = [], complaint(refusal)
    found = {"hits": hits, "cut_short": len(hits) == _MOST_HITS, "sources": sources, "lost": lost}
    return turn_page(visit, turn, answered, "search.html", error, form=form, **found)


@router.post("/entries/{evidence}")
def accept(visit: SignedIn, key: Key, evidence: Key) -> Response:
    turn, answered = _open(visit, key)
    already = any(one.entry.evidence == evidence and answer is Answer.SAME for one, answer in answered)
    if turn.assignment.unfinished and not already:
        reason = identity.link_reason(turn.assignment)
        decide_link(visit.queue.store, turn.record["key"], evidence, True, visit.validator.name, reason)
        identity.keep_answers(visit.queue, visit.validator, key, {evidence: Answer.SAME})
    return go_to(f"{turn.path}/person")


@router.get("/document")
def show_document_form(visit: SignedIn, key: Key) -> Response:
    turn, answered = _open(visit, key)
    return turn_page(visit, turn, answered, "document.html", form=_early_names(turn, answered))


@router.post("/document")
def type_in_document(visit: SignedIn, key: Key) -> Response:
    turn, answered = _open(visit, key)
    if not turn.assignment.unfinished:
        raise WorkbenchError("You have finished with that record, so the document was not added. Undo that first.")
    try:
        document = read_document(visit.form, turn.record)
        if not _sent_before(document, answered):
            evidence = add_document(visit.queue.store, turn.record["key"], document, visit.validator.name, "Typed in")
            identity.keep_answers(visit.queue, visit.validator, key, {evidence: Answer.SAME})
    except WorkbenchError as error:
        return turn_page(visit, turn, answered, "document.html", complaint(error))
    return go_to(f"{turn.path}/age")


def _open(visit: Visit, key: int) -> tuple[Turn, Answered]:
    turn = open_turn(visit, key)
    return turn, answered_candidates(visit, turn)


def _hits(visit: Visit, form: Form, source: str | None, answered: Answered) -> list[Card]:
    store, answers = visit.queue.store, {one.entry.evidence: answer for one, answer in answered}
    entries = search_evidence(store, form.get("surname", ""), form.get("given_name", ""), source, _MOST_HITS)
    with store.read() as connection:
        return [
            entry_card(entry, household_of(connection, entry), answer=answers.get(entry.evidence, Answer.UNSURE))
            for entry in entries
        ]


def _sent_before(document: Document, answered: Answered) -> bool:
    typed = {name: value for name, value in asdict(document).items() if value}
    return any(answer is Answer.SAME and one.entry.written == typed for one, answer in answered)


def _early_names(turn: Turn, answered: Answered) -> Form:
    person = turn.record | known_family(turn, answered)
    return Form(given_name=person["given_name"] or "", surname=person["birth_surname"] or person["surname"] or "")

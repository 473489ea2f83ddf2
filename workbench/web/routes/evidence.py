"""Finding more evidence for the record in hand: in the store, or typed in from elsewhere."""

from fastapi import APIRouter, Response

from workbench.errors import WorkbenchError
from workbench.validation.review import identity, turns
from workbench.validation.review.turns import Answer, Turn
from workbench.web.cards import entry_card
from workbench.web.forms import complaint, read_document
from workbench.web.steps import turn_page
from workbench.web.visits import Form, Key, SignedIn, go_to

router = APIRouter(prefix="/assignments/{key}")
_MOST_HITS = 60


@router.get("/search")
def search(visit: SignedIn, key: Key) -> Response:
    """At first, for the person's name at birth. Sources are chosen by number, since a name can hold a birth year."""
    turn = visit.turn(key)
    form = visit.form or _early_names(turn)
    sources, lost = turns.sources_to_search(visit.queue)
    source = {str(number): source.name for number, source in enumerate(sources)}.get(form.get("source", ""))
    try:
        entries = turns.search(visit.queue, form.get("surname", ""), form.get("given_name", ""), source, _MOST_HITS)
        error = None
    except WorkbenchError as refusal:
        entries, error = [], complaint(refusal)
    hits = [entry_card(entry, others, turn.answers.get(entry.evidence, Answer.UNSURE)) for entry, others in entries]
    found = {"hits": hits, "cut_short": len(hits) == _MOST_HITS, "sources": sources, "lost": lost}
    return turn_page(visit, turn, "search.html", error, form=form, **found)


@router.post("/entries/{evidence}")
def accept(visit: SignedIn, key: Key, evidence: Key) -> Response:
    identity.accept_entry(visit.turn(key), evidence)
    return go_to(f"/assignments/{key}/person")


@router.get("/document")
def show_document_form(visit: SignedIn, key: Key) -> Response:
    turn = visit.turn(key)
    return turn_page(visit, turn, "document.html", form=_early_names(turn))


@router.post("/document")
def type_in_document(visit: SignedIn, key: Key) -> Response:
    turn = visit.turn(key)
    if not turn.assignment.unfinished:
        raise WorkbenchError("You have finished with that record, so the document was not added. Undo that first.")
    try:
        identity.type_in(turn, read_document(visit.form, turn.record))
    except WorkbenchError as error:
        return turn_page(visit, turn, "document.html", complaint(error))
    return go_to(f"/assignments/{key}/age")


def _early_names(turn: Turn) -> Form:
    person = turn.record | turn.family
    return Form(given_name=person["given_name"] or "", surname=person["birth_surname"] or person["surname"] or "")

"""A record's history, and settling the records on which validators disagree."""

from fastapi import APIRouter, HTTPException, Response

from workbench.errors import WorkbenchError
from workbench.linkage.engine.base.types import Status
from workbench.linkage.links.candidates import candidates
from workbench.store.queries.datasets import find_record
from workbench.validation.review import assignments, record_view, submit
from workbench.validation.review.history import record_events
from workbench.validation.scores.standing import disputed
from workbench.web.cards import claim_lines
from workbench.web.forms import complaint, read_judgement
from workbench.web.steps import age_evidence
from workbench.web.visits import Key, SignedIn, Visit, go_to

router = APIRouter()
_LISTED = 200


@router.get("/records")
def find(visit: SignedIn) -> Response:
    """Open a record by its id, or choose one of the validator's latest."""
    board, error = visit.queue.board(), None
    with visit.queue.store.read() as connection:
        try:
            if visit.field("id"):
                return go_to(f"/records/{find_record(connection, board.dataset.name, visit.field('id'))}")
        except WorkbenchError as refusal:
            error = complaint(refusal)
        latest = board.scored_by(visit.validator.name)[:_LISTED]
        records = {record["key"]: record for record in record_view.read_records(connection, board.dataset, latest)}
    return visit.page("records.html", board, error, records=[records[key] for key in latest if key in records])


@router.get("/records/{key}")
def show_record(visit: SignedIn, key: Key) -> Response:
    return _record_page(visit, key)


@router.post("/records/{key}/take")
def take(visit: SignedIn, key: Key) -> Response:
    assignments.take(visit.queue, visit.validator, key)
    return go_to("/")


@router.get("/disagreements")
def disagreements(visit: SignedIn) -> Response:
    _require_adjudicator(visit)
    board = visit.queue.board()
    with visit.queue.store.read() as connection:
        records = record_view.read_records(connection, board.dataset, sorted(board.disputes)[:_LISTED])
    return visit.page("disagreements.html", board, records=records)


@router.post("/records/{key}/adjudicate")
def adjudicate(visit: SignedIn, key: Key) -> Response:
    _require_adjudicator(visit)
    board, seen = visit.queue.board(), visit.field("seen")
    with visit.queue.store.read() as connection:
        record = record_view.read_record(connection, board.dataset, key)
    try:
        judgement = read_judgement(visit.form, record)
        submit.adjudicate(visit.queue, visit.validator, key, judgement, int(seen[:10]) if seen.isdecimal() else 0)
    except WorkbenchError as error:
        return _record_page(visit, key, complaint(error))
    return go_to("/disagreements" if visit.field("then") == "disagreements" else f"/records/{key}")


def _require_adjudicator(visit: Visit) -> None:
    if not visit.validator.adjudicator:
        raise HTTPException(403, "Only an adjudicator can settle disagreements.")


def _record_page(visit: Visit, key: int, error: str | None = None) -> Response:
    board = visit.queue.board()
    with visit.queue.store.read() as connection:
        record = record_view.read_record(connection, board.dataset, key)
        shown = {"record": record, "claim": claim_lines(record)}
        if board.open_to(key, visit.validator.name):
            return visit.page("record_unread.html", board, error, **shown)
        accepted = [one for one in candidates(connection, key) if one.status == Status.ACCEPTED]
        evidence, events = age_evidence(connection, record, accepted), record_events(connection, key)
        own_turn = assignments.scored_turn(connection, visit.validator, key)
    readings = board.of(key)
    standing = {"readings": readings, "disputed": disputed(readings), "events": events, "own_turn": own_turn}
    return visit.page("record.html", board, error, **shown, **evidence, **standing)

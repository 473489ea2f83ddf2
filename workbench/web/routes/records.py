"""The pages beside the queue: a record's history, settling disagreements, and the team's progress."""

from fastapi import APIRouter, HTTPException, Response

from workbench.errors import WorkbenchError
from workbench.store.frames import plain_rows
from workbench.validation.review import assignments, record_view, submit
from workbench.validation.review.progress import progress, queue_table
from workbench.validation.scores.standing import disputed
from workbench.web.cards import claim_lines
from workbench.web.forms import complaint, read_judgement
from workbench.web.steps import age_panels
from workbench.web.visits import Key, SignedIn, Visit, go_to

router = APIRouter()


@router.get("/records")
def find(visit: SignedIn) -> Response:
    """Open a record by its id, or choose one of the validator's latest."""
    state, error = visit.queue.state(), None
    try:
        if visit.field("id"):
            return go_to(f"/records/{record_view.record_key(visit.queue, visit.field('id'))}")
    except WorkbenchError as refusal:
        error = complaint(refusal)
    latest = record_view.list_records(visit.queue, state, state.scored_by(visit.validator.name))
    return visit.page("records.html", state, error, records=latest)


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
    state = visit.queue.state()
    records = record_view.list_records(visit.queue, state, sorted(state.disputes))
    return visit.page("disagreements.html", state, records=records)


@router.post("/records/{key}/adjudicate")
def adjudicate(visit: SignedIn, key: Key) -> Response:
    _require_adjudicator(visit)
    record, _ = record_view.view_record(visit.queue, visit.queue.state(), visit.validator, key)
    seen = visit.field("seen")
    try:
        judgement = read_judgement(visit.form, record)
        submit.adjudicate(visit.queue, visit.validator, key, judgement, int(seen[:10]) if seen.isdecimal() else 0)
    except WorkbenchError as error:
        return _record_page(visit, key, complaint(error))
    return go_to("/disagreements" if visit.field("then") == "disagreements" else f"/records/{key}")


@router.get("/progress")
def show_progress(visit: SignedIn) -> Response:
    state = visit.queue.state()
    tables = {
        "total": queue_table(state, ()),
        "ages": queue_table(state, ["age"]),
        "cohorts": queue_table(state, ["birth_year"]),
        "validators": progress(visit.queue, "validators"),
        "agreement": progress(visit.queue, "agreement"),
    }
    return visit.page("progress.html", state, None, **{name: plain_rows(table) for name, table in tables.items()})


def _require_adjudicator(visit: Visit) -> None:
    if not visit.validator.adjudicator:
        raise HTTPException(403, "Only an adjudicator can settle disagreements.")


def _record_page(visit: Visit, key: int, error: str | None = None) -> Response:
    state = visit.queue.state()
    record, findings = record_view.view_record(visit.queue, state, visit.validator, key)
    shown = {"record": record, "claim": claim_lines(record)}
    if findings is None:
        return visit.page("record_unread.html", state, error, **shown)
    readings, panels = state.of(key), age_panels(record, findings.evidence)
    standing = {"disputed": disputed(readings), "events": findings.events, "own_turn": findings.own_turn}
    return visit.page("record.html", state, error, readings=readings, **shown, **panels, **standing)

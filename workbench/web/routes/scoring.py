"""Working through the queue: the next record, the two steps, skip and undo."""

from fastapi import APIRouter, Response

from workbench.errors import WorkbenchError
from workbench.validation.masks import mask_typed
from workbench.validation.review import assignments, identity, record_view, submit
from workbench.validation.review.turns import left_over
from workbench.web.forms import complaint, read_answers, read_judgement
from workbench.web.rendering import render
from workbench.web.steps import age_page, person_page
from workbench.web.visits import Key, SignedIn, go_to

router = APIRouter()


@router.get("/")
def next_record(visit: SignedIn) -> Response:
    assignment = assignments.claim(visit.queue, visit.validator)
    if assignment is None:
        state = visit.queue.state()
        reasons, receipt = left_over(visit.queue, state, visit.validator)
        skipped = record_view.list_records(visit.queue, state, list(reasons))
        return visit.page("finished.html", state, skipped=skipped, reasons=reasons, receipt=receipt)
    turn = visit.turn(assignment.key)
    return (age_page if turn.may_see_years else person_page)(visit, turn)


@router.get("/assignments/{key}/person")
def show_person(visit: SignedIn, key: Key) -> Response:
    turn = visit.turn(key)
    return person_page(visit, turn) if turn.assignment.unfinished else go_to("/")


@router.post("/assignments/{key}/person")
def answer_person(visit: SignedIn, key: Key) -> Response:
    """On the way to the search or to a new document, the answers are kept but nothing is decided."""
    turn, answers = visit.turn(key), read_answers(visit.form)
    if not turn.assignment.unfinished:
        return go_to("/")
    # Only a change made on the page counts, not the page's being older than somebody else's correction.
    if visit.field("sex") not in ("", visit.field("sex_shown"), turn.record["sex"]):
        identity.set_sex(turn, visit.field("sex"))
    if (then := visit.field("then")) in ("search", "document"):
        identity.keep_answers(turn, answers)
        return go_to(f"/assignments/{key}/{then}")
    try:
        identity.identify(turn, answers)
    except WorkbenchError as error:
        refusal = complaint(error)
        identity.keep_answers(turn, answers)
        return person_page(visit, visit.turn(key), refusal)
    return go_to(f"/assignments/{key}/age")


@router.get("/assignments/{key}/age")
def show_age(visit: SignedIn, key: Key) -> Response:
    turn = visit.turn(key)
    if not turn.assignment.unfinished:
        return go_to("/")
    return age_page(visit, turn) if turn.may_see_years else go_to(f"/assignments/{key}/person")


@router.post("/assignments/{key}/age")
def score(visit: SignedIn, key: Key) -> Response:
    turn = visit.turn(key)
    try:
        submit.commit(turn, read_judgement(visit.form, turn.record))
    except WorkbenchError as error:
        can_mend = turn.assignment.unfinished and turn.assignment.record_revision == turn.record["revision"]
        if not (can_mend and turn.may_see_years):
            raise
        return age_page(visit, turn, complaint(error))
    return go_to("/")


@router.post("/assignments/{key}/skip")
def skip(visit: SignedIn, key: Key) -> Response:
    reason = mask_typed(visit.field("reason"), visit.turn(key).record["ssn"])
    assignments.skip(visit.queue, visit.validator, key, reason)
    return go_to("/")


@router.post("/assignments/{key}/undo")
def undo(visit: SignedIn, key: Key) -> Response:
    holder = submit.undo(visit.queue, visit.validator, key)
    if holder is None:
        return go_to("/")
    message = f"{holder} is working on that record now. It will come round again when they have finished."
    return render("notice.html", title="Undone", message=message, onward="/")

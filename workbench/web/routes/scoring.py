"""Working through the queue: the next record, the two steps, skip and undo."""

from fastapi import APIRouter, Response

from workbench.errors import WorkbenchError
from workbench.ingest.sex.overrides import correct_sex
from workbench.validation.review import assignments, identity, record_view, submit
from workbench.web.forms import complaint, read_answers, read_judgement
from workbench.web.masks import mask_typed
from workbench.web.rendering import render
from workbench.web.steps import Turn, age_page, open_turn, person_page
from workbench.web.visits import Key, SignedIn, Visit, go_to

router = APIRouter()
_SKIPS_LISTED = 200


@router.get("/")
def next_record(visit: SignedIn) -> Response:
    assignment = assignments.claim(visit.queue, visit.validator)
    if assignment is None:
        return _nothing_left(visit)
    return (age_page if assignment.identified_at else person_page)(visit, open_turn(visit, assignment.key))


@router.get("/assignments/{key}/person")
def show_person(visit: SignedIn, key: Key) -> Response:
    turn = open_turn(visit, key)
    return person_page(visit, turn) if turn.assignment.unfinished else go_to("/")


@router.post("/assignments/{key}/person")
def answer_person(visit: SignedIn, key: Key) -> Response:
    """On the way to the search or to a new document, the answers are kept but nothing is decided."""
    turn, answers = open_turn(visit, key), read_answers(visit.form)
    if not turn.assignment.unfinished:
        return go_to("/")
    _correct_sex(visit, turn)
    if (then := visit.field("then")) in ("search", "document"):
        identity.keep_answers(visit.queue, visit.validator, key, answers)
        return go_to(f"{turn.path}/{then}")
    try:
        identity.identify(visit.queue, visit.validator, key, answers)
    except WorkbenchError as error:
        refusal = complaint(error)
        identity.keep_answers(visit.queue, visit.validator, key, answers)
        return person_page(visit, open_turn(visit, key), refusal)
    return go_to(f"{turn.path}/age")


@router.get("/assignments/{key}/age")
def show_age(visit: SignedIn, key: Key) -> Response:
    turn = open_turn(visit, key)
    if not turn.assignment.unfinished:
        return go_to("/")
    return age_page(visit, turn) if turn.assignment.identified_at else go_to(f"{turn.path}/person")


@router.post("/assignments/{key}/age")
def score(visit: SignedIn, key: Key) -> Response:
    turn = open_turn(visit, key)
    try:
        submit.commit(visit.queue, visit.validator, key, read_judgement(visit.form, turn.record))
    except WorkbenchError as error:
        can_mend = turn.assignment.unfinished and turn.assignment.record_revision == turn.record["revision"]
        if not (can_mend and turn.assignment.identified_at):
            raise
        return age_page(visit, turn, complaint(error))
    return go_to("/")


@router.post("/assignments/{key}/skip")
def skip(visit: SignedIn, key: Key) -> Response:
    reason = mask_typed(visit.field("reason"), open_turn(visit, key).record["ssn"])
    assignments.skip(visit.queue, visit.validator, key, reason)
    return go_to("/")


@router.post("/assignments/{key}/undo")
def undo(visit: SignedIn, key: Key) -> Response:
    holder = submit.undo(visit.queue, visit.validator, key)
    if holder is None:
        return go_to("/")
    message = f"{holder} is working on that record now. It will come round again when they have finished."
    return render("notice.html", title="Undone", message=message, onward="/")


def _correct_sex(visit: Visit, turn: Turn) -> None:
    """Only a change made on the page counts, not the page's being older than somebody else's correction."""
    sex = visit.field("sex")
    if sex and sex not in (visit.field("sex_shown"), turn.record["sex"]):
        with visit.queue.store.write() as connection:
            correct_sex(connection, turn.record["key"], sex, visit.validator.name, "Corrected on the screen")


def _nothing_left(visit: Visit) -> Response:
    board = visit.queue.board()
    with visit.queue.store.read() as connection:
        reasons = assignments.skipped(connection, board, visit.validator)
        still_open = [record for record in reasons if board.open_to(record, visit.validator.name)]
        skipped = record_view.read_records(connection, board.dataset, still_open[:_SKIPS_LISTED])
        receipt = submit.last_receipt(connection, board, visit.validator)
    return visit.page("finished.html", board, skipped=skipped, reasons=reasons, receipt=receipt)

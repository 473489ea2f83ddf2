"""How far the team has come, and how well it agrees."""

from fastapi import APIRouter, Response

from workbench.store.frames import plain_rows
from workbench.validation.review.progress import progress, queue_table
from workbench.web.visits import SignedIn

router = APIRouter()


@router.get("/progress")
def show_progress(visit: SignedIn) -> Response:
    board = visit.queue.board()
    tables = {
        "total": queue_table(board, ()),
        "ages": queue_table(board, ["age"]),
        "cohorts": queue_table(board, ["birth_year"]),
        "validators": progress(visit.queue, "validators"),
        "agreement": progress(visit.queue, "agreement"),
    }
    return visit.page("progress.html", board, None, **{name: plain_rows(table) for name, table in tables.items()})

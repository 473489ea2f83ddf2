"""The two pages of a turn: who is this, and is the age right?"""

from fastapi.responses import HTMLResponse
from starlette.background import BackgroundTask

from workbench.validation.review.record_view import AgeEvidence, Record
from workbench.validation.review.turns import Answer, Turn
from workbench.web.cards import Card, candidate_card, claim_lines
from workbench.web.forms import form_of
from workbench.web.genealogy import SITE_NAMES, search_links
from workbench.web.timeline import timeline
from workbench.web.visits import Visit


def turn_page(visit: Visit, turn: Turn, template: str, error: str | None = None, **values: object) -> HTMLResponse:
    record, family = turn.record, turn.family
    shared = {
        "path": f"/assignments/{turn.assignment.key}",
        "record": record,
        "claim": claim_lines(record),
        "family": claim_lines(family),
    }
    return visit.page(template, turn.state, error, sites=search_links(record | family), **shared | values)


def person_page(visit: Visit, turn: Turn, error: str | None = None) -> HTMLResponse:
    cards: list[Card] = []
    unlikely: list[Card] = []
    for one in turn.candidates:
        card = candidate_card(turn, one)
        # Folded away: what the linker rejected, unless this validator has brought it back.
        (unlikely if one.run_status == "rejected" and card.answer is Answer.DIFFERENT else cards).append(card)
    return turn_page(visit, turn, "person.html", error, cards=cards, unlikely=unlikely, **turn.notes())


def age_page(visit: Visit, turn: Turn, error: str | None = None) -> HTMLResponse:
    evidence, earlier = turn.second_step()
    form, unsure = visit.form if error else form_of(earlier), list(turn.answers.values()).count(Answer.UNSURE)
    shown = turn.notes() | age_panels(turn.record, evidence)
    page = turn_page(visit, turn, "age.html", error, form=form, unsure=unsure, **shown)
    page.background = BackgroundTask(turn.think_ahead)
    return page


def age_panels(record: Record, evidence: AgeEvidence) -> dict[str, object]:
    """What the timeline and the rubric need."""
    searchable = [*SITE_NAMES, *(source.name for source in evidence.sources)]
    return {"timeline": timeline(record, evidence), "lists": evidence.lists, "searchable": searchable}

"""Which records an adjustment removes. The choice never depends on sex or place filters, so groups add up."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from workbench.core.scores import POOR_QUALITY, Score
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError, note, warn
from workbench.quality.adjustment.rejection_table import NO_ROW, Rejections
from workbench.quality.adjustment.removals import draw, planned_numbers, planned_removals
from workbench.quality.adjustment.rules import BASELINE_AGE, VARIANTS, ValidatedFrom, checked_plan
from workbench.quality.survey.score_cells import Grid
from workbench.store.current_score import current_score
from workbench.store.queries.datasets import find_dataset
from workbench.store.queries.records import count_selected, observed, read_records
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.scores import ScoreRow
from workbench.validation.sampling.tally import read_tally, remark_on_design

REAGED = "reaged"
CUT_PREFIX = "scores="
EVER_SCORED = DeathRecord.key.in_(select(ScoreRow.record_key))


class Cause(StrEnum):
    SCORED = "removed_scored"
    DRAWN = "removed_drawn"
    MOVED = "moved_out"
    TOO_YOUNG = "removed_too_young"


@dataclass(frozen=True)
class Changes:
    """`rows` has each touched record's `key` and `cause`, and for a move the `years` added to its birth year.

    `why` explains the numbers at ages that are not fully validated, which are those below `direct_from`.
    """

    rows: pd.DataFrame
    why: str
    direct_from: int | None = None


def whole_dataset(selection: Selection) -> Selection:
    return Selection(selection.dataset, month_rule=selection.month_rule)


def own_cohorts(selection: Selection) -> Selection:
    """Everyone in the cohorts that the user chose, before any grouping."""
    born = selection.born if selection.whole_born is None else selection.whole_born
    return Selection(selection.dataset, born=born, month_rule=selection.month_rule)


def rejections_file(adjust: str) -> Rejections:
    if not Path(adjust).is_file():
        names = ", ".join([*VARIANTS, REAGED, f"{CUT_PREFIX}1-3"])
        raise WorkbenchError(f"adjust: '{adjust}' is neither a file nor one of {names}.")
    return Rejections.read(Path(adjust))


def needs_scores(adjust: str) -> bool:
    return adjust in (*VARIANTS, REAGED) or adjust.startswith(CUT_PREFIX)


def oldest_tally(connection: Connection, selection: Selection) -> pd.DataFrame:
    """The whole dataset's tally at the ages that the variants look at."""
    tally = read_tally(connection, whole_dataset(selection))
    youngest = min(BASELINE_AGE, ValidatedFrom.of(selection.validated_from).youngest)
    if tally["age"].max() < youngest:
        raise NotAvailableError(f"`{selection.adjust}` acts from age {youngest}, which nobody in the dataset reached.")
    return tally[tally["age"] >= youngest].reset_index(drop=True)


def by_variant(connection: Connection, selection: Selection, name: str) -> Changes:
    tally, validated = oldest_tally(connection, selection), ValidatedFrom.of(selection.validated_from)
    cells = Grid.of(tally).cells(tally["records"].to_numpy(np.int64))
    plan = checked_plan(name, cells, validated, selection.dataset)
    remark_on_design(tally)
    numbers = planned_numbers(plan, cells)
    youngest = int(cells.ages[numbers.any(axis=0)].min(initial=cells.ages[-1]))
    people = _people(connection, whole_dataset(selection), youngest)
    removed = people[planned_removals(people, plan, cells, selection.seed)]
    _remark_on_shortfall(int(numbers.sum()), len(removed))
    if name == "excess" and not plan.share.any():
        note(f"`excess` removes nobody: {plan.why}.")
    elif name in ("inclusive", "strict"):
        note(
            f"`{name}` removes every poor record from age {validated.age} but only an excess before it, which lifts "
            f"the hazard just below {validated.age}. `excess` treats all ages alike."
        )
    return Changes(_removed(removed), plan.why, validated.age if plan.direct.any() else None)


def by_file(connection: Connection, selection: Selection, rejections: Rejections) -> Changes:
    rejections = rejections.within(own_cohorts(selection).born)
    people = _people(connection, own_cohorts(selection), rejections.youngest)
    rows = rejections.rows_of(people)
    numbers = np.floor(rejections.numbers(rows, np.ones(len(people))) + 0.5).astype(np.int64)
    people, rows = people[rows != NO_ROW], rows[rows != NO_ROW]
    removed = people[draw(people, rows, numbers[rows], POOR_QUALITY, selection.seed)]
    _remark_on_shortfall(int(numbers.sum()), len(removed))
    return Changes(_removed(removed), f"as {rejections.name} says")


def by_score(connection: Connection, selection: Selection, adjust: str) -> Changes:
    """The cut of the report's Figure 10: keep the scores named, and everyone who has none."""
    wanted = adjust.removeprefix(CUT_PREFIX)
    if not re.fullmatch(r"[1-6](-[1-6])?(,[1-6](-[1-6])?)*", wanted):
        raise WorkbenchError(f"adjust: '{adjust}' does not name the scores to keep. Write it like scores=1-3,6.")
    spans = [Span.of(part, "scores") for part in wanted.split(",")]
    cut = [score.value for score in Score if not any(score in span for span in spans)]
    everyone = whole_dataset(selection)
    if not count_selected(connection, everyone, EVER_SCORED, current_score().is_not(None)):
        raise NotAvailableError(
            f"No record of '{selection.dataset}' has a score to cut by. Draw some with `workbench sample "
            f"{selection.dataset}` and score them, or run `workbench score {selection.dataset}`."
        )
    note("A cut by score keeps every unscored record, so it thins only the ages that were validated.")
    removed = read_records(connection, everyone, ("key", "score"), EVER_SCORED, current_score().in_(cut))
    return Changes(_removed(removed), f"scores other than {wanted}")


def _people(connection: Connection, selection: Selection, youngest: int) -> pd.DataFrame:
    old = replace(selection, ages=Span(youngest))
    inside = observed(find_dataset(connection, selection.dataset), old)
    return read_records(connection, old, ("key", "id", "birth_year", "age", "sex", "score"), inside)


def _removed(people: pd.DataFrame) -> pd.DataFrame:
    cause = np.where(people["score"].notna(), Cause.SCORED.value, Cause.DRAWN.value)
    return pd.DataFrame({"key": people["key"], "cause": cause, "years": 0})


def _remark_on_shortfall(wanted: int, removed: int) -> None:
    if removed < wanted:
        warn(f"Only {removed:,} of the {wanted:,} records to remove were found: those scored good are never drawn.")

"""The scores that stand, those of people that still count, and every score ever given to a record."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy import Connection, Select, case, exists, select
from sqlalchemy.orm import aliased

from workbench.core.selection import Selection
from workbench.errors import note
from workbench.store.columns import derived_columns
from workbench.store.current_score import current_score_key, in_force, last_word, visible
from workbench.store.frames import is_among, read_frame
from workbench.store.queries.datasets import DatasetInfo, find_record
from workbench.store.queries.records import count_selected, nobody_error, selected
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import RunStatus
from workbench.store.tables.scores import Role, ScoreRow, ScoreRun

BY_A_PERSON = ScoreRow.role != Role.RULE.value


class Reading(NamedTuple):
    key: int
    author: str
    score: int
    adjudication: bool


Readings = dict[int, tuple[Reading, ...]]


def read_readings(connection: Connection, dataset: DatasetInfo, records: Collection[int] | None = None) -> Readings:
    """Oldest first, whether given on the screen, on the command line or in a workbook."""
    query = _standing().where(dataset.counted_by_key)
    if records is not None:
        query = query.where(is_among(connection, ScoreRow.record_key, records))
    found = defaultdict(list)
    for record, key, author, score, role in connection.execute(query):
        found[record].append(Reading(key, author, score, role == Role.ADJUDICATOR))
    return {record: tuple(sorted(readings)) for record, readings in found.items()}


@cache
def _standing() -> Select[*tuple[Any, ...]]:
    """Building this takes longer than running it."""
    query = select(ScoreRow.record_key, ScoreRow.key, ScoreRow.author, ScoreRow.score, ScoreRow.role)
    return query.join_from(ScoreRow, DeathRecord).where(BY_A_PERSON, in_force())


def adjudicated(readings: Sequence[Reading]) -> bool:
    return any(reading.adjudication for reading in readings)


def disputed(readings: Sequence[Reading]) -> bool:
    """Validators gave different scores, and nobody has settled it."""
    return len(readings) > 1 and not adjudicated(readings) and len({reading.score for reading in readings}) > 1


_JUDGEMENT = (ScoreRow.supported_birth_year, ScoreRow.match_class, ScoreRow.rule_version, ScoreRow.made_at)


def standing_scores(store: Store, selection: Selection) -> pd.DataFrame:
    """One row for each record that a person has scored or the rule has looked at; no score where it is undecided."""
    derived, by_rule = derived_columns(selection), aliased(ScoreRow)
    rule_score = select(by_rule.score).where(in_force(by_rule), by_rule.role == Role.RULE.value).correlate(DeathRecord)
    with store.read() as connection:
        query = (
            select(DeathRecord.id, ScoreRow.score, ScoreRow.author, ScoreRow.reason)
            .add_columns(*(derived[name].label(name) for name in ("birth_year", "age", "sex")))
            .add_columns(rule_score.scalar_subquery().label("rule_score"), *_JUDGEMENT)
            .join_from(ScoreRow, DeathRecord)
            .where(selected(connection, selection), ScoreRow.key == current_score_key())
            .order_by(ScoreRow.record_key)
        )
        scores = read_frame(connection, query)
        if scores.empty and not count_selected(connection, selection):
            raise nobody_error(connection, selection)
        outdated = select(ScoreRow.record_key).join(DeathRecord).where(ScoreRow.record_revision != DeathRecord.revision)
        was_scored = DeathRecord.key.in_(outdated.where(ScoreRow.score.is_not(None), last_word()).correlate(None))
        stale = count_selected(connection, selection, was_scored, current_score_key().is_(None))
    if stale:
        note(f"{stale:,} records have only stale scores, given before their name or birth date changed.")
    elif scores.empty:
        note("None of these records has a score yet. Run `workbench score`, or `workbench import scores`.")
    return scores


def record_history(connection: Connection, record_key: int) -> pd.DataFrame:
    """Every score of a record, oldest first, with the `status` that says whether it counts and why not."""
    unfinished = exists().where(ScoreRun.key == ScoreRow.run_key, ScoreRun.status != RunStatus.PUBLISHED.value)
    status = case(
        (ScoreRow.key == current_score_key(), "current"),
        (~visible(), "import withdrawn"),
        (~last_word(), "superseded"),
        (ScoreRow.record_revision != DeathRecord.revision, "stale"),
        (ScoreRow.score.is_(None) & (ScoreRow.role != Role.RULE.value), "taken back"),
        else_="outranked",
    )
    query = (
        select(ScoreRow.key.label("number"), ScoreRow.score, ScoreRow.author, ScoreRow.role, status.label("status"))
        .add_columns(ScoreRow.reason, ScoreRow.sources_searched, ScoreRow.suggested_score, ScoreRow.supersedes)
        .add_columns(*_JUDGEMENT)
        .join_from(ScoreRow, DeathRecord)
        .where(ScoreRow.record_key == record_key, ~unfinished)
    )
    return read_frame(connection, query.order_by(ScoreRow.key))


def score_history(store: Store, dataset: str, record_id: str) -> pd.DataFrame:
    with store.read() as connection:
        return record_history(connection, find_record(connection, dataset, record_id))

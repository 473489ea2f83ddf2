"""Everything that was ever decided about one record, as one list."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from workbench.core.scores import RULE_AUTHOR
from workbench.linkage.links.decisions import decision_history
from workbench.store.frames import plain_rows
from workbench.store.tables.names import SexOverride
from workbench.store.tables.scores import Role
from workbench.validation.review.record_view import skips_of
from workbench.validation.scores.standing import record_history


@dataclass(frozen=True)
class Event:
    """Only a score has a `status`, which says whether it counts, and a `score_key`."""

    at: datetime
    author: str
    what: str
    reason: str | None
    score: int | None = None
    score_key: int | None = None
    status: str | None = None
    details: tuple[str, ...] = ()


def record_events(connection: Connection, record: int) -> list[Event]:
    """Scores, decisions on links, skips and corrections of sex, the newest first."""
    events = [_scoring(row) for row in plain_rows(record_history(connection, record))]
    for row in plain_rows(decision_history(connection, [record])):
        what = f"{'Accepted' if row['accepted'] else 'Rejected'} entry {row['evidence_id']} of {row['source']}"
        events.append(Event(row["decided_at"], row["author"], what, row["reason"]))
    events += [Event(skip.closed_at, skip.name, "Skipped", skip.note) for skip in skips_of(connection, record)]
    for change in connection.execute(select(SexOverride).filter_by(record_key=record)):
        events.append(Event(change.made_at, change.author, f"Set the sex to {change.sex}", change.reason))
    return sorted(events, key=lambda event: event.at, reverse=True)


def _scoring(row: dict[str, Any]) -> Event:
    if row["score"]:
        what = "Adjudicated" if row["role"] == Role.ADJUDICATOR else "Scored"
    else:
        what = "Could not decide" if row["author"] == RULE_AUTHOR else "Took the score back"
    labels = {"supported_birth_year": "Supported birth year", "sources_searched": "Searched"}
    labels |= {"suggested_score": "The rule suggested", "rule_version": "Rule version"}
    details = tuple(f"{label}: {row[name]}" for name, label in labels.items() if row[name] is not None)
    return Event(
        row["made_at"], row["author"], what, row["reason"], row["score"], row["number"], row["status"], details
    )

"""Appending a person's score, or taking one back."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, insert, select

from workbench.core.scores import RULE_AUTHOR, Score
from workbench.errors import WorkbenchError, warn
from workbench.store.current_score import current_score_key, last_word
from workbench.store.queries.datasets import find_record
from workbench.store.store import Store
from workbench.store.tables.base import utc_now
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.scores import Role, ScoreRow
from workbench.validation.rule.case import Claim

# No life has lasted this long, so a supported year further than this from the death is a typing slip.
LONGEST_LIFE = 130
# People's scores are written under this lock, so their keys appear in order and a queue need read only newer ones.
SCORES_LOCK = "scores"


@dataclass(frozen=True)
class Judgement:
    score: Score
    reason: str = ""
    supported_birth_year: int | None = None
    sources_searched: tuple[str, ...] = ()

    def columns(self) -> dict[str, object]:
        """Those of the score table."""
        return {
            "score": int(self.score),
            "reason": _text(self.reason),
            "supported_birth_year": self.supported_birth_year,
            "year_is_firm": self.score is Score.CONTRADICTED and self.supported_birth_year is not None,
            "sources_searched": _text("; ".join(self.sources_searched)),
        }


def append_score(
    connection: Connection, record_key: int, author: str, role: Role, given: Judgement, suggested: Score | None = None
) -> int:
    """Add a score inside the caller's write transaction and return its key. It supersedes the author's last one."""
    record = connection.execute(select(DeathRecord).where(DeathRecord.key == record_key)).mappings().one()
    if problem := year_problem(given.score, given.supported_birth_year, record):
        raise WorkbenchError(f"{problem.capitalize()}. The score was not stored.")
    values = given.columns() | {"record_revision": record["revision"], "suggested_score": suggested and int(suggested)}
    return _append(connection, record_key, checked_author(author), role, values)


def withdraw_score(connection: Connection, record_key: int, author: str, role: Role, reason: str | None) -> int:
    """Take back the author's score by adding a row without one. Another person's score, or the rule's, then stands."""
    author = checked_author(author)
    last = _last_row(connection, record_key, author, role)
    if last is None or last.score is None:
        raise WorkbenchError(f"{author} has no score on this record to take back.")
    revision = connection.scalar(select(DeathRecord.revision).where(DeathRecord.key == record_key))
    values = {"record_revision": revision, "reason": _text(reason) or "Taken back"}
    return _append(connection, record_key, author, role, values)


def set_score(
    store: Store,
    dataset: str,
    record_id: str,
    score: Score | None,
    author: str,
    reason: str | None,
    role: Role,
    supported_birth_year: int | None,
) -> None:
    """Score the record that the user calls `record_id`; a score of None takes the author's back."""
    with store.write(lock=SCORES_LOCK) as connection:
        record = find_record(connection, dataset, record_id)
        if score is None:
            withdraw_score(connection, record, author, role, reason)
            return
        key = append_score(connection, record, author, role, Judgement(score, reason or "", supported_birth_year))
        if key != connection.scalar(select(current_score_key()).select_from(DeathRecord).filter_by(key=record)):
            warn("The score is stored, but an adjudicator's outranks it. Use `adjudicate=` to overrule that.")


def checked_author(author: str) -> str:
    name = " ".join(str(author).split())
    if not name or not name.isprintable():
        raise WorkbenchError("A score needs the name of the validator who gave it.")
    if name.lower() == RULE_AUTHOR:
        raise WorkbenchError(f"'{name}' is the author of the automatic scores. Give the validator another name.")
    return name


def year_problem(score: Score, supported: int | None, record: Mapping[Any, Any]) -> str | None:
    """What is wrong with a supported birth year, if anything."""
    claim, died = Claim.of(record), record["death_year"]
    if supported is None or (supported in claim.years and score is not Score.CONTRADICTED):
        return None
    if score is not Score.CONTRADICTED:
        return f"another birth year ({supported}) contradicts the record, which is score 4, not {score.value}"
    last = died or date.today().year
    if not (died or claim.year or last) - LONGEST_LIFE <= supported <= last:
        return f"the birth year {supported} is not possible for this record"
    return None


def _text(value: str | None) -> str | None:
    return (value or "").replace("\0", "").strip() or None


def _last_row(connection: Connection, record_key: int, author: str, role: Role) -> Row[int, int | None] | None:
    mine = (ScoreRow.record_key == record_key, ScoreRow.author == author, ScoreRow.role == role.value)
    return connection.execute(select(ScoreRow.key, ScoreRow.score).where(*mine, last_word())).first()


def _append(connection: Connection, record_key: int, author: str, role: Role, values: dict[str, Any]) -> int:
    last = _last_row(connection, record_key, author, role)
    values |= {"record_key": record_key, "author": author, "role": role.value, "supersedes": last and last.key}
    return connection.execute(insert(ScoreRow).values(made_at=utc_now(), **values).returning(ScoreRow.key)).scalar_one()

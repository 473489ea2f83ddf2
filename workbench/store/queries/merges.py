"""Changing stored records: merging duplicates, separating them again, and applying an update file."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, insert, or_, select, update
from sqlalchemy.orm import aliased

from workbench.store.frames import is_among
from workbench.store.queries.sources import PUBLISHED_IMPORTS
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.deaths import DeathRecord, RecordChange, Standing
from workbench.store.tables.evidence import RecordMerge


class Pair(NamedTuple):
    record_key: int
    kept_key: int
    probability: float | None = None


def merge(connection: Connection, pairs: Sequence[Pair], author: str, reason: str) -> None:
    """Duplicates of a record that is itself merged pass to the one kept."""
    if not pairs:
        return
    records = table_of(DeathRecord)
    keys = [{"repeat": pair.record_key, "kept": pair.kept_key} for pair in pairs]
    pointed = update(records).values(duplicate_of=bindparam("kept"))
    connection.execute(pointed.where(records.c.duplicate_of == bindparam("repeat")), keys)
    hidden = pointed.values(standing=Standing.DUPLICATE.value)
    connection.execute(hidden.where(records.c.key == bindparam("repeat")), keys)
    record_pairs(connection, pairs, author, reason, merged=True)


def separate(connection: Connection, records: Sequence[int], author: str, reason: str) -> int:
    """Returns how many of the records were duplicates."""
    chosen = (is_among(connection, DeathRecord.key, records), DeathRecord.standing == Standing.DUPLICATE.value)
    rows = connection.execute(select(DeathRecord.key, DeathRecord.duplicate_of).where(*chosen))
    pairs = [Pair(key, kept) for key, kept in rows if kept]
    connection.execute(update(DeathRecord).where(*chosen).values(standing=Standing.COUNTED.value, duplicate_of=None))
    record_pairs(connection, pairs, author, reason, merged=False)
    return len(pairs)


def release_orphans(connection: Connection, author: str) -> int:
    """Count again those whose kept record was withdrawn or deleted, so that nobody is lost with it."""
    kept = aliased(DeathRecord)
    gone = or_(kept.standing == Standing.DELETED.value, kept.import_key.not_in(PUBLISHED_IMPORTS))
    orphans = select(DeathRecord.key).join(kept, kept.key == DeathRecord.duplicate_of)
    keys = connection.scalars(orphans.where(DeathRecord.duplicate_of.is_not(None), gone)).all()
    return separate(connection, keys, author, "the record kept is gone")


def record_pairs(connection: Connection, pairs: Sequence[Pair], author: str, reason: str, *, merged: bool) -> None:
    facts = {"merged": merged, "author": author, "reason": reason, "made_at": utc_now()}
    if pairs:
        connection.execute(insert(RecordMerge), [pair._asdict() | facts for pair in pairs])


def apply_changes(connection: Connection, import_key: int, *, reverse: bool = False) -> None:
    """Changes to one record are combined first, so that records with the same columns go in one statement."""
    side, order = (RecordChange.before, RecordChange.key.desc()) if reverse else (RecordChange.after, RecordChange.key)
    staged = select(RecordChange.record_key, side).where(RecordChange.import_key == import_key).order_by(order)
    final: dict[int, dict[str, Any]] = defaultdict(dict)
    for record_key, values in connection.execute(staged):
        final[record_key] |= values
    by_columns = defaultdict(list)
    for record_key, values in final.items():
        by_columns[frozenset(values)].append(values | {"record_key": record_key})
    records = table_of(DeathRecord)
    for rows in by_columns.values():
        connection.execute(update(records).where(records.c.key == bindparam("record_key")), rows)

"""Changing stored records: merging duplicates, separating them again, and applying an update file."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, case, func, insert, select, update

from workbench.store.frames import is_among, unindexed
from workbench.store.queries.judgements import judged
from workbench.store.queries.sources import PUBLISHED_IMPORTS
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.deaths import DeathRecord, RecordChange, Standing
from workbench.store.tables.evidence import RecordMerge

_GONE, _JUDGED = "its import is undone, or it is deleted", "the other record has been judged"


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
    is_deleted = records.c.standing == Standing.DELETED.value
    hidden = pointed.values(standing=case((is_deleted, records.c.standing), else_=Standing.DUPLICATE.value))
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


def settle(connection: Connection, author: str) -> None:
    """Of the records merged into one person, count exactly one whose import stands, and if possible a judged one.

    The others stay merged with it, so that an import can leave and come back without anybody counting twice.
    """
    duplicates = DeathRecord.duplicate_of.is_not(None)
    # Undoing an update puts back the standing that a record had before it was merged.
    uncounted = update(DeathRecord).where(duplicates, DeathRecord.standing == Standing.COUNTED.value)
    connection.execute(uncounted.values(standing=Standing.DUPLICATE.value))
    kept_of = dict(connection.execute(select(DeathRecord.key, DeathRecord.duplicate_of).where(duplicates)).all())
    if not kept_of:
        return
    members = select(DeathRecord.key).where(
        is_among(connection, DeathRecord.key, {*kept_of, *filter(None, kept_of.values())})
    )
    standing = unindexed(DeathRecord.import_key).in_(PUBLISHED_IMPORTS)
    members = members.where(standing, DeathRecord.standing != Standing.DELETED.value)
    with_judgements = set(connection.scalars(members.where(judged(DeathRecord))))
    last_words = select(func.max(RecordMerge.key)).group_by(RecordMerge.record_key)
    stood_in_for = select(RecordMerge.record_key).where(RecordMerge.key.in_(last_words), RecordMerge.reason == _GONE)
    returned = set(connection.scalars(stood_in_for))
    groups = defaultdict(list)
    for key in connection.scalars(members.order_by(unindexed(DeathRecord.import_key), DeathRecord.key)):
        groups[kept_of.get(key) or key].append(key)
    moves = defaultdict(list)
    for kept, present in groups.items():
        best = min(present, key=lambda key: (key not in with_judgements, key not in returned, key != kept))
        if best != kept:
            reason = _GONE if kept not in present else "the record kept is back" if best in returned else _JUDGED
            moves[reason].append(Pair(kept, best))
    for reason, pairs in moves.items():
        heirs = is_among(connection, DeathRecord.key, [pair.kept_key for pair in pairs])
        connection.execute(update(DeathRecord).where(heirs).values(standing=Standing.COUNTED.value, duplicate_of=None))
        merge(connection, pairs, author, reason)


def record_pairs(connection: Connection, pairs: Sequence[Pair], author: str, reason: str, *, merged: bool) -> None:
    facts = {"merged": merged, "author": author, "reason": reason, "made_at": utc_now()}
    if pairs:
        connection.execute(insert(RecordMerge), [pair._asdict() | facts for pair in pairs])


def combined_changes(connection: Connection, import_key: int, *, reverse: bool = False) -> dict[int, dict[str, Any]]:
    """By record, the values that an update leaves, or in `reverse` those that it found."""
    side, order = (RecordChange.before, RecordChange.key.desc()) if reverse else (RecordChange.after, RecordChange.key)
    staged = select(RecordChange.record_key, side).where(RecordChange.import_key == import_key).order_by(order)
    final: dict[int, dict[str, Any]] = defaultdict(dict)
    for record_key, values in connection.execute(staged):
        final[record_key] |= values
    return final


def apply_changes(connection: Connection, import_key: int, *, reverse: bool = False) -> None:
    """Records with the same columns to change go in one statement."""
    by_columns = defaultdict(list)
    for record_key, values in combined_changes(connection, import_key, reverse=reverse).items():
        if values.get("standing") == Standing.DUPLICATE:
            # It may have been separated since. If not, `settle` merges it again.
            values["standing"] = Standing.COUNTED.value
        by_columns[frozenset(values)].append(values | {"record_key": record_key})
    records = table_of(DeathRecord)
    for rows in by_columns.values():
        connection.execute(update(records).where(records.c.key == bindparam("record_key")), rows)

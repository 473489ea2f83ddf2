"""Counts and records after a quality adjustment, or from a snapshot. Stored records are never changed.

An adjustment's changes, worked out once for all the groups and tables of one result.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import pandas as pd
from sqlalchemy import Connection

from workbench.cohorts.adjustment.changes import (
    CUT_PREFIX,
    REAGED,
    Cause,
    Changes,
    by_file,
    by_score,
    by_variant,
    needs_scores,
    own_cohorts,
    rejections_file,
)
from workbench.cohorts.adjustment.reaging import by_reaging, shifted
from workbench.cohorts.sources import snapshot
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchWarning, repeat
from workbench.quality.adjustment.rules import VARIANTS
from workbench.store.frames import is_among
from workbench.store.queries.datasets import find_dataset
from workbench.store.queries.records import RECORD_COLUMNS, Condition, count_records, read_records
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind

_DRAWN: ContextVar[dict[Selection, tuple[Changes, list[warnings.WarningMessage]]]] = ContextVar("drawn")


@contextmanager
def one_draw() -> Iterator[None]:
    """Within this, groups share their changes, and so add up even if a score is given meanwhile."""
    token = _DRAWN.set(_DRAWN.get({}))
    try:
        yield
    finally:
        _DRAWN.reset(token)


def changes_of(connection: Connection, selection: Selection) -> Changes:
    drawn = _DRAWN.get({})
    whole = replace(
        own_cohorts(selection), adjust=selection.adjust, validated_from=selection.validated_from, seed=selection.seed
    )
    if whole not in drawn:
        # The first to ask may be a helper that silences remarks, so they are kept for everyone who asks.
        with warnings.catch_warnings(record=True, action="always", category=WorkbenchWarning) as said:
            drawn[whole] = _draw(connection, whole), said
    changes, remarks = drawn[whole]
    for remark in remarks:
        repeat(remark)
    return changes


def _draw(connection: Connection, selection: Selection) -> Changes:
    find_dataset(connection, selection.dataset, DatasetKind.RECORDS)
    adjust = selection.adjust or ""
    if adjust in VARIANTS:
        return by_variant(connection, selection, adjust)
    if adjust == REAGED:
        return by_reaging(connection, selection)
    if adjust.startswith(CUT_PREFIX):
        return by_score(connection, selection, adjust)
    return by_file(connection, selection, rejections_file(adjust))


def adjusted_counts(
    store: Store, selection: Selection, *, exact: bool = False, also_by: Sequence[str] = ()
) -> pd.DataFrame:
    """As `count_records`."""
    with store.read() as connection:
        if selection.snapshot:
            return snapshot.frozen_counts(connection, selection, exact, also_by)
        return counts_after(connection, selection, changes_of(connection, selection), exact, also_by)


def counts_after(
    connection: Connection, selection: Selection, changes: Changes, exact: bool = False, also_by: Sequence[str] = ()
) -> pd.DataFrame:
    touched, moved = _conditions(connection, changes, [Cause.MOVED])
    counts = count_records(connection, selection, ~touched, exact=exact, also_by=also_by)
    if moved is None:
        return counts
    movers = count_records(connection, replace(selection, born=Span()), moved, exact=exact, also_by=(*also_by, "key"))
    together = pd.concat([counts, shifted(movers, changes, selection.born)[counts.columns]])
    cells = [name for name in counts if name not in ("deaths", "years_lived")]
    return together.groupby(cells, dropna=False).sum().reset_index()


def adjusted_records(store: Store, selection: Selection, columns: Sequence[str] = RECORD_COLUMNS) -> pd.DataFrame:
    """As `read_records`. People moved below the dataset's ages are listed, though no count includes them."""
    with store.read() as connection:
        if selection.snapshot:
            return snapshot.frozen_records(connection, selection, columns)
        return records_after(connection, selection, changes_of(connection, selection), columns)


def records_after(
    connection: Connection, selection: Selection, changes: Changes, columns: Sequence[str]
) -> pd.DataFrame:
    touched, moved = _conditions(connection, changes, [Cause.MOVED, Cause.TOO_YOUNG])
    if moved is None:
        return read_records(connection, selection, columns, ~touched)
    needed = list(dict.fromkeys([*columns, "key", "birth_year", "age"]))
    movers = read_records(connection, replace(selection, born=Span(), ages=Span()), needed, moved)
    movers = shifted(movers, changes, selection.born)
    if selection.ages:
        movers = movers[movers["age"].astype(float).between(*selection.ages.bounds, inclusive="left")]
    together = pd.concat([read_records(connection, selection, needed, ~touched), movers])
    return together.sort_values("key", ignore_index=True)[list(columns)]


def _conditions(connection: Connection, changes: Changes, arriving: list[Cause]) -> tuple[Condition, Condition | None]:
    """For the records that leave their place, and for those of them, if any, that arrive at another."""
    moved = changes.rows.loc[changes.rows["cause"].isin(arriving), "key"]
    touched = is_among(connection, DeathRecord.key, changes.rows["key"])
    return touched, is_among(connection, DeathRecord.key, moved) if len(moved) else None


def adjust_published(counts: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """A table of counts, of all its sexes, less a file's rejections. A total row loses what its sexes lose."""
    adjust = selection.adjust or ""
    if needs_scores(adjust):
        raise NotAvailableError(
            f"`{adjust}` needs scored records, and '{selection.dataset}' is a table of counts. "
            "Give `adjust=` a file with `age` and `rejected` or `share`."
        )
    rejections = rejections_file(adjust).within(selection.born)
    if selection.whole_born is not None and rejections.numbers_span_cohorts:
        raise NotAvailableError(f"To adjust each cohort of a table, {rejections.name} needs `birth_year` or shares.")
    return counts.assign(deaths=counts["deaths"] - rejections.take_from_table(counts))

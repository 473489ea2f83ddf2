"""Running an analysis once for each group of a selection."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from sqlalchemy import select

from workbench.cohorts.adjustment.apply import one_draw
from workbench.cohorts.sources.published import is_published, published_groups
from workbench.cohorts.sources.snapshot import frozen_values
from workbench.core.selection import GROUP_FIELDS, Selection, Span, check_choice
from workbench.errors import NotAvailableError, note
from workbench.store.columns import derived_columns
from workbench.store.queries.datasets import find_dataset
from workbench.store.queries.records import selected
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathCount
from workbench.store.tables.imports import DatasetKind


@one_draw()
def by_group(
    store: Store, selection: Selection, fields: Sequence[str], analyse: Callable[[Selection], pd.DataFrame]
) -> pd.DataFrame:
    """The groups' results one under another, the grouping fields first.

    attrs["groups"] holds each group's label, number of rows and own attrs, from which plots take it apart again.
    """
    if not fields:
        return analyse(selection)
    frames, groups, failures = [], [], []
    for values, narrowed in _groups(store, selection, list(dict.fromkeys(fields))):
        label = ", ".join(map(str, values.values()))
        try:
            result = analyse(narrowed)
        except NotAvailableError as error:
            failures.append((label, error))
            continue
        groups.append({"label": label, "rows": len(result), "attrs": result.attrs})
        result.attrs = {}
        frames.append(result.assign(**values)[[*values, *(name for name in result if name not in values)]])
    if not frames:
        analyse(selection)
        raise failures[0][1] if failures else NotAvailableError(f"'{selection}' gives no {' and '.join(fields)}.")
    for label, failure in failures:
        note(f"The group {label} is left out. {failure}")
    whole = pd.concat(frames, ignore_index=True)
    whole.attrs = {"title": str(selection), "groups": groups}
    return whole


def _groups(store: Store, selection: Selection, fields: list[str]) -> Iterator[tuple[dict[str, Any], Selection]]:
    if not fields:
        yield {}, selection
        return
    field, *others = fields
    check_choice("by", field, GROUP_FIELDS)
    for value in _values(store, selection, field):
        for inner, narrowed in _groups(store, _narrow(selection, field, value), others):
            yield {field: value} | inner, narrowed


def _narrow(selection: Selection, field: str, value: Any) -> Selection:
    if field == "birth_year":
        return replace(selection, born=Span.of(value), whole_born=selection.born)
    return selection if getattr(selection, field) else replace(selection, **{field: value})


def _values(store: Store, selection: Selection, field: str) -> list[Any]:
    if field != "birth_year" and getattr(selection, field):
        return [getattr(selection, field)]
    if is_published(store, selection.dataset):
        return list(published_groups(store, selection, field))
    with store.read() as connection:
        if selection.snapshot:
            return frozen_values(connection, selection, field)
        dataset = find_dataset(connection, selection.dataset)
        if dataset.kind is DatasetKind.RECORDS:
            query = select(derived_columns(selection)[field]).where(selected(connection, selection))
        elif field in ("sex", "birth_year"):
            query = select(getattr(DeathCount, field)).where(DeathCount.import_key.in_(dataset.import_keys))
        else:
            raise NotAvailableError(f"'{dataset.name}' is a table of counts, which gives no {field}.")
        values = set(connection.scalars(query.distinct())) - {None, "both"}
    return sorted(value for value in values if field != "birth_year" or value in selection.born)

"""Freezing a cohort, so that a published figure can be rebuilt after scores or records change."""

from dataclasses import replace
from importlib.metadata import version
from io import BytesIO
from typing import Any

import pandas as pd
from sqlalchemy import Connection, insert, select

from workbench.cohorts.adjustment.apply import changes_of, records_after
from workbench.cohorts.adjustment.changes import Cause
from workbench.cohorts.inputs.counts import death_counts
from workbench.cohorts.sources.published import is_published
from workbench.cohorts.sources.snapshot import FROZEN_COLUMNS, declared
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import DatasetInfo, find_dataset
from workbench.store.queries.records import nobody_error, observed, read_records
from workbench.store.store import Store
from workbench.store.tables.base import utc_now
from workbench.store.tables.imports import DatasetKind
from workbench.store.tables.snapshots import CohortSnapshot


def freeze(store: Store, selection: Selection, name: str) -> pd.DataFrame:
    """Every age is kept, since survivors are counted from all of them. Returns the snapshot's row of the list."""
    if selection.snapshot or is_published(store, selection.dataset):
        raise NotAvailableError("Only death records and tables of deaths can be frozen, not rates or a snapshot.")
    with store.read() as connection:
        _check_name(connection, name)
        dataset = find_dataset(connection, selection.dataset)
        if dataset.kind is DatasetKind.RECORDS:
            members = _members(connection, dataset, replace(selection, ages=Span()))
            deaths = float((members["observed"] & members["age"].notna()).sum())
        else:
            members = death_counts(store, selection)
            deaths = float(members["deaths"].sum())
    file = BytesIO()
    members.to_parquet(file, index=False, compression="zstd")
    filters = selection.filters() | {"seed": selection.seed}
    row = {"dataset": dataset.name, "selection": filters, "declared": declared(dataset), "deaths": deaths}
    with store.write(lock="snapshots") as connection:
        _check_name(connection, name)
        made = {"release": version("age-workbench"), "made_at": utc_now()}
        connection.execute(insert(CohortSnapshot).values(name=name, members=file.getvalue(), **row, **made))
    listed = list_snapshots(store)
    return listed[listed["name"] == name].reset_index(drop=True)


def list_snapshots(store: Store) -> pd.DataFrame:
    """name, dataset, selection, deaths, and the release that made it and when."""
    about = (CohortSnapshot.selection, CohortSnapshot.deaths, CohortSnapshot.release, CohortSnapshot.made_at)
    with store.read() as connection:
        query = select(CohortSnapshot.name, CohortSnapshot.dataset, *about).order_by(CohortSnapshot.key)
        listed = read_frame(connection, query)
    return listed.assign(selection=[_described(filters) for filters in listed["selection"]])


def _check_name(connection: Connection, name: str) -> None:
    if not name.strip() or not name.isprintable():
        raise WorkbenchError("A snapshot needs a name.")
    if connection.scalar(select(CohortSnapshot.key).filter_by(name=name)):
        raise WorkbenchError(f"There is already a snapshot '{name}', and snapshots never change. Choose another name.")


def _members(connection: Connection, dataset: DatasetInfo, selection: Selection) -> pd.DataFrame:
    outside = read_records(connection, replace(selection, born=Span()), ("key",), ~observed(dataset, selection))["key"]
    if selection.adjust:
        changes = changes_of(connection, selection)
        members = records_after(connection, selection, changes, FROZEN_COLUMNS)
        outside = pd.concat([outside, changes.rows.loc[changes.rows["cause"] == Cause.TOO_YOUNG, "key"]])
    else:
        members = read_records(connection, selection, FROZEN_COLUMNS)
    if members.empty:
        raise nobody_error(connection, selection)
    return members.assign(observed=~members["key"].isin(outside).astype(bool))


def _described(filters: dict[str, Any]) -> str:
    shown = {name: ",".join(value) if isinstance(value, list) else value for name, value in filters.items()}
    return "; ".join(f"{name}: {value}" for name, value in shown.items())

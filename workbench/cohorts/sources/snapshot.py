"""Reading a cohort back from its snapshot. Filters narrow it further, as they would the dataset."""

from collections.abc import Sequence
from dataclasses import fields, replace
from io import BytesIO
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select

from workbench.core.places import OTHER_REGION, regions, state_code, states_of_region
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError, warn
from workbench.store.columns import derived_columns
from workbench.store.frames import is_among, read_frame
from workbench.store.queries.datasets import DatasetInfo, find_dataset
from workbench.store.queries.records import COUNT_COLUMNS
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind
from workbench.store.tables.snapshots import CohortSnapshot

# Everything that analyses read. Names stay out, and are fetched from the records if asked for.
FROZEN_COLUMNS = (
    *("key", "id", "sex", "sex_method", "score", "country", "application_state", "residence_state"),
    *(f"{event}_{part}" for event in ("birth", "death", "alive") for part in ("year", "month", "day")),
    *("age", "age_months", "precision", "exact_age", "stated_age", "age_days"),
)
_FIXED_WHEN_FROZEN = ("adjust", "validated_from", "month_rule", "seed")


def thawed(store: Store, selection: Selection) -> Selection:
    """The selection with what it leaves unset filled in from its snapshot, if it names one."""
    if not selection.snapshot:
        return selection
    with store.read() as connection:
        stored, declared_then = _stored(connection, selection, CohortSnapshot.selection, CohortSnapshot.declared)
        if declared(find_dataset(connection, selection.dataset)) != declared_then:
            warn(f"The dataset's windows or first age have changed since the snapshot, when they were {declared_then}.")
    frozen, unset = Selection.of(selection.dataset, **stored), Selection(selection.dataset)
    given = {
        own.name: value
        for own in fields(Selection)
        if (value := getattr(selection, own.name)) != getattr(unset, own.name)
    }
    places = ("region_of", "region_scheme") if frozen.region or frozen.state else ()
    for name in (*_FIXED_WHEN_FROZEN, *places):
        if name in given and given[name] != getattr(frozen, name):
            raise WorkbenchError(
                f"--{name.replace('_', '-')} was fixed when '{selection.snapshot}' was made. Leave it out."
            )
    return replace(frozen, **given)


def declared(dataset: DatasetInfo) -> dict[str, Any]:
    return {"first_age": dataset.first_age, "windows": [str(window) for window in dataset.windows]}


def frozen_records(connection: Connection, selection: Selection, columns: Sequence[str]) -> pd.DataFrame:
    members = _members(connection, selection, ["key", *columns])
    if missing := [name for name in columns if name not in members]:
        derived, among = derived_columns(selection), is_among(connection, DeathRecord.key, members["key"])
        live = select(DeathRecord.key, *(derived[name].label(name) for name in missing)).where(among)
        members = members.merge(read_frame(connection, live), on="key", how="left")
    return members[list(columns)].reset_index(drop=True)


def frozen_counts(connection: Connection, selection: Selection, exact: bool, also_by: Sequence[str]) -> pd.DataFrame:
    by_country = any(window.country for window in find_dataset(connection, selection.dataset).windows)
    cells = list(dict.fromkeys([*COUNT_COLUMNS, *also_by, *(["country"] if by_country else [])]))
    members = _members(connection, replace(selection, ages=Span()), [*cells, "observed", "exact_age"])
    groups = members[members["observed"]].groupby(cells, dropna=False)
    counts = groups.size().to_frame("deaths")
    return (counts.assign(years_lived=groups["exact_age"].sum()) if exact else counts).reset_index()


def frozen_table(connection: Connection, selection: Selection) -> pd.DataFrame:
    """The rows of a table of counts."""
    rows = pd.read_parquet(BytesIO(_stored(connection, selection, CohortSnapshot.members)[0]))
    return rows[_within(rows["birth_year"], selection.born)] if selection.born else rows


def frozen_values(connection: Connection, selection: Selection, field: str) -> list[Any]:
    """The values that a grouping field takes among the members."""
    is_table = find_dataset(connection, selection.dataset).kind is DatasetKind.COUNTS
    members = frozen_table(connection, selection) if is_table else _members(connection, selection, [field])
    return sorted(set(members[field].dropna().tolist()) - {"both"}) if field in members else []


def _stored(connection: Connection, selection: Selection, *columns: Any) -> tuple[Any, ...]:
    found = connection.execute(select(*columns).filter_by(name=selection.snapshot, dataset=selection.dataset)).first()
    if found is None:
        held = ", ".join(connection.scalars(select(CohortSnapshot.name).filter_by(dataset=selection.dataset)))
        raise WorkbenchError(f"'{selection.dataset}' has no snapshot '{selection.snapshot}'. It has: {held or 'none'}.")
    return tuple(found)


def _members(connection: Connection, selection: Selection, wanted: Sequence[str]) -> pd.DataFrame:
    places = ("application", "residence")
    filtered_on = ["birth_year", "death_year", "age", "sex", "country", *(f"{place}_state" for place in places)]
    columns = [name for name in (*FROZEN_COLUMNS, "observed") if name in (*wanted, *filtered_on)]
    members = pd.read_parquet(BytesIO(_stored(connection, selection, CohortSnapshot.members)[0]), columns=columns)
    region_of_state = {state: name for name, states in regions(selection.region_scheme).items() for state in states}
    for place in places:
        members[f"{place}_region"] = members[f"{place}_state"].map(region_of_state).astype("str").fillna(OTHER_REGION)
    members["state"], members["region"] = (members[f"{selection.region_of}_{part}"] for part in ("state", "region"))
    for option, kept in _filters(members, selection).items():
        members = members[kept[members.index]]
        if members.empty:
            raise NotAvailableError(f"Nobody in the snapshot '{selection.snapshot}' is left by --{option}.")
    return members


def _filters(members: pd.DataFrame, selection: Selection) -> dict[str, "pd.Series[bool]"]:
    spans = {"born": "birth_year", "years": "death_year", "ages": "age"}
    kept = {
        option: _within(members[name], span) for option, name in spans.items() if (span := getattr(selection, option))
    }
    if selection.sex:
        kept["sex"] = members["sex"] == selection.sex
    if selection.region and selection.region.lower() == OTHER_REGION.lower():
        kept["region"] = members["region"] == OTHER_REGION
    elif selection.region:
        kept["region"] = members["state"].isin(states_of_region(selection.region, selection.region_scheme))
    if selection.state:
        kept["state"] = members["state"] == (state_code(selection.state) or selection.state)
    if selection.country:
        kept["country"] = members["country"].str.upper() == selection.country.upper()
    return kept


def _within(values: "pd.Series[Any]", span: Span) -> "pd.Series[bool]":
    return values.astype(float).between(*span.bounds, inclusive="left")

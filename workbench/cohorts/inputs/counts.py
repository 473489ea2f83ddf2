"""Deaths by birth year, sex and age, from records or from a table of counts.

Which birth years a selection covers, when the user has not said.
"""

import warnings
from dataclasses import replace

import pandas as pd
from sqlalchemy import Connection, select

from workbench.cohorts.adjustment.apply import adjust_published, adjusted_counts
from workbench.cohorts.sources.snapshot import frozen_table
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchWarning
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import DatasetInfo, find_dataset
from workbench.store.queries.records import count_records, nobody_error
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathCount
from workbench.store.tables.imports import DatasetKind


def death_counts(store: Store, selection: Selection, *, exact: bool = False) -> pd.DataFrame:
    """birth_year, sex, age_months, precision and deaths at every age, adjusted if the selection says so. Never empty.

    `exact` adds `years_lived` for records. A table of counts adds `age_width` in years, NaN for an open group.
    """
    with store.read() as connection:
        dataset = find_dataset(connection, selection.dataset)
        if dataset.kind is DatasetKind.COUNTS:
            if selection.snapshot:
                return _of_sex(frozen_table(connection, selection), selection)
            counts = _table_rows(connection, dataset, selection)
            return _of_sex(adjust_published(counts, selection) if selection.adjust else counts, selection)
        if selection.adjust or selection.snapshot:
            counts = adjusted_counts(store, selection, exact=exact)
        else:
            counts = count_records(connection, selection, exact=exact)
        if not counts["deaths"].sum():
            raise nobody_error(connection, replace(selection, ages=Span()))
    return counts


def _table_rows(connection: Connection, dataset: DatasetInfo, selection: Selection) -> pd.DataFrame:
    for option in ("region", "state", "country", "years"):
        if getattr(selection, option):
            raise NotAvailableError(
                f"'{dataset.name}' is a table of deaths by age and sex, so --{option} cannot apply."
            )
    columns = (DeathCount.birth_year, DeathCount.year, DeathCount.year_width, DeathCount.sex, DeathCount.age)
    query = select(*columns, DeathCount.age_width, DeathCount.deaths).where(DeathCount.deaths.is_not(None))
    rows = read_frame(connection, query.where(DeathCount.import_key.in_(dataset.import_keys)))
    if rows.empty:
        raise NotAvailableError(f"'{dataset.name}' holds no numbers of deaths.")
    if (rows["year"].notna() & rows["birth_year"].isna()).any():
        raise NotAvailableError(
            f"'{dataset.name}' holds deaths by calendar year. Survivors can be counted back only for birth cohorts; "
            "period data need exposures."
        )
    if selection.born:
        rows = _of_cohorts(rows, selection)
    rows = rows.assign(age_months=rows["age"] * 12, precision="year", age_width=rows["age_width"].astype(float))
    return rows[["birth_year", "sex", "age_months", "precision", "age_width", "deaths"]]


def _of_cohorts(rows: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    if rows["birth_year"].isna().all():
        raise NotAvailableError(f"'{selection.dataset}' gives no birth years, so `born=` cannot apply. Leave it out.")
    low, end = selection.born.bounds
    first, beyond = rows["birth_year"].astype(float), (rows["birth_year"] + rows["year_width"]).astype(float)
    inside = (first >= low) & (beyond <= end)
    if not inside.any() or ((first < end) & (beyond > low) & ~inside).any():
        raise NotAvailableError(
            f"`born={selection.born}` picks no whole group of '{selection.dataset}', whose rows are for those born "
            f"{first.min():.0f}-{beyond.max() - 1:.0f}, {rows['year_width'].max()} at a time."
        )
    return rows[inside]


def _of_sex(counts: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """Where a table prints a total beside the sexes, everyone means the total."""
    if not selection.sex:
        has_total = (counts["sex"] == "both").groupby(counts["birth_year"], dropna=False).transform("any")
        return counts[(counts["sex"] == "both") | ~has_total]
    if not (counts["sex"] == selection.sex).any():
        held = ", ".join(sorted(counts["sex"].unique()))
        raise NotAvailableError(
            f"Nobody in '{selection.dataset}' is selected: `sex={selection.sex}` is not among {held}."
        )
    return counts[counts["sex"] == selection.sex]


def usual_birth_years(store: Store, selection: Selection) -> Span:
    """Those selected, or else those of the middle nine tenths of the people. Open where the data give none."""
    if None not in (selection.born.low, selection.born.high):
        return selection.born
    with warnings.catch_warnings(action="ignore", category=WorkbenchWarning):
        by_year = death_counts(store, selection).groupby("birth_year")["deaths"].sum()
    if not by_year.sum():
        return Span()
    reached = by_year.cumsum() / by_year.sum()
    first, last = (int(reached.index[reached >= share][0]) for share in (0.05, 0.95))
    return Span(first, grouped_cohorts(store, selection.dataset).get(last, Span.of(last)).high)


def grouped_cohorts(store: Store, dataset: str) -> dict[int, Span]:
    """The rows of a table of counts that stand for several birth years, by their first."""
    groups = select(DeathCount.birth_year, DeathCount.year_width).where(DeathCount.year_width > 1).distinct()
    with store.read() as connection:
        rows = connection.execute(
            groups.where(DeathCount.import_key.in_(find_dataset(connection, dataset).import_keys))
        )
        return {first: Span(first, first + width - 1) for first, width in rows if first is not None}

"""People by birth year against sex or region: Tables 2 to 5 of SOA 2018.

The people whose sex is unknown: what they are called, and whether leaving them out biases mortality.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats
from sqlalchemy import func, select

from workbench.cohorts.inputs.counts import death_counts, grouped_cohorts
from workbench.cohorts.inputs.records import cohort_records
from workbench.cohorts.sources.published import is_published
from workbench.core.names.sex import births_near, name_words
from workbench.core.places import OTHER_REGION, regions
from workbench.core.selection import SEXES, Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError, warn
from workbench.ingest.sex.name_tables import read_births, settings_of
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import find_dataset
from workbench.store.queries.records import count_records, nobody_error, selected
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathRecord

_CENTENARIANS = Span(100, None)


def sex_table(store: Store, selection: Selection) -> pd.DataFrame:
    """ages, born, female, male, unknown, total and each sex's percent, at all ages and again from 100."""
    return _cross_table(store, selection, people_by_sex(store, selection), "sex", SEXES)


def place_table(store: Store, selection: Selection) -> pd.DataFrame:
    """As `sex_table`, with a column for each region. `other` has territories, railroad retirees and the unknown."""
    if selection.adjust or selection.snapshot:
        counts = cohort_records(store, selection, ["birth_year", "age_months", "region"]).assign(deaths=1)
    else:
        with store.read() as connection:
            counts = count_records(connection, selection, also_by=["region"])
            if counts.empty:
                raise nobody_error(connection, selection)
    if (counts["region"] == OTHER_REGION).all() and not selection.region:
        source = "a Social Security number" if selection.region_of == "application" else "a state or ZIP code"
        warn(f"No record selected has a US region of {selection.region_of}, which takes {source}.")
    return _cross_table(store, selection, counts, "region", [*regions(selection.region_scheme), OTHER_REGION])


def people_by_sex(store: Store, selection: Selection) -> pd.DataFrame:
    """As `death_counts`, where the dataset counts people whose sex could be unknown."""
    if is_published(store, selection.dataset):
        raise NotAvailableError(f"'{selection.dataset}' holds published rates, and this needs records or death counts.")
    counts = death_counts(store, selection)
    if (counts["sex"] == "both").any():
        raise NotAvailableError(f"'{selection.dataset}' counts both sexes together. Choose one with `sex=`.")
    return counts


def complete_ages(store: Store, selection: Selection) -> Span:
    """The ages selected, or else those from which the dataset's deaths are complete."""
    with store.read() as connection:
        return selection.ages or Span(find_dataset(connection, selection.dataset).first_age or None, None)


def at_ages(counts: pd.DataFrame, ages: Span) -> pd.DataFrame:
    """With no limits, records without an age stay in."""
    years = counts["age_months"].astype(float) / 12
    return counts[years.between(*ages.bounds, inclusive="left")] if ages else counts


def _cross_table(
    store: Store, selection: Selection, counts: pd.DataFrame, field: str, values: Sequence[str]
) -> pd.DataFrame:
    spans = dict.fromkeys([complete_ages(store, selection), *(() if selection.ages else [_CENTENARIANS])])
    panels = [_panel(rows, field, values, ages) for ages in spans if len(rows := at_ages(counts, ages))]
    if not panels:
        raise NotAvailableError(
            f"Nobody in '{selection}' died at ages {next(iter(spans))}. Choose others with `ages=`."
        )
    table = pd.concat(panels, ignore_index=True)
    groups = grouped_cohorts(store, selection.dataset)
    table["born"] = table["born"].replace({str(first): str(years) for first, years in groups.items()})
    table.attrs = {"title": str(selection)}
    return table


def _panel(counts: pd.DataFrame, field: str, values: Sequence[str], ages: Span) -> pd.DataFrame:
    born = counts["birth_year"].astype("Int64").astype("str").fillna("unknown").rename("born")
    table = counts.groupby([born, field])["deaths"].sum().unstack(fill_value=0)
    table = table.reindex(columns=list(values), fill_value=0)
    table.loc["all"] = table.sum()
    if counts["birth_year"].isna().all():
        table = table.tail(1)
    table = table.rename(columns=str.lower).rename_axis(columns=None)
    total = table.sum(axis=1)
    percents = (100 * table.div(total, axis=0)).add_prefix("percent_")
    table = table.assign(total=total)
    whole = (table % 1 == 0).all(axis=None)
    table = table.astype("int64" if whole else "float64").join(percents).reset_index()
    return table.assign(ages=str(ages) or "all")[["ages", *table.columns]]


def sex_test(store: Store, selection: Selection) -> pd.DataFrame:
    """Welch's t-test that people of unknown sex died at the same mean age as the rest (Gavrilova and Gavrilov 2014)."""
    counts = at_ages(people_by_sex(store, selection), complete_ages(store, selection)).dropna(subset="age_months")
    # Completed years and months fall short of the exact age by half a unit; months without days do not.
    shortfall = counts["precision"].map({"year": 1 / 2, "day": 1 / 24}).astype(float).fillna(0)
    age = counts["age_months"].astype(float) / 12 + shortfall
    deaths, unknown = counts["deaths"].astype(float), counts["sex"] == "unknown"
    size = np.array([deaths[unknown].sum(), deaths[~unknown].sum()])
    if size.min() < 2:
        raise NotAvailableError(
            f"The test needs two or more people of unknown sex and of known sex; '{selection}' has "
            f"{size[0]:,.0f} and {size[1]:,.0f}."
        )
    mean = np.array([np.average(age[group], weights=deaths[group]) for group in (unknown, ~unknown)])
    squares = deaths * (age - np.where(unknown, *mean)) ** 2
    variance_of_mean = np.array([squares[unknown].sum(), squares[~unknown].sum()]) / (size - 1) / size
    error, difference = np.sqrt(variance_of_mean.sum()), mean[0] - mean[1]
    if error < 1e-9:
        raise NotAvailableError(f"The test needs ages that vary, and those of '{selection}' do not.")
    degrees = error**4 / (variance_of_mean**2 / (size - 1)).sum()
    margin = stats.t.ppf(0.975, degrees) * error
    row = {
        "n_unknown": round(size[0]),
        "n_known": round(size[1]),
        "mean_age_unknown": mean[0],
        "mean_age_known": mean[1],
    }
    row |= {"difference": difference, "low": difference - margin, "high": difference + margin}
    row |= {"t": difference / error, "df": degrees, "p_value": 2 * stats.t.sf(abs(difference / error), degrees)}
    return pd.DataFrame([row])


def unassigned_names(store: Store, selection: Selection, limit: int = 50) -> pd.DataFrame:
    """name, records, percent of all the unassigned, and the name table's `share_female` (NaN if it lacks the name)."""
    if limit < 1:
        raise WorkbenchError(f"`limit=`: {limit} is less than 1.")
    columns = (DeathRecord.given_name, DeathRecord.birth_year)
    with store.read() as connection:
        query = select(*columns, func.count().label("records")).group_by(*columns)
        rows = read_frame(connection, query.where(selected(connection, selection), DeathRecord.sex == "unknown"))
        rows["name"] = pd.Series([_label(text) for text in rows["given_name"].fillna("")], dtype="str")
        names = rows.groupby("name")[["records"]].sum().sort_values("records", ascending=False, kind="stable")
        names = names.assign(percent=100 * names["records"] / names["records"].sum()).head(limit)
        tables = settings_of(connection, find_dataset(connection, selection.dataset).key).tables
        births = read_births(connection, tables, names.index)
    years = rows.dropna(subset="birth_year")
    usual_year = round(np.average(years["birth_year"], weights=years["records"])) if len(years) else None
    counted = (births_near(births.get(name, []), usual_year) for name in names.index)
    shares = [female / (female + male) if female + male else np.nan for female, male in counted]
    return names.assign(share_female=np.array(shares, dtype=float)).reset_index()


def _label(given_name: str) -> str:
    words = name_words(given_name)
    return next(filter(None, words), "(initial)" if words else "(none)")

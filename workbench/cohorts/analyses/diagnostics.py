"""The data-quality diagnostics of a selection."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import func, select

from workbench.cohorts.inputs.counts import usual_birth_years
from workbench.cohorts.inputs.schedule import at_ages, whole_schedule
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchWarning
from workbench.mortality.life_tables.estimators import poisson_rate
from workbench.quality.diagnostics.benchmarks import lowest_reliable_rate, sweden
from workbench.quality.diagnostics.heaping import day_ratios, kannisto
from workbench.quality.diagnostics.indicators import indicators
from workbench.quality.diagnostics.inputs import Observed
from workbench.quality.diagnostics.sex_ratio import sex_ratio
from workbench.quality.diagnostics.signs import FIRST_AGE
from workbench.quality.diagnostics.verdict import verdict
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import find_dataset
from workbench.store.queries.records import selected, within
from workbench.store.store import Store
from workbench.store.tables.deaths import DeathCount, DeathRecord
from workbench.store.tables.imports import DatasetKind

_SEX_RATIO_COLUMNS = ["age", "men", "women", "sex_ratio", "sex_ratio_low", "sex_ratio_high"]


def quality(store: Store, selection: Selection) -> pd.DataFrame:
    """indicator, value, low, high, sweden and note. The last row, `sound_to_age`, has the verdict as its note.

    attrs: title, verdict (the whole text), sound_to_age and doubtful_from (each may be None).
    """
    data = _observe(store, selection)
    table = indicators(data)
    found = verdict(data, table)
    table.loc[len(table)] = ["sound_to_age", found.age or np.nan, np.nan, np.nan, np.nan, str(found)]
    table.attrs = {"title": str(selection), "verdict": str(found), "sound_to_age": found.age}
    table.attrs["doubtful_from"] = found.doubtful_from
    return table


def quality_by_age(store: Store, selection: Selection) -> pd.DataFrame:
    """age, dx, hx, hx_low, hx_high, lowest_hx, heaping, men, women and sex_ratio with its interval.

    Ages start at 80 unless selected. attrs: title, doubtful_from and birth_days (the ratio on each day of the month).
    """
    data = _observe(store, selection)
    rows = at_ages(data.schedule, selection)
    if not selection.ages and rows["age"].max() > FIRST_AGE:
        rows = rows[rows["age"] >= FIRST_AGE]
    _, low, high = poisson_rate(rows["dx"].to_numpy(float), rows["exposure"].to_numpy(float))
    table = rows[["age", "dx"]].assign(hx=rows["rate"], hx_low=low, hx_high=high)
    table["lowest_hx"] = lowest_reliable_rate(table["age"], data.sex)
    table["heaping"] = [_heaping(data, int(age)) for age in table["age"]]
    ratios = (
        sex_ratio(*data.men_and_women) if data.men_and_women else table[["age"]].reindex(columns=_SEX_RATIO_COLUMNS)
    )
    table = table.merge(ratios, how="left", on="age").astype({"age": int})
    table.attrs = {"title": str(selection), "doubtful_from": verdict(data, indicators(data)).doubtful_from}
    if data.births is not None:
        with suppress(NotAvailableError):
            table.attrs["birth_days"] = [float(ratio.value) for ratio in day_ratios(data.births)]
    return table


def _observe(store: Store, selection: Selection) -> Observed:
    table = whole_schedule(store, selection)
    at_ages(table, selection)
    births = None if "born" in table.attrs else _births(store, selection)
    born = table.attrs["born"] if births is None else usual_birth_years(store, selection)
    own_sex, sexes = table.attrs.get("sex", selection.sex), None
    if own_sex is None:
        with warnings.catch_warnings(action="ignore", category=WorkbenchWarning), suppress(NotAvailableError):
            men, women = (whole_schedule(store, replace(selection, sex=sex)) for sex in ("male", "female"))
            sexes = men, women
    benchmark = sweden(own_sex, born, table.attrs.get("years", Span()))
    return Observed(table, benchmark, own_sex, sexes, births, selection.ages)


def _births(store: Store, selection: Selection) -> pd.DataFrame:
    """People by birth date as stated, before any adjustment. The years on either side come too, without their dates."""
    low, high = selection.born.low, selection.born.high
    wider = replace(selection, born=Span(low and low - 1, high and high + 1))
    with store.read() as connection:
        dataset = find_dataset(connection, selection.dataset)
        if dataset.kind is DatasetKind.RECORDS:
            parts = (DeathRecord.birth_year, DeathRecord.birth_month, DeathRecord.birth_day)
            query = select(*parts, func.count().label("records")).where(selected(connection, wider)).group_by(*parts)
            births = read_frame(connection, query)
        else:
            cells = select(DeathCount.birth_year, DeathCount.sex, DeathCount.deaths.label("records"))
            cells = cells.where(DeathCount.import_key.in_(dataset.import_keys), DeathCount.year_width == 1)
            births = read_frame(connection, cells.where(within(DeathCount.birth_year + 0, wider.born)))
            wanted = births["sex"] == (selection.sex or "both")
            births = births[wanted] if wanted.any() else births
    births = births.reindex(columns=["birth_year", "birth_month", "birth_day", "records"]).astype(float)
    if selection.born:
        births.loc[
            ~births["birth_year"].between(*selection.born.bounds, inclusive="left"), ["birth_month", "birth_day"]
        ] = np.nan
    return births


def _heaping(data: Observed, age: int) -> float:
    try:
        return kannisto(data.deaths, age)
    except NotAvailableError:
        return np.nan

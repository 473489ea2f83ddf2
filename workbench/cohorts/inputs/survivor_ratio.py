"""A schedule for cohorts that are not quite extinct, with their survivors estimated from older cohorts."""

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, select

from workbench.cohorts.inputs.schedule import schedule_of_counts, with_usable_ages
from workbench.cohorts.sources.source import Source
from workbench.core.selection import Span, check_choice
from workbench.errors import NotAvailableError, note, quietly
from workbench.mortality.life_tables.extinct_generations import NEARLY_EXTINCT_AGE, STEP_MONTHS, estimate_survivors
from workbench.store.queries.datasets import DatasetInfo
from workbench.store.tables.deaths import DeathRecord

# The method needs a cohort to start from, whose own survivors are too few to matter.
_OLD_ENOUGH_TO_START = 108


def completed_schedule(cohort: Source, step: str) -> pd.DataFrame:
    """The rows of a schedule. Each cohort is followed to the last age that all its members could reach in the data.

    There its estimated survivors leave the table alive. Any left at the end form an open group.
    """
    check_choice("step", step, list(STEP_MONTHS))
    if cohort.selection.years or cohort.has_rates:
        raise NotAvailableError("`survivor_ratio=` is for deaths by birth cohort, not for period data or rates.")
    counts = with_usable_ages(cohort.counts(), step, exact=False)
    with quietly():
        elders = cohort.where(born=Span(None, cohort.selection.born.high)).counts()
    if counts["birth_year"].isna().all() or ("age_width" in counts and (counts["age_width"] != 1).any()):
        raise NotAvailableError("`survivor_ratio=` needs deaths by single birth year and single year of age.")
    last_year = _last_whole_year(cohort.connection, cohort.dataset, elders)
    alive = _survivors(elders.dropna(subset=["birth_year", "age_months"]), last_year)
    alive = alive[alive.index.isin(counts["birth_year"].dropna())]
    if len(beyond := alive.index[alive.isna() | (alive.index > last_year - NEARLY_EXTINCT_AGE)]):
        raise NotAvailableError(
            f"Those born from {beyond[0]} are too young for `survivor_ratio=`: it needs cohorts aged "
            f"{NEARLY_EXTINCT_AGE} or more in {last_year}, and deaths of their elders at the same ages. "
            f"Choose `born=` -{beyond[0] - 1}."
        )
    too_late = counts["birth_year"].isin(alive.index) & (
        counts["age_months"] >= 12 * (last_year - counts["birth_year"])
    )
    living = pd.DataFrame(
        {"birth_year": alive.index, "age_months": 12 * (last_year - alive.index), "deaths": alive.to_numpy()}
    )
    if "country" in counts:
        living["country"] = counts["country"].mode().iloc[0]
    entered = pd.concat([counts[~too_late.fillna(False)].drop(columns="age_width", errors="ignore"), living])
    note(
        f"An estimated {alive.sum():,.0f} people outlived the last age fully observed for their cohort, the data being "
        f"complete to the end of {last_year}. Intervals leave out the error of that estimate."
    )
    return _censored(schedule_of_counts(entered, cohort.dataset, cohort.selection, step), living)


def _last_whole_year(connection: Connection, dataset: DatasetInfo, counts: pd.DataFrame) -> int:
    if dataset.windows:
        end = max(window.last_day for window in dataset.windows)
        return end.year - ((end.month, end.day) != (12, 31))
    if dataset.last_death_year is None:
        return int((counts["birth_year"] + counts["age_months"] // 12).max())
    in_last_year = DeathRecord.death_year == dataset.last_death_year
    month = connection.scalar(select(func.max(DeathRecord.death_month)).where(dataset.counted, in_last_year))
    return dataset.last_death_year - (month not in (None, 12))


def _survivors(counts: pd.DataFrame, last_year: int) -> "pd.Series[float]":
    """By birth year, for the cohorts that cannot be taken as extinct."""
    born, age = counts["birth_year"].to_numpy(int), counts["age_months"].to_numpy(int) // 12
    cohorts = np.arange(born.min(), born.max() + 1)
    stops = last_year - cohorts
    if stops[0] < _OLD_ENOUGH_TO_START:
        raise NotAvailableError(
            f"`survivor_ratio=` learns from cohorts that have died out, and the oldest here, {cohorts[0]}, is only "
            f"{stops[0]} when the data end. Import cohorts back to {last_year - _OLD_ENOUGH_TO_START - 4} or earlier."
        )
    deaths = np.zeros((len(cohorts), age.max() + 1))
    np.add.at(deaths, (born - cohorts[0], age), counts["deaths"].to_numpy(float))
    alive = estimate_survivors(deaths, stops)
    seen_to_die = np.where(np.arange(deaths.shape[1]) >= stops[:, None], deaths, 0).sum(axis=1)
    extinct = (stops >= _OLD_ENOUGH_TO_START) & (alive - seen_to_die < 0.5)
    return pd.Series(alive[~extinct], index=cohorts[~extinct])


def _censored(schedule: pd.DataFrame, living: pd.DataFrame) -> pd.DataFrame:
    """The living were entered as deaths at the age where they leave, so that they count as survivors up to it."""
    months = (schedule["age"] * 12).round().astype(int)
    leaving = months.map(living.groupby("age_months")["deaths"].sum()).fillna(0)
    lx, dx = schedule["lx"] - leaving, (schedule["dx"] - leaving).round(9)
    watched = lx > 1e-6
    table = schedule.assign(lx=lx.where(watched, leaving), dx=dx.where(watched, leaving))
    table["width"] = table["width"].where(watched | (leaving == 0))
    table["exposure"] = (table["lx"] - table["dx"] / 2) * table["width"]
    return table.assign(rate=table["dx"] / table["exposure"])

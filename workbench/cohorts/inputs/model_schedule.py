"""What the models of grouped data share: their schedule, their default ages, and the figures their plots need."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.cohorts.inputs.counts import death_counts
from workbench.cohorts.inputs.schedule import whole_schedule
from workbench.cohorts.sources.published import is_published
from workbench.core.selection import Selection, Span, check_choice
from workbench.errors import NotAvailableError, WorkbenchWarning, note, warn
from workbench.mortality.life_tables.estimators import poisson_rate
from workbench.mortality.schedule import Schedule
from workbench.store.store import Store

EXPOSURES = ("exact", "approximate")
OLD_AGE = 80
_NEARLY_ALL = 0.98


def model_schedule(
    store: Store, selection: Selection, step: str = "year", exposure: str | None = None, *, binomial: bool = False
) -> Schedule:
    """Every closed age interval of the selection.

    Person-years are counted from dates where `exposure` is exact, or is None and the records have full dates.
    Published exposures are used as they are; survivors published beside them are passed on only for a `binomial` fit.
    """
    check_choice("exposure", exposure, (None, *EXPOSURES))
    published = is_published(store, selection.dataset)
    exact = exposure == "exact" or (exposure is None and not published and _has_full_dates(store, selection))
    whole = whole_schedule(store, selection, step, exact=exact)
    table = whole[whole["width"].notna()]
    if table.empty:
        raise NotAvailableError(f"'{selection}' has only an open age group, which gives no hazard by age.")
    return Schedule.of(
        table["age"],
        table["dx"],
        survivors=table["lx"] if binomial or not published else None,
        exposure=table["exposure"] if whole.attrs["real_exposure"] else None,
        rate=table["rate"],
        width=table["width"],
    )


def _has_full_dates(store: Store, selection: Selection) -> bool:
    with quietly():
        deaths = death_counts(store, selection).groupby("precision")["deaths"].sum()
    return bool(deaths.get("day", 0) >= _NEARLY_ALL * deaths.sum() and not deaths.get("year", 0))


def old_ages(schedule: Schedule, selection: Selection) -> Span:
    """The ages asked for. Data that cover the whole of life start at 80 unless the user says otherwise."""
    ages = selection.ages
    if ages.low is not None:
        if ages.low < schedule.age[0] // 1:
            warn(f"Ages below {schedule.span.low} are not observed in '{selection.dataset}'; the results start there.")
        return ages
    if schedule.age[0] < OLD_AGE and min(schedule.age[-1], ages.bounds[1]) >= OLD_AGE + 10:
        note(f"Ages from {OLD_AGE} are used. Choose others with `ages=`.")
        return replace(ages, low=OLD_AGE)
    return ages


def plain_columns(frame: pd.DataFrame) -> dict[str, list[object]]:
    """A table in the form that `attrs` can hold: pandas compares attrs, and exports write them as JSON."""
    return {str(name): column.tolist() for name, column in frame.items()}


def observed_rates(schedule: Schedule) -> dict[str, list[object]]:
    """Rates above 0 at mid-interval, with 95% intervals where deaths are counted."""
    seen = schedule.where(schedule.rate > 0)
    _, low, high = poisson_rate(seen.deaths, seen.exposure)
    rates = {"hazard": seen.rate, "hazard_low": np.minimum(low, seen.rate), "hazard_high": np.maximum(high, seen.rate)}
    return plain_columns(pd.DataFrame({"age": seen.middle} | rates))


def with_whole_numbers(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Those of these columns that are present and hold only whole numbers print without a decimal point."""
    return table.astype({name: "int64" for name in names if name in table and (table[name] % 1 == 0).all()})


@contextmanager
def quietly(remarks: type[WorkbenchWarning] = WorkbenchWarning) -> Iterator[None]:
    """For work whose remarks have been made already, or that only feeds a plot."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", remarks)
        yield

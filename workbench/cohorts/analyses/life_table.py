"""The life table of a selection."""

import numpy as np
import pandas as pd

from workbench.cohorts.inputs.model_schedule import with_whole_numbers
from workbench.cohorts.inputs.schedule import at_ages, whole_schedule
from workbench.cohorts.sources.published import is_published
from workbench.core.selection import Selection, check_choice
from workbench.errors import WorkbenchError, note
from workbench.mortality.life_tables.estimators import ESTIMATORS, Intervals, estimate
from workbench.mortality.life_tables.extinct_generations import STEP_MONTHS
from workbench.mortality.life_tables.life_table import (
    annual_table,
    fill_empty_intervals,
    table_from_rates,
    table_of_schedule,
)
from workbench.store.store import Store


def life_table(
    store: Store,
    selection: Selection,
    step: str = "year",
    estimator: str = "actuarial",
    *,
    annual: bool = False,
    fill_empty: bool = False,
    survivor_ratio: bool = False,
) -> pd.DataFrame:
    """See `Cohort.life_table`. attrs hold the title, the step's width in years and the estimator."""
    check_choice("estimator", estimator, list(ESTIMATORS))
    if annual and step == "year":
        raise WorkbenchError("`annual=` builds years from shorter steps. Add `step=month`.")
    if survivor_ratio and estimator == "exact":
        raise WorkbenchError("`survivor_ratio=` adds people who have no dates, so it cannot take `estimator=exact`.")
    if survivor_ratio:
        from workbench.cohorts.inputs.survivor_ratio import completed_schedule

        table = table_of_schedule(completed_schedule(store, selection, step), estimator)
    elif is_published(store, selection.dataset):
        if estimator not in ("actuarial", "exact"):
            note(f"'{selection.dataset}' has its own rates or exposures, which are used in place of {estimator}.")
        table, estimator = _of_rates(whole_schedule(store, selection, step)), "published"
    else:
        table = table_of_schedule(whole_schedule(store, selection, step, exact=estimator == "exact"), estimator)
    width = STEP_MONTHS[step] / 12
    if fill_empty:
        table = fill_empty_intervals(table)
    if annual:
        table, width = annual_table(table, width), 1
    table = with_whole_numbers(at_ages(table, selection), "age", "lx", "dx")
    table.attrs = {"title": str(selection), "width": width, "estimator": estimator}
    return table


def _of_rates(schedule: pd.DataFrame) -> pd.DataFrame:
    """lx and dx are those of 100,000 people at the first age; the interval comes from the deaths observed."""
    age, width, rate, qx = (schedule[name].to_numpy(float) for name in ("age", "width", "rate", "qx"))
    table = table_from_rates(age, width, rate, qx)
    _, low, high = estimate(
        Intervals(*(schedule[name].to_numpy(float) for name in ("width", "lx", "dx", "exposure"))), "exact"
    )
    return table[["age", "lx", "dx", "qx"]].assign(
        exposure=schedule["exposure"].to_numpy(),
        hx=rate,
        hx_low=low,
        hx_high=high,
        ex=table["ex"],
        ex_low=np.nan,
        ex_high=np.nan,
    )

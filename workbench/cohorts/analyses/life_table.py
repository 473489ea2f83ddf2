"""The life table of a selection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cohorts.inputs.schedule import at_ages
from workbench.cohorts.inputs.survivor_ratio import completed_schedule
from workbench.cohorts.results import Result, with_whole_numbers
from workbench.cohorts.sources.source import Source
from workbench.core.selection import check_choice
from workbench.errors import WorkbenchError, note
from workbench.mortality.life_tables.estimators import ESTIMATORS, Intervals, estimate
from workbench.mortality.life_tables.extinct_generations import STEP_MONTHS
from workbench.mortality.life_tables.life_table import (
    annual_table,
    fill_empty_intervals,
    table_from_rates,
    table_of_schedule,
)


@dataclass(frozen=True)
class LifeTable(Result):
    """`width` is that of a row, in years."""

    width: float
    estimator: str


def life_table(
    cohort: Source,
    step: str = "year",
    estimator: str = "actuarial",
    *,
    annual: bool = False,
    fill_empty: bool = False,
    survivor_ratio: bool = False,
) -> LifeTable:
    """See `Cohort.life_table`."""
    check_choice("estimator", estimator, list(ESTIMATORS))
    if annual and step == "year":
        raise WorkbenchError("`annual=` builds years from shorter steps. Add `step=month`.")
    if survivor_ratio and estimator == "exact":
        raise WorkbenchError("`survivor_ratio=` adds people who have no dates, so it cannot take `estimator=exact`.")
    if survivor_ratio:
        table = table_of_schedule(completed_schedule(cohort, step), estimator)
    elif cohort.has_rates:
        if estimator not in ("actuarial", "exact"):
            note(f"'{cohort.dataset.name}' has its own rates or exposures, which are used in place of {estimator}.")
        table, estimator = _of_rates(cohort.schedule(step).rows), "published"
    else:
        table = table_of_schedule(cohort.schedule(step, exact=estimator == "exact").rows, estimator)
    width = STEP_MONTHS[step] / 12
    if fill_empty:
        table = fill_empty_intervals(table)
    if annual:
        table, width = annual_table(table, width), 1
    return LifeTable(with_whole_numbers(at_ages(table, cohort.selection), "age", "lx", "dx"), width, estimator)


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

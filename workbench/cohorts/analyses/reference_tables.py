"""A selection's hazards against the SSA's cohort tables, its rule for old ages, or another dataset."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.cohorts.analyses.life_table import life_table
from workbench.cohorts.inputs.counts import usual_birth_years
from workbench.cohorts.inputs.schedule import at_ages, whole_schedule
from workbench.cohorts.sources.published import PoolingError, is_published, published_groups
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError, WorkbenchWarning, note
from workbench.mortality.life_tables import ssa
from workbench.mortality.life_tables.estimators import actuarial
from workbench.quality.diagnostics.benchmarks import hazard_ratios
from workbench.store.queries.datasets import dataset_names
from workbench.store.store import Store

SSA, SSA_EXTENSION = "ssa", "ssa-extension"


def compare(
    store: Store, selection: Selection, reference: str = SSA, born: Span = Span(), years: Span = Span()
) -> pd.DataFrame:
    """See `hazard_ratios` for the columns. The reference is of the same sex, and of the same years unless given.

    attrs: title and reference. A dataset named like one of the SSA references goes before it.
    """
    own = _yearly_table(store, selection)
    with store.read() as connection:
        datasets = dataset_names(connection)
    sex = None if selection.sex == "unknown" else own.attrs.get("sex", selection.sex)
    if reference in datasets:
        if not born and not years and is_published(store, reference):
            born, years = _own_years(store, selection, own)
            if not born and not years:
                raise NotAvailableError(
                    f"'{selection.dataset}' gives no birth years. Say which part of '{reference}' to compare it with, "
                    "like `reference_born=1898-1902` or `reference_years=1990-1999`."
                )
        other = Selection(reference, born=born or (Span() if years else selection.born), years=years, sex=sex)
        theirs, label = _reference_table(store, other), str(other)
    elif reference == SSA:
        cohort = _nearest_ssa_cohort(born or _own_years(store, selection, own)[0])
        theirs, label = _from_qx(ssa.cohort_qx(cohort, sex)), f"the SSA's table for those born in {cohort}"
    elif reference == SSA_EXTENSION:
        theirs, label = _from_qx(_extended(own, selection)), "its own q at 93 and 94, extended by the SSA's rule"
    else:
        raise WorkbenchError(f"`reference=`: '{reference}' is none of {', '.join([SSA, SSA_EXTENSION, *datasets])}.")
    ratios = hazard_ratios(at_ages(own, selection), theirs).astype({"age": int})
    ratios.attrs = {"title": str(selection), "reference": label}
    return ratios


def _yearly_table(store: Store, selection: Selection) -> pd.DataFrame:
    """The life table at every age, with each row's width and the deaths really counted."""
    schedule = whole_schedule(store, selection)
    with warnings.catch_warnings(action="ignore", category=WorkbenchWarning):
        table = life_table(store, replace(selection, ages=Span(int(schedule["age"].min()), None)))
    table = table.assign(width=schedule["width"].to_numpy(), dx=schedule["dx"].to_numpy())
    table.attrs = schedule.attrs
    return table


def _own_years(store: Store, selection: Selection, own: pd.DataFrame) -> tuple[Span, Span]:
    """The birth years and the calendar years that the selection covers, as far as they are known."""
    if "born" in own.attrs:
        return own.attrs["born"], own.attrs["years"]
    return usual_birth_years(store, selection), Span()


def _reference_table(store: Store, reference: Selection) -> pd.DataFrame:
    try:
        return _yearly_table(store, reference)
    except PoolingError:
        if not reference.born:
            raise
    cohorts = (replace(reference, born=Span.of(year)) for year in published_groups(store, reference, "birth_year"))
    tables = pd.concat(_yearly_table(store, cohort) for cohort in cohorts)
    note(f"'{reference.dataset}' has no exposures, so the reference is the plain mean of its cohorts' rates.")
    return tables.groupby(["age", "width"], as_index=False)[["qx", "hx"]].mean().assign(hx_low=np.nan, hx_high=np.nan)


def _nearest_ssa_cohort(born: Span) -> int:
    ends = [end for end in (born.low, born.high) if end is not None] or [ssa.COHORTS[0]]
    cohort = min(ssa.COHORTS, key=lambda year: abs(year - sum(ends) / len(ends)))
    if born != Span.of(cohort):
        shipped = ", ".join(map(str, ssa.COHORTS))
        note(f"The SSA's table for those born in {cohort} is used; `reference_born=` chooses among {shipped}.")
    return cohort


def _extended(own: pd.DataFrame, selection: Selection) -> "pd.Series[float]":
    if selection.sex not in ssa.GROWTH:
        raise NotAvailableError("The SSA's rule differs by sex. Choose `sex=female` or `sex=male`, or use `by=sex`.")
    q93, q94 = own[own["width"] == 1].set_index("age")["qx"].reindex([93, 94])
    if not (q93 > 0 and q94 > 0):
        raise NotAvailableError(f"The SSA's rule starts from deaths at ages 93 and 94, which '{selection}' lacks.")
    return ssa.extend_qx(q93, q94, selection.sex)


def _from_qx(qx: "pd.Series[float]") -> pd.DataFrame:
    table = pd.DataFrame({"age": qx.index, "width": 1.0, "qx": qx.to_numpy(), "hx_low": np.nan, "hx_high": np.nan})
    return table.assign(hx=actuarial(table["qx"].to_numpy(), table["width"].to_numpy()))

"""A selection's hazards against the SSA's cohort tables, its rule for old ages, or another dataset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cohorts.analyses.life_table import life_table
from workbench.cohorts.inputs.schedule import AgeSchedule, at_ages
from workbench.cohorts.open import source_of
from workbench.cohorts.results import Result
from workbench.cohorts.sources.published import PoolingError
from workbench.cohorts.sources.source import Source
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError, note, quietly
from workbench.mortality.life_tables import ssa
from workbench.mortality.life_tables.estimators import actuarial
from workbench.quality.diagnostics.benchmarks import hazard_ratios
from workbench.store.queries.datasets import dataset_names

SSA, SSA_EXTENSION = "ssa", "ssa-extension"


@dataclass(frozen=True)
class Comparison(Result):
    """See `hazard_ratios` for the columns. `reference` says in words what the hazards are compared with."""

    reference: str


def compare(cohort: Source, reference: str, born: Span = Span(), years: Span = Span()) -> Comparison:
    """The reference is of the same sex and, unless given, years. A dataset goes before an SSA table of its name."""
    selection, schedule = cohort.selection, cohort.schedule()
    own, datasets = _yearly_table(cohort, schedule), dataset_names(cohort.connection)
    sex = None if selection.sex == "unknown" else schedule.sex
    if reference in datasets:
        other = source_of(cohort.connection, Selection(reference, sex=sex))
        if not born and not years and other.has_rates:
            born, years = cohort.birth_years(schedule), schedule.years
            if not born and not years:
                raise NotAvailableError(
                    f"'{selection.dataset}' gives no birth years. Say which part of '{reference}' to compare it with, "
                    "like `reference_born=1898-1902` or `reference_years=1990-1999`."
                )
        other = other.where(born=born or (Span() if years else selection.born), years=years)
        theirs, label = _reference_table(other), str(other.selection)
    elif reference == SSA:
        year = _nearest_ssa_cohort(born or cohort.birth_years(schedule))
        theirs, label = _from_qx(ssa.cohort_qx(year, sex)), f"the SSA's table for those born in {year}"
    elif reference == SSA_EXTENSION:
        theirs, label = _from_qx(_extended(own, selection)), "its own q at 93 and 94, extended by the SSA's rule"
    else:
        raise WorkbenchError(f"`reference=`: '{reference}' is none of {', '.join([SSA, SSA_EXTENSION, *datasets])}.")
    return Comparison(hazard_ratios(at_ages(own, selection), theirs).astype({"age": int}), label)


def _yearly_table(cohort: Source, schedule: AgeSchedule) -> pd.DataFrame:
    """The life table at every age, with each row's width and the deaths really counted."""
    rows = schedule.rows
    with quietly():
        table = life_table(cohort.where(ages=Span(int(rows["age"].min()), None))).table
    return table.assign(width=rows["width"].to_numpy(), dx=rows["dx"].to_numpy())


def _reference_table(reference: Source) -> pd.DataFrame:
    try:
        return _yearly_table(reference, reference.schedule())
    except PoolingError:
        if not reference.selection.born:
            raise
    cohorts = (reference.where(born=Span.of(year)) for year in reference.values("birth_year"))
    tables = pd.concat(_yearly_table(cohort, cohort.schedule()) for cohort in cohorts)
    note(f"'{reference.dataset.name}' has no exposures, so the reference is the plain mean of its cohorts' rates.")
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

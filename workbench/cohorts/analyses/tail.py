"""Mortality above a high age in a selection: fits, tests and their stability."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cohorts.inputs.lifetimes import TailData, tail_data
from workbench.cohorts.results import Result, with_whole_numbers
from workbench.cohorts.sources.source import Source
from workbench.core.selection import Span, check_choice
from workbench.errors import NotAvailableError, WorkbenchError, note, quietly, warn
from workbench.mortality.tail.comparison import compare_groups, compare_tails, threshold_stability
from workbench.mortality.tail.fitting import fit_tail
from workbench.mortality.tail.lifetimes import Lifetimes
from workbench.mortality.tail.models import TAIL_MODELS
from workbench.mortality.tail.nonparametric import turnbull

_TEST_COLUMNS = [
    *("test", "first", "second", "statistic", "p_value", "first_deaths", "second_deaths"),
    *("first_hazard", "second_hazard", "ratio", "ratio_low", "ratio_high"),
]


@dataclass(frozen=True)
class Tail(Result):
    """For the figure: each model's curve, and Turnbull's estimate in bins of `delta` years where there is one."""

    show: str
    from_age: float
    delta: float
    curves: dict[str, pd.DataFrame]
    turnbull: pd.DataFrame | None


def tail_table(
    cohort: Source,
    from_age: float,
    models: Sequence[str] = ("exponential",),
    show: str = "fit",
    delta: float | None = None,
    later_from: int | None = None,
    deaths_only: bool = False,
) -> Tail:
    """See `Cohort.tail`."""
    models = list(dict.fromkeys(models))
    _check(models, show, later_from)
    data = tail_data(cohort, from_age, deaths_only)
    lifetimes, bins = data.lifetimes, _bin_width(data.lifetimes) if delta is None else delta
    if models == ["turnbull"]:
        table, models = turnbull(lifetimes, from_age, bins), []
    elif show == "tests":
        table = _tests(cohort, data, from_age, models[0], later_from, deaths_only)
    elif show == "stability":
        table = pd.concat([threshold_stability(lifetimes, from_age, model) for model in models], ignore_index=True)
    else:
        table = compare_tails([fit_tail(lifetimes, from_age, model) for model in models])
    if data.grouped is not None and "n" in table:
        # A table's survivors are censored anew at every age, and would be counted as often.
        entering = data.grouped.survivors[np.searchsorted(data.grouped.age, table["from_age"])]
        table["n"] = np.fmax(entering, table["deaths"])
    ages, estimate = np.linspace(from_age, lifetimes.low.max() + bins, 60), None
    with quietly():
        curves = {model: fit_tail(lifetimes, from_age, model).curve(ages) for model in models}
        with suppress(NotAvailableError):
            estimate = turnbull(lifetimes, from_age, bins)
    return Tail(with_whole_numbers(table, "from_age", "n", "deaths"), show, from_age, bins, curves, estimate)


def _check(models: list[str], show: str, later_from: int | None) -> None:
    check_choice("show", show, ("fit", "tests", "stability"))
    for model in models or [""]:
        check_choice("model", model, [*TAIL_MODELS, "turnbull"])
    if "turnbull" in models and (len(models) > 1 or show != "fit"):
        raise WorkbenchError("The turnbull model has no parameters: ask for it alone, without `show=`.")
    if show == "tests" and len(models) > 1:
        raise WorkbenchError("Groups are compared under one model at a time.")
    if later_from is not None and show != "tests":
        raise WorkbenchError("`later_from=` divides the cohorts for a test. Add `show=tests`.")


def _bin_width(lifetimes: Lifetimes) -> float:
    """A quarter of a year, or whole years where most ages are known no better."""
    deaths = lifetimes.where(np.isfinite(lifetimes.high))
    coarse = deaths.where(deaths.high - deaths.low > 0.5)
    return max(float(np.round(np.median(coarse.high - coarse.low))), 1.0) if coarse.deaths > deaths.deaths / 2 else 0.25


def _tests(
    cohort: Source, data: TailData, from_age: float, model: str, later_from: int | None, deaths_only: bool
) -> pd.DataFrame:
    fits = [fit_tail(data.lifetimes, from_age, name) for name, rival in TAIL_MODELS.items() if rival.shapes]
    rows: list[dict[str, object]] = [
        {"test": "plateau", "first": "exponential", "second": fit.model.name}
        | {"statistic": fit.statistic, "p_value": fit.p_plateau}
        for fit in fits
    ]
    if model == "exponential" and any(fit.p_plateau < 0.05 for fit in fits):
        warn(
            "The hazard is not constant, so groups observed at different ages can differ for that reason alone. "
            "Compare them with `model=` gompertz, or from a later age."
        )
    for test, pair in _pairs(cohort, data, later_from).items():
        try:
            with quietly():
                first, second = (tail_data(part, from_age, deaths_only).lifetimes for part in pair.values())
                found = compare_groups(first, second, from_age, model)
        except NotAvailableError as error:
            note(f"There is no test of {' against '.join(pair)}. {error}")
            continue
        rows.append({"test": test, **dict(zip(("first", "second"), pair, strict=True)), **found})
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def _pairs(cohort: Source, data: TailData, later_from: int | None) -> dict[str, dict[str, Source]]:
    selection = cohort.selection
    pairs = {} if selection.sex else {"sex": {sex: cohort.where(sex=sex) for sex in ("female", "male")}}
    if later_from is None and data.middle_birth_year is not None:
        later_from = min(data.middle_birth_year + 1, selection.born.high or 9999)
    if later_from is None or later_from not in selection.born or later_from - 1 not in selection.born:
        note("There is no test between cohorts: it takes birth years on both sides of `later_from=`.")
        return pairs
    halves = {
        f"born before {later_from}": Span(selection.born.low, later_from - 1),
        f"born from {later_from}": Span(later_from, selection.born.high),
    }
    whole = selection.whole_born or selection.born
    return pairs | {"cohort": {name: cohort.where(born=born, whole_born=whole) for name, born in halves.items()}}

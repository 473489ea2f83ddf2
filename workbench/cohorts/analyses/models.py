"""Laws of mortality fitted to a selection.

The life table aging rate of a selection.

The smoothed hazards of a selection.
"""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.cohorts.inputs.model_schedule import (
    OLD_AGE,
    model_schedule,
    observed_rates,
    old_ages,
    plain_columns,
    quietly,
    with_whole_numbers,
)
from workbench.cohorts.sources.published import is_published
from workbench.core.selection import Selection, Span, check_choice
from workbench.errors import NotAvailableError, WorkbenchError, note
from workbench.mortality.laws import LAWS
from workbench.mortality.life_tables.estimators import Intervals, estimate
from workbench.mortality.models.aging_rate import aging_rate_trend, aging_rates
from workbench.mortality.models.closing import closed_life_table
from workbench.mortality.models.fitting import LawFit
from workbench.mortality.models.selection import (
    RIVALS,
    age_sensitivity,
    compare_laws,
    curvature_tests,
    fit_laws,
    residuals,
)
from workbench.mortality.models.smoothing import smooth_rates
from workbench.mortality.schedule import Schedule
from workbench.store.store import Store

TABLES = ("laws", "tests", "residuals", "sensitivity", "life-table")
_NOTABLE_DISPERSION = 2


def law_table(
    store: Store,
    selection: Selection,
    laws: Sequence[str] = (),
    method: str | None = None,
    step: str = "year",
    exposure: str | None = None,
    show: str = "laws",
    close_from: float | None = None,
) -> pd.DataFrame:
    """See `Cohort.fit`. attrs hold the title, method, ages, observed rates, and each law's curve and residuals."""
    check_choice("show", show, TABLES)
    if close_from is not None and show != "life-table":
        raise WorkbenchError("`close_from=` says where a law takes over a life table. Add `show=life-table`.")
    if method in (None, "binomial") and exposure is None:
        exposure = "approximate"  # The binomial needs none, and counting person-years reads every record.
    whole = model_schedule(store, selection, step, exposure, binomial=method == "binomial")
    data = whole.between(old_ages(whole, selection))
    if show == "tests":
        table = curvature_tests(data, method)
    elif show == "sensitivity":
        table = age_sensitivity(data, laws or RIVALS, method)
    else:
        fits = fit_laws(data, laws or list(LAWS), method)
        table = _of_fits(fits, show, close_from)
    if show in ("tests", "sensitivity"):
        with quietly():
            fits = fit_laws(data, ("gompertz", "gamma-gompertz", "log-quadratic"), method)
    if method is None and is_published(store, selection.dataset) and not data.has_exposure:
        note("These data hold only rates, so the laws are fitted by unweighted least squares.")
    table = with_whole_numbers(table, "origin", "age", "deaths")
    table.attrs.update(_for_plots(data, fits, table if show == "life-table" else None), title=str(selection), show=show)
    return table


def _of_fits(fits: list[LawFit], show: str, close_from: float | None) -> pd.DataFrame:
    if show == "residuals":
        return pd.concat(map(residuals, fits), ignore_index=True)
    if show == "life-table":
        best = min(fits, key=lambda fit: (not fit.converged, fit.aic))
        if not best.converged:
            raise NotAvailableError("No law converged, so none can close the life table.")
        if len(fits) > 1:
            note(f"The table is closed with the {best.law.name} law, which has the lowest AIC.")
        return closed_life_table(best, close_from)
    table = compare_laws(fits)
    if (table["method"] != "binomial").any():
        note("Each law starts from the exact age `origin`, and gives an interval's rate at the middle of the interval.")
    least = min(fit.dispersion for fit in fits)
    if least > _NOTABLE_DISPERSION:
        note(
            f"Deaths scatter about even the closest law {least:.1f} times as much as chance would make them. "
            "Errors and tests allow for that; AIC and BIC do not, so their differences overstate the evidence."
        )
    return table


def _for_plots(data: Schedule, fits: list[LawFit], closed: pd.DataFrame | None) -> dict[str, object]:
    oldest = data.age[-1] + data.width[-1] if closed is None else closed["age"].max()
    if closed is not None:
        fits = [fit for fit in fits if fit.law.name == closed["source"].iloc[-1]]
    fits = sorted(fits, key=lambda fit: fit.aic)
    ages = np.linspace(fits[0].origin, oldest, 60)
    best = residuals(fits[0]).assign(age=fits[0].criterion.data.middle)
    return {
        "method": fits[0].criterion.method,
        "ages": str(data.span),
        "observed": observed_rates(data),
        "curves": {fit.law.name: plain_columns(fit.curve(ages)) for fit in fits},
        "residuals": plain_columns(best[["age", "residual"]]),
    }


_TREND_AGES = Span(OLD_AGE, 100)


def aging_rate_table(
    store: Store,
    selection: Selection,
    trend: bool = False,
    width: int = 1,
    difference: str = "backward",
    estimator: str = "actuarial",
) -> pd.DataFrame:
    """See `Cohort.lar`. attrs hold the title, the rates and, where one can be fitted, the trend."""
    check_choice("estimator", estimator, ("actuarial", "gehan", "exact"))
    data = model_schedule(store, selection, exposure="exact" if estimator == "exact" else "approximate")
    if estimator == "gehan":
        data = _with_gehan_rates(data, width)
    ages = _TREND_AGES if trend and not selection.ages and data.age[0] < 95 else old_ages(data, selection)
    if trend:
        table = aging_rate_trend(data, ages, width=width, difference=difference)
        _caution(data, width, estimator)
    else:
        table = aging_rates(data, ages, width=width, difference=difference)
    attrs: dict[Hashable | None, object] = {"title": str(selection), "width": width}
    with quietly(), suppress(NotAvailableError):
        attrs["rates"] = plain_columns(aging_rates(data, ages, width=width, difference=difference))
        attrs["trend"] = plain_columns(aging_rate_trend(data, ages, width=width, difference=difference))
    table = with_whole_numbers(table, "age", "first_age", "last_age")
    table.attrs = attrs
    return table


def _with_gehan_rates(data: Schedule, width: int) -> Schedule:
    if not data.has_survivors:
        raise NotAvailableError("The gehan estimator needs survivors, and these data bring their own rates.")
    if width != 1:
        raise WorkbenchError("The gehan estimator gives one-year aging rates only.")
    rate, _, _ = estimate(Intervals(data.width, data.survivors, data.deaths, data.exposure), "gehan")
    return replace(data, rate=rate)


def _caution(data: Schedule, width: int, estimator: str) -> None:
    note("p_value is the published test, which almost never rejects. Where the two differ, trust the gls_ columns.")
    if width > 1 or np.any(data.width > 1):
        note("Rates over wide age groups make the aging rate fall even under the Gompertz law; see `estimators`.")
    elif data.has_survivors and estimator == "actuarial":
        note("Actuarial rates run low at high ages, which tilts the trend down. `estimator=gehan` has no such bias.")


def smoothed_table(
    store: Store,
    selection: Selection,
    method: str = "pspline",
    step: str = "year",
    exposure: str | None = None,
    penalty: float | None = None,
    segments: int | None = None,
    criterion: str = "bic",
) -> pd.DataFrame:
    """See `Cohort.smooth`. attrs hold the title, the observed rates, the deviance, AIC and BIC."""
    whole = model_schedule(store, selection, step, exposure)
    data = whole.between(old_ages(whole, selection))
    table = smooth_rates(data, method, penalty=penalty, segments=segments, criterion=criterion)
    if not data.real_exposure:
        note("Exposure is approximate: survivors less half the deaths.")
    middle = data.middle[pd.Index(data.age).get_indexer(pd.Index(table["age"]))]
    attrs = table.attrs | {"title": str(selection), "observed": observed_rates(data), "middle": middle.tolist()}
    table = with_whole_numbers(table, "age", "deaths")
    table.attrs = attrs
    return table

"""The life table aging rate: how fast the log of mortality rises with age. Constant under the Gompertz law."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.selection import Span, SpanLike, check_choice
from workbench.errors import NotAvailableError, WorkbenchError, note
from workbench.mortality.inference import Z95, ordinary_least_squares, two_sided_p
from workbench.mortality.schedule import Schedule, within

DIFFERENCES = ("backward", "forward")


@dataclass(frozen=True)
class _Differences:
    """`covariance` is known only up to a factor unless deaths were `counted`."""

    age: Floats
    k: Floats
    covariance: Floats
    counted: bool


def aging_rates(
    schedule: Schedule, ages: SpanLike = None, *, width: int = 1, difference: str = "backward"
) -> pd.DataFrame:
    """k(x) = (ln m(x) - ln m(x - width)) / width per year, with 95% bands (Wilmoth 1995).

    `forward` labels the same difference by the younger age. `ages` picks the x shown; the next rate is read too.
    """
    found = _differences(schedule, Span.of(ages, "ages"), width, difference)
    se = np.sqrt(np.diag(found.covariance)) if found.counted else np.full(len(found.k), np.nan)
    if not found.counted:
        note("These data hold rates without deaths or exposures, so the aging rates have no bands.")
    columns = {"age": found.age, "lar": found.k, "se": se}
    return pd.DataFrame(columns | {"lar_low": found.k - Z95 * se, "lar_high": found.k + Z95 * se})


def aging_rate_trend(
    schedule: Schedule, ages: SpanLike = (80, 100), *, width: int = 1, difference: str = "backward"
) -> pd.DataFrame:
    """The slope of k(x) on age, in one row; a negative slope is deceleration.

    `slope` and `p_value` are the ordinary least squares of Gavrilova and Gavrilov (2014). Neighbouring k(x) share a
    rate, so that test almost never rejects; the `gls_` columns allow for this and for the fall in deaths with age.
    """
    found = _differences(schedule, Span.of(ages, "ages"), width, difference)
    count = len(found.k)
    if count < 3:
        raise NotAvailableError(f"A trend needs aging rates at 3 ages or more; there are {count}.")
    design = np.vander(found.age, 2)
    row: dict[str, float] = {"first_age": found.age[0], "last_age": found.age[-1], "intervals": count}
    whitening = np.linalg.inv(np.linalg.cholesky(found.covariance))
    for prefix, transform in (("", np.eye(count)), ("gls_", whitening)):
        (slope, intercept), covariance, variance = ordinary_least_squares(transform @ design, transform @ found.k)
        known = bool(prefix) and found.counted
        se = max(np.sqrt(covariance[0, 0] * (max(variance, 1.0) if known else variance)), 1e-12)
        p_value = two_sided_p(slope, se, np.inf if known else count - 2)
        row |= {f"{prefix}slope": slope, f"{prefix}se": se, f"{prefix}p_value": p_value}
        row[f"{prefix}intercept"] = intercept
    return pd.DataFrame([row])


def _differences(schedule: Schedule, ages: Span, width: int, difference: str) -> _Differences:
    check_choice("difference", difference, DIFFERENCES)
    check_choice("width", width, (1, 5))
    counted = bool(np.any(schedule.deaths > 0))
    data = schedule.where(schedule.rate >= 0)
    if len(data) > 1 and not counted:
        data = data.as_cohort()
    if width > 1 and len(data) > 1:
        data = _grouped(data, width)
    younger = np.flatnonzero(np.isclose(np.diff(data.age), data.width[:-1], atol=1e-3))
    labels = younger + (difference == "backward")
    wanted = within(data.age[labels], ages)
    positive = (data.deaths[younger] > 0) & (data.deaths[younger + 1] > 0)
    if not np.any(wanted & positive):
        raise NotAvailableError(
            f"An aging rate needs deaths in two neighbouring {width}-year age groups, and ages {ages or schedule.span} "
            "have none."
        )
    if np.any(wanted & ~positive):
        note(f"{np.sum(wanted & ~positive)} aging rates are left out, as a rate of 0 has no logarithm.")
    younger, labels = younger[wanted & positive], labels[wanted & positive]
    identity = np.eye(len(data))
    contrast = (identity[younger + 1] - identity[younger]) / np.diff(data.middle)[younger, None]
    log_rate = np.log(np.where(data.deaths > 0, data.rate, 1.0))
    variance = 1 / np.where(data.deaths > 0, data.deaths, 1.0)
    return _Differences(data.age[labels], contrast @ log_rate, data.carried(contrast * np.sqrt(variance)), counted)


def _grouped(data: Schedule, width: int) -> Schedule:
    """Complete groups that start at multiples of the width."""
    if np.any(data.width > width):
        raise WorkbenchError(f"width: these data have age groups wider than {width} years.")
    starts, group = np.unique((data.age + 1e-6) // width * width, return_inverse=True)
    covered, deaths, exposure = (np.bincount(group, column) for column in (data.width, data.deaths, data.exposure))
    grouped = Schedule.of(starts, deaths, exposure=exposure, width=width)
    if data.covariance is not None:
        shares = (group == np.arange(len(starts))[:, None]) * np.sqrt(data.deaths / deaths[group].clip(min=1e-300))
        grouped = replace(grouped, covariance=data.carried(shares))
    return grouped.where(np.isclose(covered, width))

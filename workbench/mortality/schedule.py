"""Mortality by age interval: what the laws, aging rates and smoothers are fitted to."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats, Mask
from workbench.core.selection import Span, SpanLike
from workbench.errors import NotAvailableError, WorkbenchError

AGE_TOLERANCE = 1e-6
"""Twelfths of a year do not add up exactly, so ages this close are the same age."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry per age interval, NaN where a quantity is unknown. Build it with `Schedule.of`.

    `real_exposure` is false where person-years are survivors less half the deaths, or unknown. Where ages are
    estimates, `covariance` is that of the hazards, in units of the standard errors that known ages would give.
    """

    age: Floats
    width: Floats
    deaths: Floats
    survivors: Floats
    exposure: Floats
    rate: Floats
    real_exposure: bool
    covariance: Floats | None = None

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        deaths: ArrayLike | None = None,
        *,
        survivors: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        rate: ArrayLike | None = None,
        width: ArrayLike = 1.0,
    ) -> "Schedule":
        """From the ages at which intervals start, and whatever is known of them.

        Deaths alone are an extinct cohort: survivors are all later deaths, and ages left out had none.
        Widths and exposures are in years, rates per year.
        """
        ages = _column("age", age, np.shape(age))
        if ages.ndim != 1 or not ages.size or not np.all(np.diff(ages) > 0) or np.isnan(ages).any():
            raise WorkbenchError("age: give a list of ages in rising order, each once.")
        widths = _column("width", np.full(ages.shape, width) if np.ndim(width) == 0 else width, ages.shape)
        if not np.all(widths > 0):
            raise WorkbenchError("width: every age interval needs a width above 0.")
        given = {"deaths": deaths, "survivors": survivors, "exposure": exposure, "rate": rate}
        if deaths is None and rate is None:
            raise WorkbenchError("Give deaths or rates.")
        dx, lx, ex, mx = (_column(name, values, ages.shape) for name, values in given.items())
        if survivors is None and exposure is None and rate is None:
            ages, widths, dx = _with_empty_ages(ages, widths, dx)
            lx = np.cumsum(dx[::-1])[::-1]
            ex = mx = np.full(ages.shape, np.nan)
        if np.any(dx > lx * (1 + 1e-9)):
            raise WorkbenchError(f"At age {ages[dx > lx][0]:g} there are more deaths than survivors.")
        if exposure is None:
            ex = (lx - dx / 2) * widths
        mx = np.where(np.isnan(mx), dx / np.where(ex > 0, ex, np.nan), mx)
        return cls(ages, widths, np.where(np.isnan(dx), mx * ex, dx), lx, ex, mx, exposure is not None)

    def __len__(self) -> int:
        return len(self.age)

    @property
    def middle(self) -> Floats:
        return self.age + self.width / 2

    @property
    def has_survivors(self) -> bool:
        return bool(np.any(self.survivors > 0))

    @property
    def has_exposure(self) -> bool:
        return bool(np.any((self.exposure > 0) & (self.deaths >= 0)))

    def where(self, keep: Mask) -> "Schedule":
        names = ("age", "width", "deaths", "survivors", "exposure", "rate")
        covariance = None if self.covariance is None else self.covariance[np.ix_(keep, keep)]
        return replace(self, **{name: getattr(self, name)[keep] for name in names}, covariance=covariance)

    def carried(self, effects: Floats) -> Floats:
        """The covariance of estimates that move by a row of `effects` for one standard error of each hazard."""
        return effects @ effects.T if self.covariance is None else effects @ self.covariance @ effects.T

    def between(self, ages: SpanLike) -> "Schedule":
        """The intervals that start at these whole ages, both ends included."""
        span = Span.of(ages, "ages")
        inside = within(self.age, span)
        if not inside.any():
            raise NotAvailableError(f"ages: none of {span} is in the data, which cover {self.span}.")
        return self.where(inside)

    def as_cohort(self) -> "Schedule":
        """With the deaths and person-years, per person, of a cohort that lives through these rates."""
        lived = self.rate * self.width
        alive = np.exp(np.maximum(lived - np.cumsum(lived), -200))
        exposure = alive * np.divide(-np.expm1(-lived), self.rate, out=self.width.copy(), where=lived > 0)
        return replace(self, deaths=self.rate * exposure, exposure=exposure)

    @property
    def span(self) -> Span:
        return Span(int(self.age[0] + AGE_TOLERANCE), int(self.age[-1] + AGE_TOLERANCE))


def within(age: Floats, span: Span) -> Mask:
    low, high = span.bounds
    return (age >= low - AGE_TOLERANCE) & (age < high - AGE_TOLERANCE)


def _column(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    if values is None:
        return np.full(shape, np.nan)
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise WorkbenchError(f"{name}: not a list of numbers ({error}).") from error
    if column.shape != shape:
        raise WorkbenchError(f"{name}: {column.size} values for {shape[0]} ages.")
    if np.any((column < 0) | np.isinf(column)):
        raise WorkbenchError(f"{name}: values cannot be negative or infinite.")
    return column


def _with_empty_ages(age: Floats, width: Floats, deaths: Floats) -> tuple[Floats, Floats, Floats]:
    if np.isnan(deaths).any():
        raise WorkbenchError("deaths: a count is missing, so the survivors at younger ages are unknown.")
    if np.allclose(np.diff(age), width[:-1], atol=1e-3):
        return age, width, deaths
    steps = (age - age[0]) / width[0]
    if np.ptp(width) > 0 or not np.allclose(steps, np.round(steps), atol=1e-2):
        raise WorkbenchError("age: the ages are not whole intervals apart. Give the width of the intervals.")
    filled = np.bincount(np.round(steps).astype(int), weights=deaths).astype(float)
    return age[0] + width[0] * np.arange(len(filled)), np.full(len(filled), width[0]), filled

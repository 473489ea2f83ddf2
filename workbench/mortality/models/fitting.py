"""Fit one law by one method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats
from workbench.errors import NotAvailableError, warn
from workbench.mortality.inference import Z95, delta_errors, described, jacobian, likelihood_ratio_p, log_band
from workbench.mortality.laws import LAWS, Law, law_named
from workbench.mortality.models.objectives import Criterion
from workbench.mortality.schedule import Schedule


@dataclass(frozen=True, eq=False)
class LawFit:
    """A fitted law. `estimate` is (ln a, b), followed by c where the law has one.

    `covariance` allows for dispersion; `unscaled_covariance` takes the method's own variance at its word. Both are NaN
    for a c held at its boundary, and throughout when the fit did not converge.
    """

    law: Law
    criterion: Criterion
    estimate: Floats
    covariance: Floats
    unscaled_covariance: Floats
    squares: float
    gain_on_gompertz: float
    dispersion: float
    converged: bool
    on_boundary: bool

    @property
    def origin(self) -> float:
        return float(self.criterion.data.age[0])

    @property
    def parameters(self) -> Floats:
        """a, b and c; c is 0 in a law that has none."""
        return natural(self.estimate)

    @property
    def loglik(self) -> float:
        return self.criterion.loglik(self.squares)

    @property
    def aic(self) -> float:
        return 2 * self.law.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(len(self.criterion.data))) * self.law.parameters - 2 * self.loglik

    @property
    def statistic(self) -> float:
        """The likelihood ratio against Gompertz, shrunk by as much as the variance of c was widened."""
        if self.law.c_floor is None:
            return np.nan
        if self.on_boundary or self.gain_on_gompertz <= 0:
            return 0.0
        widening = self.covariance[2, 2] / self.unscaled_covariance[2, 2]
        if self.criterion.is_likelihood:
            widening = np.nanmax([widening, self.dispersion, 1.0])
        return float(self.gain_on_gompertz / max(widening, 1e-24))

    @property
    def p_value(self) -> float:
        """Of c = 0, which is the Gompertz law. One-sided where c cannot be negative."""
        return likelihood_ratio_p(self.statistic, boundary=self.law.c_floor == 0)

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self.law.hazard(np.asarray(age, dtype=float) - self.origin, *self.parameters)

    def curve(self, age: Floats) -> pd.DataFrame:
        """The hazard at exact ages, with a pointwise 95% band."""
        return self.predict(age).drop(columns="survival")

    def predict(self, ages: ArrayLike) -> pd.DataFrame:
        """age, hazard with its 95% band, and survival from the origin, at exact ages."""
        return law_curve(self.law, self.origin, self.estimate, self.covariance, ages)

    def __repr__(self) -> str:
        heading = f"The {self.law.name} law, by the {self.criterion.method} method at ages {self.criterion.data.span}"
        fit = f"origin {self.origin:g}, log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}"
        return described(f"{heading}: {fit}", law_parameters(self.law, self.estimate, self.covariance))


def law_curve(law: Law, origin: float, estimate: Floats, covariance: Floats, ages: ArrayLike) -> pd.DataFrame:
    """See `LawFit.predict`. A c with no variance is held where it is."""
    age = np.atleast_1d(np.asarray(ages, dtype=float))
    free = len(estimate) - int(len(estimate) > 2 and np.isnan(covariance[2, 2]) and estimate[2] == 0)
    with np.errstate(all="ignore"):
        slopes = _jacobian(lambda at: np.log(law.hazard(age - origin, *natural(at))), estimate[:free])
        hazard = law.hazard(age - origin, *natural(estimate))
        low, high = log_band(hazard, delta_errors(slopes, covariance[:free, :free]))
        survival = np.exp(-law.integrated(age - origin, *natural(estimate)))
    return pd.DataFrame({"age": age, "hazard": hazard, "hazard_low": low, "hazard_high": high, "survival": survival})


def law_parameters(law: Law, estimate: Floats, covariance: Floats) -> pd.DataFrame:
    """term, estimate, se, low and high for a, b and any c."""
    se, values = np.sqrt(np.diag(covariance)), natural(estimate)[: len(estimate)]
    low, high = estimate - Z95 * se, estimate + Z95 * se
    low[0], high[0] = log_band(values[0], se[0])
    low[2:], se[0] = np.maximum(low[2:], law.c_floor or 0), se[0] * values[0]
    return pd.DataFrame({"term": list("abc")[: len(values)], "estimate": values, "se": se, "low": low, "high": high})


def fit_law(schedule: Schedule, law: str = "gompertz", method: str | None = None) -> LawFit:
    """Fit a law to every interval of the schedule, with the origin at its first age.

    The method defaults to `binomial` where survivors are known, else `poisson`, else `nls` on bare rates.
    """
    chosen, criterion = law_named(law), Criterion.of(schedule, method)
    if len(criterion.data) <= chosen.parameters:
        raise NotAvailableError(
            f"The {law} law needs at least {chosen.parameters + 1} age intervals; "
            f"ages {criterion.data.span} have {len(criterion.data)}."
        )
    if (level := _overall_rate(criterion.data)) >= chosen.ceiling:
        raise NotAvailableError(
            f"The {law} law cannot exceed {chosen.ceiling:g} per year, so it cannot fit a death rate of {level:.3g}."
        )
    gompertz, gompertz_squares, converged = _search(LAWS["gompertz"], criterion, _first_guess(criterion.data))
    estimate, squares = gompertz, gompertz_squares
    if law != "gompertz":
        trials = [_search(chosen, criterion, start) for start in starting_points(chosen, gompertz)]
        estimate, squares, converged = min(trials, key=lambda trial: trial[1])
    on_boundary = chosen.c_floor == 0 and squares > gompertz_squares * (1 - 1e-9) - 1e-20
    if on_boundary:
        estimate, squares, converged = np.append(gompertz, 0.0), gompertz_squares, True
    dispersion, errors = _errors(chosen, criterion, estimate[: len(estimate) - on_boundary])
    covariances = np.full((2, len(estimate), len(estimate)), np.nan)
    if converged and errors is not None:
        covariances[:, : len(errors[0]), : len(errors[0])] = errors
    else:
        converged = False
        warn(
            f"The {law} fit to ages {criterion.data.span} did not converge: these data do not pin down its parameters. "
            "Its last estimates are shown without errors."
        )
    gain = gompertz_squares - squares
    return LawFit(
        chosen, criterion, estimate, covariances[0], covariances[1], squares, gain, dispersion, converged, on_boundary
    )


def natural(estimate: Floats) -> Floats:
    """a, b and c, from ln a, b and any c."""
    return np.array([np.exp(min(estimate[0], 50)), estimate[1], estimate[2] if len(estimate) > 2 else 0.0])


def _overall_rate(data: Schedule) -> float:
    return float(np.average(data.rate, weights=data.exposure if np.all(data.exposure > 0) else None))


def _first_guess(data: Schedule) -> Floats:
    seen = data.where(data.rate > 0)
    if len(seen) < 2:
        return np.array([np.log(_overall_rate(data)), 0.0])
    weights = np.sqrt(seen.deaths) if np.all(seen.deaths > 0) else None
    return np.polyfit(seen.middle - data.age[0], np.log(seen.rate), 1, w=weights)[::-1].astype(float)


def starting_points(law: Law, gompertz: Floats) -> list[Floats]:
    if law.c_floor is None:
        return [gompertz]
    if law.c_floor < 0:
        return [np.append(gompertz, 0.0)]
    # The second start lies well inside the boundary, where small samples can have a maximum of their own.
    inside = [0.0, 0.05, 0.5] if law.decelerates else [-1.0, 0.05, np.exp(gompertz[0]) / 2]
    return [np.append(gompertz, 1e-6), np.append(gompertz, 0.0) + inside]


def _search(law: Law, criterion: Criterion, start: Floats) -> tuple[Floats, float, bool]:
    floors = [-np.inf, -np.inf, -np.inf if law.c_floor is None else law.c_floor][: len(start)]

    def residuals(estimate: Floats) -> Floats:
        return criterion.residuals(criterion.hazards(law, natural(estimate)))

    with np.errstate(all="ignore"):
        found = scipy.optimize.least_squares(
            residuals,
            start,
            jac=partial(_jacobian, residuals),
            bounds=(floors, np.inf),
            x_scale="jac",
            ftol=1e-13,
            xtol=1e-12,
            gtol=None,
            max_nfev=300,
        )
    return found.x, 2 * float(found.cost), found.status > 0


def _jacobian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    # b and c multiply t and t squared, which reach tens and hundreds.
    return jacobian(function, at, np.maximum(np.array([1e-5, 1e-6, 1e-7])[: len(at)], 1e-6 * np.abs(at)))


def _errors(law: Law, criterion: Criterion, estimate: Floats) -> tuple[float, tuple[Floats, Floats] | None]:
    """Dispersion, then the covariance with and without it from the expected information, unless that is singular."""
    data, hazards = criterion.data, criterion.hazards(law, natural(estimate))
    slopes = _jacobian(lambda at: criterion.hazards(law, natural(at)), estimate)
    counted = bool(np.all(data.exposure > 0))
    if criterion.is_likelihood:
        mean, variance = criterion.expected_deaths(hazards)
        pearson = (data.deaths - mean) / np.sqrt(variance)
    else:
        # Least squares fits the well-measured ages loosely; that slack is taken out so it does not pass for dispersion.
        variance = hazards / (data if counted else data.as_cohort()).exposure
        pearson, directions = (data.rate - hazards) / np.sqrt(variance), slopes / np.sqrt(variance)[:, None]
        pearson -= directions @ np.linalg.lstsq(directions, pearson)[0]
    scatter = float(pearson @ pearson) / (len(data) - law.parameters)
    dispersion, scale = (scatter, max(scatter, 1.0)) if counted else (np.nan, scatter)
    weights = criterion.information(hazards)
    _, sizes, axes = np.linalg.svd(slopes * np.sqrt(weights)[:, None], full_matrices=False)
    if sizes[-1] <= max(sizes[0] * 1e-9, 1e-5 * criterion.is_likelihood):
        return dispersion, None
    unscaled = axes.T / sizes**2 @ axes
    if criterion.is_likelihood:
        return dispersion, (data.carried(unscaled @ slopes.T * np.sqrt(weights)) * scale, unscaled)
    # Neither set of weights is the inverse of a rate's variance, so least squares needs sandwich errors.
    influence = unscaled @ slopes.T * weights
    return dispersion, (data.carried(influence * np.sqrt(variance)) * scale, unscaled)

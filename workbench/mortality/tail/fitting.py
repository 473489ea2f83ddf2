"""Maximum likelihood for the tail models, with profile likelihood intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.core.selection import check_choice
from workbench.errors import warn
from workbench.mortality.inference import Z95, likelihood_ratio_p, log_band, observed_covariance
from workbench.mortality.tail.lifetimes import Lifetimes
from workbench.mortality.tail.models import IMPOSSIBLE, TAIL_MODELS, Likelihood, TailModel

_LOG_HAZARDS = (-12.0, 7.0)


@dataclass(frozen=True, eq=False)
class TailFit:
    """`hazard` is per year at `from_age`. `covariance` is of its log and the shape, NaN where there is none."""

    model: TailModel
    from_age: float
    lifetimes: Lifetimes
    likelihood: Likelihood
    hazard: float
    shape: float
    covariance: Floats
    loglik: float
    plateau_loglik: float
    converged: bool

    @property
    def se(self) -> float:
        return self.hazard * float(np.sqrt(self.covariance[0, 0]))

    @property
    def statistic(self) -> float:
        """The likelihood ratio against a constant hazard."""
        return max(2 * (self.loglik - self.plateau_loglik), 0.0)

    @property
    def p_plateau(self) -> float:
        """Of a constant hazard against this model. One-sided for Gompertz, whose hazard cannot fall."""
        if self.model.shapes is None:
            return np.nan
        return likelihood_ratio_p(self.statistic, boundary=self.model.shapes[0] == 0)

    def hazard_interval(self) -> tuple[float, float]:
        """The 95% profile likelihood interval; an end that the data do not bound is NaN."""

        def profile(log_hazard: float) -> float:
            misfit = partial(self.likelihood.misfit, self.model, log_hazard)
            return misfit(0.0) if self.model.shapes is None else _minimum(misfit, self.shape, self.model.shapes)[1]

        ends = self._interval(profile, float(np.log(self.hazard)), _LOG_HAZARDS)
        low, high = (np.nan if end in _LOG_HAZARDS else float(np.exp(end)) for end in ends)
        return low, high

    def shape_interval(self) -> tuple[float, float]:
        """The 95% profile likelihood interval, which can reach the least shape the model allows."""
        if self.model.shapes is None:
            return np.nan, np.nan
        start = float(np.log(self.hazard))
        low, high = self._interval(
            lambda shape: _best_hazard(self.likelihood, self.model, shape, start)[1], self.shape, self.model.shapes
        )
        return low, np.nan if high == self.model.shapes[1] else high

    def _interval(self, profile: Callable[[float], float], at: float, limits: tuple[float, float]) -> list[float]:
        if not self.converged:
            return [np.nan, np.nan]

        def excess(value: float) -> float:
            # The root of the likelihood ratio is nearly linear in the parameter, so few trials are needed.
            return float(np.sqrt(min(max(2 * (profile(value) + self.loglik), 0), 100))) - Z95

        return [_crossing(excess, at, 2 / np.sqrt(self.lifetimes.deaths), limit) for limit in limits]

    def curve(self, age: Floats) -> pd.DataFrame:
        """Hazard with its pointwise 95% band, and survival from `from_age`, at exact ages."""
        t, best = age - self.from_age, np.array([np.log(self.hazard), self.shape])

        def log_hazard(at: Floats) -> Floats:
            return np.asarray(at[0] + self.model.log_ratio(t * np.exp(at[0]), at[1]))

        with np.errstate(all="ignore"):
            slopes = np.column_stack([log_hazard(best + step) - log_hazard(best - step) for step in 1e-6 * np.eye(2)])
            covariance = np.nan_to_num(self.covariance) if self.converged else self.covariance
            hazard = np.exp(log_hazard(best))
            low, high = log_band(hazard, np.sqrt(np.sum(slopes @ covariance * slopes, axis=1)) / 2e-6)
            survival = np.exp(-self.model.integrated(t * self.hazard, self.shape))
        return pd.DataFrame(
            {"age": age, "hazard": hazard, "hazard_low": low, "hazard_high": high, "survival": survival}
        )


def fit_tail(lifetimes: Lifetimes, from_age: float, model: str = "exponential") -> TailFit:
    """Fit `exponential`, `gompertz` or generalized `pareto` to the lifetimes that passed `from_age`."""
    check_choice("model", model, list(TAIL_MODELS))
    chosen, kept = TAIL_MODELS[model], lifetimes.above(from_age)
    likelihood = Likelihood(kept, from_age)
    log_hazard, plateau = _best_hazard(likelihood, chosen, 0.0, -0.5)
    shape, misfit = 0.0, plateau
    if chosen.shapes is not None:
        start = log_hazard
        shape, _ = _minimum(lambda s: _best_hazard(likelihood, chosen, s, start)[1], 0.0, chosen.shapes)
        log_hazard, misfit = _best_hazard(likelihood, chosen, shape, start)
    free = 1 if shape == 0 else 2
    found = observed_covariance(
        lambda at: likelihood.misfit(chosen, at[0], at[1] if free == 2 else 0.0),
        np.array([log_hazard, shape])[:free],
        np.eye(free) / np.sqrt(kept.deaths),
    )
    covariance = np.full((2, 2), np.nan)
    ran_away = log_hazard in _LOG_HAZARDS or (shape != 0 and shape in (chosen.shapes or ()))
    converged = found is not None and not ran_away and found[0, 0] < 100
    if converged:
        covariance[:free, :free] = found
    else:
        warn(
            f"The {model} fit above age {from_age:g} did not converge: {kept.deaths:g} deaths, seen through these "
            "windows, do not pin down its parameters. Its last estimates are shown without errors."
        )
    hazard = float(np.exp(log_hazard))
    return TailFit(chosen, from_age, kept, likelihood, hazard, shape, covariance, -misfit, -plateau, converged)


def _best_hazard(likelihood: Likelihood, model: TailModel, shape: float, start: float) -> tuple[float, float]:
    # A negative Pareto shape ends life at -1 / (shape x hazard), which must lie beyond the oldest person.
    limits = _LOG_HAZARDS
    if shape < 0 and likelihood.oldest > 0:
        limits = (limits[0], min(limits[1], -float(np.log(-shape * likelihood.oldest)) - 1e-9))
    return _minimum(lambda log_hazard: likelihood.misfit(model, log_hazard, shape), start, limits)


def _minimum(function: Callable[[float], float], start: float, limits: tuple[float, float]) -> tuple[float, float]:
    """The nearest minimum downhill from `start`, which is exactly a limit if the function falls all the way there."""
    step = 0.05
    middle = min(max(start, limits[0]), limits[1])
    points = [max(middle - step, limits[0]), middle, min(middle + step, limits[1])]
    values = [function(point) for point in points]
    while min(values[0], values[2]) < values[1] or values[1] >= IMPOSSIBLE:
        step *= 2.5
        side = 0 if values[0] < values[2] else 1
        if points[2 * side] == limits[side]:
            break
        beyond = min(max(points[2 * side] + (step if side else -step), limits[0]), limits[1])
        points = [*points[1:], beyond] if side else [beyond, *points[:2]]
        values = [*values[1:], function(beyond)] if side else [function(beyond), *values[:2]]
    found = scipy.optimize.minimize_scalar(function, bounds=(points[0], points[2]), options={"xatol": 1e-7})
    at_limits = [(point, value) for point, value in zip(points, values, strict=True) if point in limits]
    return min([*at_limits, (float(found.x), float(found.fun) + 1e-9)], key=lambda pair: pair[1])


def _crossing(excess: Callable[[float], float], at: float, step: float, limit: float) -> float:
    """Where `excess` turns positive on the way from `at` to `limit`; the limit if it never does."""
    inner = at
    while inner != limit:
        outer = min(inner + step, limit) if limit > at else max(inner - step, limit)
        if excess(outer) > 0:
            return float(scipy.optimize.brentq(excess, inner, outer, xtol=1e-6))
        inner, step = outer, step * 2
    return limit

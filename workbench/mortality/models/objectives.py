"""The four ways to fit a law. Each gives residuals whose sum of squares the best parameters minimise."""

from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.core.selection import check_choice
from workbench.errors import NotAvailableError
from workbench.mortality.inference import poisson_deviance
from workbench.mortality.laws import Law
from workbench.mortality.schedule import Schedule

METHODS = ("binomial", "poisson", "wls", "nls")

# Keeps the search finite where a trial law overflows.
_LEAST, _MOST = 1e-12, 1e2


@dataclass(frozen=True)
class Criterion:
    """A method and the intervals it can use. Parameters are (a, b, c), with the origin at the first age."""

    method: str
    data: Schedule

    @classmethod
    def of(cls, schedule: Schedule, method: str | None) -> "Criterion":
        method = method or default_method(schedule)
        check_choice("method", method, METHODS)
        counted = schedule.deaths >= 0
        usable, needs = {
            "binomial": (counted & (schedule.survivors > 0), "deaths and the survivors of a cohort"),
            "poisson": (counted & (schedule.exposure > 0), "deaths and exposures"),
            "wls": ((schedule.rate >= 0) & (schedule.exposure > 0), "exposures for its weights"),
            "nls": (schedule.rate >= 0, "death rates"),
        }[method]
        if not usable.any():
            other = default_method(schedule)
            advice = "" if other == method else f" Use method {other}."
            raise NotAvailableError(f"Method {method} needs {needs}, which these data lack at these ages.{advice}")
        data = schedule.where(usable)
        if not np.any(data.rate > 0):
            raise NotAvailableError(f"There are no deaths at ages {data.span}, so no law can be fitted.")
        return cls(method, data)

    @property
    def is_likelihood(self) -> bool:
        return self.method in ("binomial", "poisson")

    @property
    def weights(self) -> Floats:
        """Of the least squares methods, averaging 1."""
        return self.data.exposure / self.data.exposure.mean() if self.method == "wls" else np.ones(len(self.data))

    def hazards(self, law: Law, parameters: Floats) -> Floats:
        """The law's mean over each interval for `binomial`, its value at mid-interval otherwise."""
        t, width = self.data.age - self.data.age[0], self.data.width
        with np.errstate(all="ignore"):
            if self.method == "binomial":
                hazards: Floats = (law.integrated(t + width, *parameters) - law.integrated(t, *parameters)) / width
            else:
                hazards = law.hazard(t + width / 2, *parameters)
        return np.fmax(np.fmin(hazards, _MOST), _LEAST)

    def expected_deaths(self, hazards: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of each count; NaN where only rates are known."""
        if self.method != "binomial":
            return self.data.exposure * hazards, self.data.exposure * hazards
        mean = -self.data.survivors * np.expm1(-hazards * self.data.width)
        return mean, mean * np.exp(-hazards * self.data.width)

    def information(self, hazards: Floats) -> Floats:
        """The weight that the method gives to each interval's hazard."""
        if self.method == "binomial":
            return self.data.survivors * self.data.width**2 / np.expm1(hazards * self.data.width)
        return self.data.exposure / hazards if self.method == "poisson" else self.weights

    def residuals(self, hazards: Floats) -> Floats:
        """Deviance residuals, or weighted differences of rates."""
        data = self.data
        if not self.is_likelihood:
            return np.sqrt(self.weights) * (data.rate - hazards)
        expected, _ = self.expected_deaths(hazards)
        deviance = poisson_deviance(data.deaths, expected)
        if self.method == "binomial":
            lived = np.maximum(data.survivors - data.deaths, 0)
            deviance += poisson_deviance(lived, data.survivors * np.exp(-hazards * data.width))
        return np.sign(data.deaths - expected) * np.sqrt(deviance)

    def loglik(self, squares: float) -> float:
        """From the sum of squared residuals, constants included. Gaussian for the least squares methods."""
        deaths, alive = self.data.deaths, self.data.survivors
        if self.method == "poisson":
            return _saturated(deaths) - squares / 2
        if self.method == "binomial":
            return _saturated(deaths) + _saturated(np.maximum(alive - deaths, 0)) - _saturated(alive) - squares / 2
        variance = max(squares / len(deaths), 1e-24)
        return float(np.log(self.weights).sum() - len(deaths) * (np.log(2 * np.pi * variance) + 1)) / 2


def default_method(schedule: Schedule) -> str:
    if schedule.has_survivors:
        return "binomial"
    return "poisson" if schedule.has_exposure else "nls"


def _saturated(counts: Floats) -> float:
    return float(np.sum(scipy.special.xlogy(counts, counts) - counts - scipy.special.gammaln(counts + 1)))

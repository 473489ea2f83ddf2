"""Hazards from the deaths and survivors of a life table, per person-year at any step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv

from workbench.core.arrays import Floats

_TAIL = 0.025


@dataclass(frozen=True)
class Intervals:
    """Consecutive intervals of age: their widths in years, who entered and died in each, and person-years lived."""

    width: Floats
    survivors: Floats
    deaths: Floats
    exposure: Floats


# The hazard with the low and high ends of its 95% interval.
Estimate = tuple[Floats, Floats, Floats]


def actuarial(q: Floats, width_years: Floats | float) -> Floats:
    """Takes deaths as spread evenly over the interval. Cannot exceed 2 / width, so yearly steps run low past 110."""
    return q / (1 - q / 2) / width_years


def gehan(q: Floats, width_years: Floats | float) -> Floats:
    """Exact where the hazard is constant over the interval; infinite where everyone dies."""
    return -np.log1p(-q) / width_years


def _binomial(
    hazard_of: Callable[[Floats, Floats], Floats], deaths: Floats, entered: Floats, width: Floats
) -> Estimate:
    """Clopper and Pearson's interval for q, carried through the estimator."""
    low = np.where(deaths > 0, betaincinv(deaths, entered - deaths + 1, _TAIL), 0)
    high = np.where(deaths < entered, betaincinv(deaths + 1, entered - deaths, 1 - _TAIL), 1)
    return hazard_of(deaths / entered, width), hazard_of(low, width), hazard_of(high, width)


def _of_one_interval(hazard_of: Callable[[Floats, Floats], Floats]) -> Callable[[Intervals], Estimate]:
    return lambda table: _binomial(hazard_of, table.deaths, table.survivors, table.width)


def _sacher(table: Intervals) -> Estimate:
    """At exact age x, from the intervals on both sides of it: ln(l(x-n) / l(x+n)) / 2n. Undefined at the first age."""

    def before(values: Floats) -> Floats:
        return np.append(np.nan, values[:-1])

    p = 1 - table.deaths / table.survivors
    entered = before(table.survivors)
    return _binomial(gehan, entered * (1 - before(p) * p), entered, before(table.width) + table.width)


def poisson_rate(deaths: Floats, exposure: Floats) -> Estimate:
    """Deaths over person-years, with Garwood's exact interval."""
    low = np.where(deaths > 0, gammaincinv(deaths, _TAIL), 0)
    return deaths / exposure, low / exposure, gammaincinv(deaths + 1, 1 - _TAIL) / exposure


ESTIMATORS: dict[str, Callable[[Intervals], Estimate]] = {
    "actuarial": _of_one_interval(actuarial),
    "gehan": _of_one_interval(gehan),
    "sacher": _sacher,
    # Deaths over those who entered the interval, and so biased low on wide ones.
    "nelson-aalen": _of_one_interval(np.divide),
    "exact": lambda table: poisson_rate(table.deaths, table.exposure),
}


def estimate(table: Intervals, estimator: str) -> Estimate:
    """NaN wherever the estimator is undefined or infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard, low, high = (np.where(np.isfinite(part), part, np.nan) for part in ESTIMATORS[estimator](table))
    return hazard, np.where(np.isnan(hazard), np.nan, low), np.where(np.isnan(hazard), np.nan, high)

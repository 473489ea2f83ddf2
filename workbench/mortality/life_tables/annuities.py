"""Annuity values from a life table, and carrying a table on where the data stop with people still alive."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.errors import NotAvailableError, WorkbenchError
from workbench.mortality.inference import Z95
from workbench.mortality.life_tables.extinct_generations import from_the_top

_LAST_AGE = 125
_YEARS_FITTED = 20
_SLOPES = np.linspace(0, 0.15, 151)


@dataclass(frozen=True)
class Closed:
    """qx for every interval of one `width` from a table's first age to 125, with its variance.

    `rows` are the positions of the table's own rows. `assumed` is the share of people who reach an interval whose qx
    comes from the Gompertz law.
    """

    width: float
    qx: Floats
    variance: Floats
    rows: np.ndarray
    assumed: float

    def expectancy(self) -> tuple[Floats, Floats]:
        """At each row, with its standard error. The hazard is taken as constant within an interval."""
        hazard = -np.log1p(-np.minimum(self.qx, 1 - 1e-12))
        lived = self.width * np.divide(self.qx, hazard, out=np.ones(len(hazard)), where=hazard > 0)
        return self._value(lambda ahead: lived[len(lived) - len(ahead) :], self.width / 2)

    def annuity(self, interest: float) -> pd.DataFrame:
        """annuity, annuity_low and annuity_high: the value at each row of 1 a year, paid in advance while alive."""
        if not -0.1 <= interest < 0.5:
            raise WorkbenchError(f"`interest={interest:g}` is not a yearly rate. For 3%, write 0.03.")
        steps = round(1 / self.width)
        value, error = self._value(lambda ahead: (ahead % steps == 0) * (1 + interest) ** (-ahead / steps), 0)
        margin = np.where(error > 0, Z95 * error, np.nan)
        ends = {"annuity_low": np.maximum(value - margin, 1), "annuity_high": value + margin}
        return pd.DataFrame({"annuity": value} | ends)

    def _value(self, worth: Callable[[Floats], Floats], lost_within: float) -> tuple[Floats, Floats]:
        """The chance of reaching each interval ahead times its `worth`, summed. Errors are by the delta method."""
        values, errors = [], []
        for row in self.rows:
            qx = self.qx[row:]
            reach = np.cumprod(np.append(1.0, 1 - qx[:-1]))
            parts = reach * worth(np.arange(len(qx), dtype=float))
            at_stake = (from_the_top(parts) - parts) / np.maximum(1 - qx, 1e-12) + reach * lost_within
            values.append(parts.sum())
            errors.append(np.sqrt(at_stake**2 @ self.variance[row:]))
        return np.array(values), np.array(errors)


def closed(age: Floats, width: Floats, qx: Floats, deaths: Floats) -> Closed:
    """Ages that the table lacks, and an open last group, follow a Gompertz law fitted to its last 20 years.

    `deaths` weigh the ages and give the variances; NaN where they are unknown.
    """
    known = ~np.isnan(width) & ~np.isnan(qx)
    if not known.any() or np.ptp(width[known]) > 1e-9 or width[known][0] > 1:
        raise NotAvailableError("Annuities need ages in single years or shorter steps. `fit` can give such a table.")
    step = float(width[known][0])
    rows = np.round((age - age[0]) / step).astype(int)
    ages = age[0] + step * np.arange(max(round((_LAST_AGE - age[0]) / step), rows[-1]) + 1)
    filled = -np.expm1(-step * _gompertz(age[known], qx[known], deaths[known], step, ages))
    filled[rows[known]] = qx[known]
    variance = np.zeros(len(ages))
    variance[rows[known]] = np.divide(qx**2 * (1 - qx), deaths, out=np.zeros(len(qx)), where=deaths > 0)[known]
    reach = np.cumprod(np.append(1.0, 1 - filled[:-1]))
    assumed = float(np.delete(reach, rows[known]).max(initial=0))
    return Closed(step, np.append(filled[:-1], 1.0), variance, rows, assumed)


def _gompertz(age: Floats, qx: Floats, deaths: Floats, step: float, at: Floats) -> Floats:
    """Hazards by Poisson likelihood, from a grid of slopes that are plausible at old ages."""
    hazard = -np.log1p(-np.minimum(qx, 0.99)) / step
    fitted = (age > age[-1] - _YEARS_FITTED) & (qx < 1) & (hazard > 0)
    if not fitted.any():
        return np.full(len(at), np.inf if qx[-1] >= 1 else np.nan)
    counts, t = np.nan_to_num(deaths[fitted], nan=1.0), age[fitted] - age[-1]
    levels = counts.sum() / (np.exp(np.outer(_SLOPES, t)) @ (counts / hazard[fitted]))
    best = np.argmax(counts.sum() * np.log(levels) + _SLOPES * (counts @ t))
    return np.asarray(levels[best] * np.exp(_SLOPES[best] * (at - age[-1])))

"""How many ages would have to be wrong for a Gompertz law to explain the claimed ones (after Newman 2018)."""

from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.errors import NotAvailableError
from workbench.mortality.inference import Z95, likelihood_ratio_p, observed_covariance
from workbench.mortality.laws import LAWS

_FEWEST_AGES, _FEWEST_DEATHS = 5, 50
# The likelihood is nearly flat in the rate once most claims are wrong.
_HIGHEST_RATE = 0.5


@dataclass(frozen=True)
class Needed:
    """`rate` of all deaths are overstated, and the true hazard is a * exp(b * (age - first age)).

    `statistic` is the likelihood ratio against a rate of 0, and `dispersion` the scatter of the deaths about
    `expected` in units of chance. The shares wrong and their 95% limits are by claimed age.
    """

    a: float
    b: float
    rate: float
    statistic: float
    dispersion: float
    expected: Floats
    share_wrong: Floats
    share_low: Floats
    share_high: Floats

    @property
    def p_value(self) -> float:
        return likelihood_ratio_p(self.statistic / max(self.dispersion, 1), boundary=True)


def errors_needed(deaths: Floats, survivors: Floats, sizes: Ints) -> Needed:
    """From deaths and those at risk at each single claimed age. Every one of `sizes` is equally likely.

    Each age's deaths are binomial, which for an extinct cohort is the multinomial likelihood of its deaths.
    """
    if (deaths > 0).sum() < _FEWEST_AGES or deaths.sum() < _FEWEST_DEATHS:
        raise NotAvailableError(
            f"The errors needed take {_FEWEST_DEATHS} deaths at {_FEWEST_AGES} single ages or more."
        )
    years = np.arange(len(deaths) + 1.0)

    def claimed(log_a: float, b: float, rate: float) -> tuple[Floats, Floats]:
        """The chance of dying at each claimed age, and the share wrong."""
        lived = LAWS["gompertz"].integrated(years - np.append(0, sizes)[:, None], np.exp(log_a), b, 0.0)
        alive = np.exp(-lived.clip(-300, 600))
        right, wrong = (1 - rate) * alive[0], rate * alive[1:].mean(axis=0)
        died = -np.diff(right + wrong) + 1e-300
        return (died / (right + wrong)[:-1]).clip(1e-12, 1 - 1e-12), (wrong[:-1] - wrong[1:]) / died

    def misfit(at: Floats) -> float:
        dying, _ = claimed(at[0], at[1], np.exp(at[2]) if len(at) > 2 else 0)
        return -float(deaths @ np.log(dying) + (survivors - deaths) @ np.log1p(-dying))

    def best(start: list[float]) -> scipy.optimize.OptimizeResult:
        bounds = [(-15, 2), (1e-4, 0.5), (-25, np.log(_HIGHEST_RATE))][: len(start)]
        return scipy.optimize.minimize(
            misfit, start, method="Nelder-Mead", bounds=bounds, options={"xatol": 1e-8, "fatol": 1e-7, "maxiter": 3000}
        )

    first = -np.log1p(-(deaths[:3].sum() + 0.5) / (survivors[:3].sum() + 1))
    plain = best([np.log(first).clip(-14, 1), 0.09])
    mixed = min((best([*plain.x, log_rate]) for log_rate in (-9.0, -4.0)), key=lambda found: found.fun)
    statistic = 2 * (plain.fun - mixed.fun)
    (log_a, b), rate = (mixed.x[:2], np.exp(mixed.x[2])) if statistic > 1e-4 else (plain.x, 0.0)
    dying, share = claimed(log_a, b, rate)
    ample = survivors * dying >= 5
    pearson = ((deaths - survivors * dying) ** 2 / (survivors * dying * (1 - dying)).clip(min=1e-12))[ample]
    dispersion = float(pearson.sum() / (ample.sum() - 3)) if ample.sum() > 3 else 1.0

    low = high = np.full(len(share), np.nan)
    axes = np.diag([1, 0.1, 100]) / np.sqrt(deaths.sum())
    if rate and (covariance := observed_covariance(misfit, mixed.x, axes)) is not None:

        def log_odds(at: Floats) -> Floats:
            return np.asarray(scipy.special.logit(claimed(at[0], at[1], np.exp(at[2]))[1].clip(1e-12, 1 - 1e-12)))

        slopes = np.column_stack([log_odds(mixed.x + step) - log_odds(mixed.x - step) for step in 1e-5 * np.eye(3)])
        reach = Z95 * np.sqrt(max(dispersion, 1) * (slopes @ covariance * slopes).sum(axis=1)) / 2e-5
        low, high = scipy.special.expit(log_odds(mixed.x) + np.outer([-1, 1], reach))
    return Needed(
        float(np.exp(log_a)), float(b), float(rate), max(statistic, 0), dispersion, survivors * dying, share, low, high
    )

"""Set fitted laws side by side: information criteria, residuals, tests of curvature, and the choice of ages."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from workbench.core.selection import Span
from workbench.errors import NotAvailableError, quietly, warn
from workbench.mortality.inference import ordinary_least_squares, two_sided_p
from workbench.mortality.laws import LAWS
from workbench.mortality.models.fitting import LawFit, fit_law, law_parameters
from workbench.mortality.models.objectives import Criterion
from workbench.mortality.schedule import Schedule

RIVALS = ("gompertz", "kannisto")
_RANGE_STEP_YEARS = 5


def fit_laws(schedule: Schedule, laws: Sequence[str] = tuple(LAWS), method: str | None = None) -> list[LawFit]:
    """Fit each law that these data allow, and warn of the others."""
    criterion = Criterion.of(schedule, method)
    fits, refusals = [], []
    for law in dict.fromkeys(laws):
        try:
            fits.append(fit_law(schedule, law, method))
        except NotAvailableError as refusal:
            refusals.append(str(refusal))
    if not fits:
        raise NotAvailableError(refusals[0] if refusals else "Name at least one law.")
    for message in refusals:
        warn(f"{message} It is left out.")
    if criterion.method != "binomial" and schedule.has_survivors and not schedule.real_exposure:
        warn(
            f"Method {criterion.method} is using survivors less half the deaths as exposure, which understates high "
            "hazards and can pass for deceleration. Method binomial has no such bias."
        )
    return fits


def compare_laws(fits: Sequence[LawFit]) -> pd.DataFrame:
    """One row per law: parameters with errors and 95% intervals, the fit, and the test of c = 0."""
    table = pd.DataFrame([_summary(fit) for fit in fits])
    for name in ("aic", "bic"):
        table.insert(list(table).index(name) + 1, f"delta_{name}", table[name] - table[name].min())
    return table


def _summary(fit: LawFit) -> dict[str, object]:
    terms = law_parameters(fit.law, fit.estimate, fit.covariance).set_index("term").reindex(list("abc"))
    return {
        "law": fit.law.name,
        "method": fit.criterion.method,
        "origin": fit.origin,
        **{term: terms["estimate"][term] for term in "abc"},
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
        "dispersion": fit.dispersion,
        "p_value": fit.p_value,
        "converged": fit.converged,
        **{f"{term}_se": terms["se"][term] for term in "abc"},
        **{f"{term}_{end}": terms[end][term] for term in "abc" for end in ("low", "high")},
        "deviance": fit.squares,
        "intervals": len(fit.criterion.data),
    }


def residuals(fit: LawFit) -> pd.DataFrame:
    """Observed beside fitted for each interval, with the residual that the method minimises."""
    criterion, data = fit.criterion, fit.criterion.data
    hazards = criterion.hazards(fit.law, fit.parameters)
    return pd.DataFrame(
        {
            "law": fit.law.name,
            "age": data.age,
            "deaths": data.deaths,
            "expected": criterion.expected_deaths(hazards)[0],
            "rate": data.rate,
            "hazard": hazards,
            "residual": criterion.residuals(hazards),
        }
    )


def curvature_tests(schedule: Schedule, method: str | None = None) -> pd.DataFrame:
    """Does the hazard leave the Gompertz line?

    `deceleration` is the boundary test of gamma-Gompertz. `quadratic` is the regression of log rates that Gavrilova and
    Gavrilov (2014) ran on railroad retirees; `log-quadratic` asks the same by the chosen method. In those two a
    negative estimate is deceleration.
    """
    rows: list[tuple[str, float, float, float, float]] = []
    for fit in fit_laws(schedule, ("gamma-gompertz", "log-quadratic"), method):
        name = "deceleration" if fit.law.decelerates else fit.law.name
        rows.append((name, fit.parameters[2], np.sqrt(fit.covariance[2, 2]), fit.statistic, fit.p_value))
    seen = schedule.where(schedule.rate > 0)
    if len(seen) > 3:
        design = np.vander(seen.middle - seen.age[0], 3)
        coefficients, covariance, variance = ordinary_least_squares(design, np.log(seen.rate))
        bend, se = coefficients[0], max(np.sqrt(covariance[0, 0] * variance), 1e-12)
        rows.append(("quadratic", bend, se, bend / se, two_sided_p(bend, se, len(seen) - 3)))
    return pd.DataFrame(rows, columns=["test", "estimate", "se", "statistic", "p_value"])


def age_sensitivity(schedule: Schedule, laws: Sequence[str] = RIVALS, method: str | None = None) -> pd.DataFrame:
    """The winner by AIC, and the deceleration test, as each end of the age range moves inward five years at a time."""
    if len(set(laws)) < 2:
        raise NotAvailableError("The sensitivity of a verdict needs two laws or more to choose between.")
    criterion = Criterion.of(schedule, method)
    youngest, beyond = (int(end) for end in criterion.data.span.bounds)
    ranges = [
        Span(first, last)
        for first in range(youngest, beyond, _RANGE_STEP_YEARS)
        for last in range(beyond - 1, first + _RANGE_STEP_YEARS - 1, -_RANGE_STEP_YEARS)
    ]
    rows = [_verdict(criterion.data.between((youngest, None)), laws, criterion.method)]
    with quietly():  # Said once for the whole range, and in `converged`.
        for ages in ranges[1:]:
            with suppress(NotAvailableError):  # No deaths, or too few intervals, in this range.
                rows.append(_verdict(criterion.data.between(ages), laws, criterion.method))
    return pd.DataFrame(rows)


def _verdict(schedule: Schedule, laws: Sequence[str], method: str) -> dict[str, object]:
    fits = {fit.law.name: fit for fit in fit_laws(schedule, (*laws, "gompertz", "gamma-gompertz"), method)}
    ranked = sorted((fit for name, fit in fits.items() if name in laws), key=lambda fit: fit.aic) or [fits["gompertz"]]
    frailty = fits.get("gamma-gompertz")
    return {
        "first_age": schedule.span.low,
        "last_age": schedule.span.high,
        "best_law": ranked[0].law.name,
        "runner_up": ranked[1].law.name if len(ranked) > 1 else None,
        "delta_aic": ranked[1].aic - ranked[0].aic if len(ranked) > 1 else np.nan,
        "gompertz_b": fits["gompertz"].parameters[1],
        "p_deceleration": frailty.p_value if frailty else np.nan,
        "converged": all(fit.converged for fit in fits.values()),
    }

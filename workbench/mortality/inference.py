"""Standard errors and p-values that the models share."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats

Z95 = 1.959963984540054


def observed_covariance(minus_loglik: Callable[[Floats], float], at: Floats, axes: Floats) -> Floats | None:
    """The inverse of the observed information, or None where `at` is not a clear maximum.

    The columns of `axes` are steps of about one standard error. Differencing along them keeps its digits even when
    the parameters are almost collinear.
    """
    steps = 0.002 * axes.T
    curvature = np.empty(axes.shape)
    with np.errstate(all="ignore"):
        for i, j in zip(*np.triu_indices(len(at)), strict=True):
            along, across = steps[i] + steps[j], steps[i] - steps[j]
            rise = minus_loglik(at + along) + minus_loglik(at - along)
            rise -= minus_loglik(at + across) + minus_loglik(at - across)
            curvature[i, j] = curvature[j, i] = rise / (4 * 0.002**2)
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] < 1e-6:
        return None
    return np.asarray(axes @ np.linalg.solve(curvature, axes.T), dtype=float)


def likelihood_ratio_p(statistic: float, *, boundary: bool = False) -> float:
    """For one extra parameter. On a boundary half of all null samples give 0 (Self and Liang 1987)."""
    return float(scipy.special.chdtrc(1, max(statistic, 0.0))) / (2 if boundary else 1)


def two_sided_p(estimate: float, se: float, degrees: float = np.inf) -> float:
    """Student's test that an estimate is 0; normal where the variance is known."""
    if se == 0:
        return float(abs(estimate) < 1e-12)
    return float(2 * scipy.special.stdtr(degrees, -abs(estimate / se)))


def log_band(value: Floats, se_log: Floats) -> tuple[Floats, Floats]:
    """A 95% interval that is symmetric on the log scale."""
    factor = np.exp(np.minimum(Z95 * se_log, 50))
    return value / factor, value * factor


def jacobian(function: Callable[[Floats], Floats], at: Floats, steps: Floats) -> Floats:
    """By central differences: a row for each value and a column for each parameter."""
    rises = np.column_stack([function(at + step) - function(at - step) for step in np.diag(steps)])
    return np.asarray(rises / (2 * steps))


def delta_errors(slopes: Floats, covariance: Floats) -> Floats:
    """The standard errors of values with these slopes in the parameters."""
    return np.asarray(np.sqrt(np.sum(slopes @ covariance * slopes, axis=1)))


def described(heading: str, table: pd.DataFrame) -> str:
    """How a fitted model prints."""
    rows = table.dropna(axis="columns", how="all")
    return f"{heading}\n{rows.to_string(index=False, na_rep='', float_format=lambda value: f'{value:.5g}')}"


def poisson_deviance(observed: Floats, expected: Floats) -> Floats:
    """2 (d ln(d/e) - (d - e)) for each count, in a form that stays accurate when d is near e."""
    excess = observed / expected - 1
    return np.asarray(2 * expected * np.maximum(scipy.special.xlog1py(1 + excess, excess) - excess, 0), dtype=float)


def ordinary_least_squares(design: Floats, response: Floats) -> tuple[Floats, Floats, float]:
    """Coefficients, their covariance for errors of variance 1, and the residual variance."""
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ response
    residuals = response - design @ coefficients
    return coefficients, inverse @ inverse.T, float(residuals @ residuals) / (len(response) - design.shape[1])

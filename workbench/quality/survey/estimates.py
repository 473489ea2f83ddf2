"""The distribution of scores, and tests and a regression of the share poor (Society of Actuaries 2018, Table 11)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.core.scores import POOR_QUALITY, Score
from workbench.errors import NotAvailableError
from workbench.mortality.inference import ordinary_least_squares

PERCENT_COLUMNS = [f"percent_{score.value}" for score in Score]
# Every cell counts alike in the regression, so a cell of a few records would add only noise.
LEAST_CELL = 10


def share_interval(share: float, size: float) -> tuple[float, float]:
    """95% limits on the logit scale with Student's t; exact (Clopper-Pearson) when the share is 0 or 1."""
    if min(share, 1 - share) < 1e-12:
        edge = 0.025 ** (1 / size)
        return (0.0, 1 - edge) if share < 0.5 else (edge, 1.0)
    reach = scipy.stats.t.ppf(0.975, max(size - 1, 1)) / np.sqrt(size * share * (1 - share))
    low, high = scipy.special.expit(scipy.special.logit(share) + np.array([-reach, reach]))
    return float(low), float(high)


def score_shares(tally: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """One row per group with weighted scores. `tally` is as `design.weigh` returns it.

    Unequal weights cost precision, so intervals use Kish's effective sample size. There is no finite population
    correction: as in the report, even a fully validated group is a sample of the process that made the records.
    """
    groups = tally.groupby(list(by), observed=True, dropna=False) if by else [((), tally)]
    rows = [dict(zip(by, keys, strict=True)) | _summary(group) for keys, group in groups if (group["weight"] > 0).any()]
    columns = ["records", "scored", "effective", *PERCENT_COLUMNS, "percent_poor", "poor_low", "poor_high", "basis"]
    return pd.DataFrame(rows, columns=[*by, *columns])


def _summary(group: pd.DataFrame) -> dict[str, object]:
    used = group[group["weight"] > 0]
    mass = used["records"] * used["weight"]
    shares = np.bincount(used["score"], weights=mass, minlength=7) / mass.sum()
    poor = float(shares[list(POOR_QUALITY)].sum())
    effective = float(mass.sum() ** 2 / (mass * used["weight"]).sum())
    low, high = share_interval(poor, effective)
    return {
        "records": int(group["records"].sum()),
        "scored": int(used["records"].sum()),
        "effective": effective,
        **dict(zip(PERCENT_COLUMNS, 100 * shares[1:], strict=True)),
        "percent_poor": 100 * poor,
        "poor_low": 100 * low,
        "poor_high": 100 * high,
        "basis": ", ".join(sorted(set(used["basis"]))),
    }


def chi_squared_tests(tally: pd.DataFrame) -> pd.DataFrame:
    """Pearson's test of the share poor between ages, then between cohorts and between the sexes at each age.

    Counts are effective ones, which are the plain counts when weights are equal. `sparse` marks an expected count
    under 5. Comparisons with one group, or with one kind of score only, are left out.
    """
    rows = [_test(tally, "age", "all")]
    for field in ("birth_year", "sex"):
        known = tally[tally["sex"] != "unknown"] if field == "sex" else tally.dropna(subset=field)
        rows += [_test(group, field, f"age {age}") for age, group in known.groupby("age", observed=True)]
    columns = ["between", "within", "groups", "scored", "chi_squared", "df", "p_value", "sparse"]
    return pd.DataFrame([row for row in rows if row], columns=columns)


def _test(tally: pd.DataFrame, between: str, within: str) -> tuple[object, ...] | None:
    shares = score_shares(tally, [between])
    size, share = shares["effective"].to_numpy(float), shares["percent_poor"].to_numpy(float) / 100
    table = np.array([size * share, size * (1 - share)]).clip(min=0)
    if len(shares) < 2 or table.sum(axis=1).min() < 1e-9:
        return None
    statistic, p_value, df, expected = scipy.stats.chi2_contingency(table, correction=False)
    return between, within, len(shares), int(shares["scored"].sum()), statistic, df, p_value, bool(expected.min() < 5)


def dummies(cohorts: Ints, ages: Ints) -> Floats:
    """An intercept, then a column for each cohort but the first and each age but the youngest."""
    columns = [values[:, None] == np.unique(values)[1:] for values in (cohorts, ages)]
    return np.column_stack([np.ones(len(ages)), *columns]).astype(np.float64)


def poor_regression(cells: pd.DataFrame) -> pd.DataFrame:
    """From one row per birth_year and age with percent_poor: term, coefficient, se, p_value, low, high."""
    cohorts, ages = cells["birth_year"].to_numpy(np.int64), cells["age"].to_numpy(np.int64)
    design, percent = dummies(cohorts, ages), cells["percent_poor"].to_numpy(float)
    spare = len(cells) - design.shape[1]
    if spare < 1 or np.linalg.matrix_rank(design) < design.shape[1]:
        raise NotAvailableError(
            f"The regression needs {LEAST_CELL} or more scores at each of two ages in each of two cohorts, and every "
            "cohort must share an age with the others. Draw them with `workbench sample`."
        )
    coefficient, covariance, variance = ordinary_least_squares(design, percent)
    se = np.sqrt(np.diag(covariance) * variance)
    reach = scipy.stats.t.ppf(0.975, spare) * se
    ratio = np.divide(coefficient, se, out=np.full(len(se), np.nan), where=se > 1e-9)
    terms = [f"born {year}" for year in np.unique(cohorts)[1:]] + [f"age {age}" for age in np.unique(ages)[1:]]
    return pd.DataFrame(
        {
            "term": ["intercept", *terms],
            "coefficient": coefficient,
            "se": se,
            "p_value": 2 * scipy.stats.t.sf(np.abs(ratio), spare),
            "low": coefficient - reach,
            "high": coefficient + reach,
        }
    )

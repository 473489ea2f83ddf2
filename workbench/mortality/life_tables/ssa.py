"""The Social Security Administration's cohort life tables, and its rule past age 94 (SOA 2018, section 5.1)."""

import numpy as np
import pandas as pd

from workbench.core.shipped import shipped_path

BOYS_PER_GIRL = 1.05
GROWTH = {"male": 1.05, "female": 1.06}
COHORTS = (1900, 1910, 1920)


def cohort_qx(birth_year: int, sex: str | None) -> "pd.Series[float]":
    """q by age for one of COHORTS (Actuarial Study 120). Any other `sex` mixes the two as they survive from birth."""
    tables = pd.read_csv(shipped_path("ssa_cohort_life_tables.csv"))
    qx = tables[tables["year"] == birth_year].pivot(index="x", columns="sex", values="qx")
    if sex in GROWTH:
        return qx[sex[0].upper()]
    # The printed survivors round to 0 at the oldest ages.
    alive = (1 - qx).cumprod().shift(fill_value=1.0) * np.where(qx.columns == "M", BOYS_PER_GIRL, 1)
    return (qx * alive).sum(axis=1) / alive.sum(axis=1)


def extend_qx(q93: float, q94: float, sex: str, last_age: int = 119) -> "pd.Series[float]":
    """q by age from 95. Its yearly growth moves from q94/q93 to 5% (men) or 6% (women) by age 99; q stops at 1."""
    extended = {94: q94}
    for age in range(95, last_age + 1):
        settled = min((age - 94) / 5, 1.0)
        extended[age] = min(extended[age - 1] * (q94 / q93 * (1 - settled) + GROWTH[sex] * settled), 1.0)
    return pd.Series(extended).drop(94)

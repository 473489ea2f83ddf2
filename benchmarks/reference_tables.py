"""Rebuild the two shipped tables that `quality` measures against, from a folder of HMD files.

    python -m benchmarks.reference_tables HMD_FOLDER fixtures

It reads SWE.cMx_1x1.txt, and Deaths_1x1 and Exposures_1x1 of SWE and JPN.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.formats.aggregates.hmd import read_hmd
from workbench.mortality.life_tables.life_table import table_from_rates

SEXES = ("female", "male", "both")


def period_cells(folder, country):
    deaths, exposures = (read_hmd(folder / f"{country}.{name}_1x1.txt").rows for name in ("Deaths", "Exposures"))
    return deaths.assign(exposure=exposures["exposure"])


def pooled(cells, sex, first, last):
    rows = cells[(cells["sex"] == sex) & cells["year"].between(first, last) & (cells["exposure"] > 0)]
    sums = rows.groupby("age", as_index=False).agg({"age_width": "first", "deaths": "sum", "exposure": "sum"})
    return sums.assign(rate=sums["deaths"] / sums["exposure"])


def ratios(rates):
    table = table_from_rates(rates["age"], rates["age_width"], rates["rate"]).set_index("age")
    survivors, years = table["lx"], table["person_years"]
    return {
        "l105_l100": survivors.get(105, 0) / survivors[100],
        "t100_t80": years.loc[100:].sum() / years.loc[80:].sum(),
        "t100_t85": years.loc[100:].sum() / years.loc[85:].sum(),
    }


def sweden_benchmarks(folder):
    cohorts, periods = read_hmd(folder / "SWE.cMx_1x1.txt").rows, period_cells(folder, "SWE")
    rows = []
    for sex in SEXES:
        for born in range(1870, 1910):
            rates = cohorts[(cohorts["sex"] == sex) & (cohorts["birth_year"] == born)]
            rows.append({"view": "cohort", "sex": sex, "first": born, "last": born, **ratios(rates)})
        for first in range(1951, 2020, 5):
            rates = pooled(periods, sex, first, first + 4)
            rows.append({"view": "period", "sex": sex, "first": first, "last": first + 4, **ratios(rates)})
    return pd.DataFrame(rows)


def lowest_reliable_rates(folder):
    """A quadratic in age through Japan's log rates of 2000-2020, weighted by deaths."""
    cells, ages = period_cells(folder, "JPN"), np.arange(95, 110)
    table = pd.DataFrame({"age": ages})
    for sex in ("female", "male"):
        rates = pooled(cells, sex, 2000, 2020).set_index("age").loc[ages]
        curve = np.polynomial.Polynomial.fit(ages, np.log(rates["rate"]), 2, w=np.sqrt(rates["deaths"]))
        table[sex] = np.exp(curve(ages))
    return table


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    sweden_benchmarks(source).to_csv(target / "sweden_benchmarks.csv", index=False, float_format="%.4g")
    lowest_reliable_rates(source).to_csv(target / "lowest_reliable_rates.csv", index=False, float_format="%.3f")

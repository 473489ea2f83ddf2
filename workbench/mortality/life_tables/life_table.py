"""Life tables, from the deaths of extinct generations (SOA 2018, section 4) or from death rates alone."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats
from workbench.core.selection import check_choice
from workbench.errors import WorkbenchError, note
from workbench.mortality.inference import Z95
from workbench.mortality.life_tables.estimators import ESTIMATORS, Intervals, estimate, poisson_rate
from workbench.mortality.life_tables.extinct_generations import STEP_MONTHS, extinct_schedule

RADIX = 100_000.0
# So few outlive this age that any plausible hazard will do for the rest of their lives.
_AS_GOOD_AS_EXTINCT = 108
_LATE_HAZARD = 0.7
_LOW_QX = 0.02


def life_table(
    age: ArrayLike, deaths: ArrayLike = 1, *, step: str = "year", estimator: str = "actuarial"
) -> pd.DataFrame:
    """The life table of people who have all died, from their ages at death in years or from deaths by age.

    Columns: age, lx, dx, qx (of one step), exposure (person-years), hx (per year) with its 95% interval hx_low and
    hx_high, and ex with ex_low and ex_high. The "exact" estimator takes the ages as exact.
    """
    check_choice("step", step, list(STEP_MONTHS))
    try:
        ages, counts = np.broadcast_arrays(np.atleast_1d(np.asarray(age, float)), np.asarray(deaths, float))
    except ValueError:
        raise WorkbenchError("Give ages and deaths as numbers, one count of deaths for each age.") from None
    if not ((ages >= 0) & (ages < 1000) & (counts >= 0) & np.isfinite(counts)).all():
        raise WorkbenchError("Ages and deaths must be known and not negative, and ages must be in years.")
    # A twelfth is not exact in binary, so 100 + 7/12 may fall a hair short of its month.
    months = np.floor(ages * 12 + 1e-9)
    years_lived = ages * counts if estimator == "exact" else None
    return table_of_schedule(extinct_schedule(months, counts, STEP_MONTHS[step], years_lived=years_lived), estimator)


def table_of_schedule(schedule: pd.DataFrame, estimator: str = "actuarial") -> pd.DataFrame:
    """The columns of `life_table` from a schedule's age, width, lx, dx and exposure."""
    check_choice("estimator", estimator, list(ESTIMATORS))
    intervals = Intervals(*(schedule[name].to_numpy(float) for name in ("width", "lx", "dx", "exposure")))
    if estimator == "nelson-aalen" and np.nanmax(intervals.width) > 1 / 12:
        note("The Nelson-Aalen estimator is biased low on wide intervals, by about half of qx. Use monthly steps.")
    hazard, low, high = estimate(intervals, estimator)
    table = schedule[["age", "lx", "dx"]].assign(qx=schedule["dx"] / schedule["lx"], exposure=schedule["exposure"])
    expectancy, error = _life_expectancy(intervals, hazard)
    return table.assign(
        hx=hazard,
        hx_low=low,
        hx_high=high,
        ex=expectancy,
        ex_low=np.maximum(expectancy - Z95 * error, 0),
        ex_high=expectancy + Z95 * error,
    )


def _life_expectancy(table: Intervals, hazard: Floats) -> tuple[Floats, Floats]:
    """With Chiang's standard error. An open last group is closed at the hazard of the interval before it."""
    size = len(table.width)
    expectancy, variance = np.zeros(size + 1), np.zeros(size + 1)
    for x in reversed(range(size)):
        entered, width = table.survivors[x], table.width[x]
        if np.isnan(width):
            expectancy[x] = 1 / hazard[x - 1] if x and hazard[x - 1] > 0 else np.nan
        elif entered > 0:
            p = 1 - table.deaths[x] / entered
            expectancy[x] = table.exposure[x] / entered + (p * expectancy[x + 1] if p else 0)
            own = (width / 2 + expectancy[x + 1]) ** 2 * p * (1 - p) / entered
            variance[x] = own + p**2 * variance[x + 1] if p else 0
        else:
            expectancy[x] = np.nan
    return expectancy[:-1], np.where(variance > 0, np.sqrt(variance), np.nan)[:-1]


def fill_empty_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """An interval without deaths takes the hazard of the one before (SOA 2018, Table A3). This biases upward."""
    empty = table["dx"] == 0
    return table.assign(
        hx=table["hx"].mask(empty).ffill().where(empty, table["hx"]).fillna(table["hx"]),
        hx_low=table["hx_low"].mask(empty),
        hx_high=table["hx_high"].mask(empty),
    )


def annual_table(table: pd.DataFrame, width_years: float) -> pd.DataFrame:
    """Whole years from shorter steps: each step's p is exp(-h * width), and a year's q is 1 minus their product."""
    years = table.assign(cumulative=table["hx"] * width_years).groupby(np.floor(table["age"] + 1e-9).rename("year"))
    annual = years.first(skipna=False).assign(dx=years["dx"].sum(), exposure=years["exposure"].sum())
    hazard = years["cumulative"].sum(skipna=False)
    effective_exposure = (annual["dx"] / hazard).where(annual["dx"] > 0, annual["exposure"])
    _, low, high = poisson_rate(annual["dx"].to_numpy(float), effective_exposure.to_numpy(float))
    annual = annual.assign(age=annual.index, qx=-np.expm1(-hazard), hx=hazard, hx_low=low, hx_high=high)
    return annual[table.columns].reset_index(drop=True)


def table_from_rates(age: ArrayLike, width: ArrayLike, rate: ArrayLike, qx: ArrayLike | None = None) -> pd.DataFrame:
    """Columns age, qx, lx (100,000 at the first age), dx, person_years and ex.

    `width` is NaN for an open last group. Known values of `qx` are kept. Otherwise deaths are spread evenly over a
    single year, and the hazard is taken as constant over a wider group. `ex` is NaN unless the table ends in an open
    group, at a rate of 1 or more, or at 108 or later: a cohort that is still alive has no life expectancy yet.
    """
    widths, rates = np.asarray(width, dtype=float), np.asarray(rate, dtype=float)
    dying = np.where(widths > 1, -np.expm1(-rates * widths), np.minimum(rates * widths / (1 + rates * widths / 2), 1))
    if qx is not None:
        given = np.asarray(qx, dtype=float)
        dying = np.where(np.isnan(given), dying, given)
    dying = np.where(np.isnan(widths), 1.0, dying)
    # In an observed cohort one rate of 2 can be followed by later deaths; the table must not end before the data do.
    premature = (dying >= 1) & (np.arange(len(dying)) < len(dying) - 1)
    dying = np.where(premature, -np.expm1(-rates * widths), dying)
    survivors = RADIX * np.concatenate([[1.0], np.cumprod(1 - dying)])[:-1]
    deaths = survivors * dying
    # Published rates are rounded, so that small ones say less about the time lived than the midpoint does.
    midway = np.nan_to_num((survivors - deaths / 2) * widths)
    lived = np.divide(deaths, rates, out=midway, where=(dying > _LOW_QX) & (rates > 0))
    beyond = np.nan
    if len(rates) and (dying[-1] >= 1 or rates[-1] * widths[-1] >= 1 or np.asarray(age)[-1] >= _AS_GOOD_AS_EXTINCT):
        beyond = (survivors[-1] - deaths[-1]) / max(rates[-1], _LATE_HAZARD)
    remaining = (np.cumsum(lived[::-1])[::-1] + beyond) / survivors
    return pd.DataFrame(
        {"age": np.asarray(age), "qx": dying, "lx": survivors, "dx": deaths, "person_years": lived, "ex": remaining}
    )

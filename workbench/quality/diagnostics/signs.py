"""Reasons to doubt stated ages, each with the first age that shows it.

None assumes a law of mortality: whether the hazard slows at the oldest ages is the question that the data are meant
to answer, so a slowdown is no sign. Schedules are yearly, with known deaths and exposure.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.mortality.inference import Z95
from workbench.quality.diagnostics.benchmarks import lowest_reliable_rate

FIRST_AGE = 80
# One-sided p of about 0.001, because each sign is looked for at some twenty ages.
CRITICAL_Z = 3.0
# With millions of deaths everything is significant, so a sign must also be this large.
MARGIN = 0.10
MIN_DEATHS = 10
_ONE_SIDED_Z = 1.645


class Sign(NamedTuple):
    """`local` is set when the reason is about this age alone, not all from it."""

    age: int
    reason: str
    local: bool = False


def implausibly_low(schedule: pd.DataFrame, sex: str | None) -> Sign | None:
    """The hazard, at an age and over all later ages, is well below the lowest that any reliable register shows."""
    rows = testable(schedule)
    rows = rows.assign(floor=lowest_reliable_rate(rows.index, sex)).dropna(subset="floor")
    for age in rows.index[rows["rate"] < (1 - MARGIN) * rows["floor"]]:
        later = rows.loc[age:]
        deaths, expected = later["dx"].sum(), (later["floor"] * later["exposure"]).sum()
        if deaths < (1 - MARGIN) * expected and 2 * (np.sqrt(expected) - np.sqrt(deaths)) > CRITICAL_Z:
            shortfall = 1 - deaths / expected
            return Sign(int(age), f"mortality is {shortfall:.0%} below Japan's, the lowest reliably recorded")
    return None


def falling_hazard(schedule: pd.DataFrame) -> Sign | None:
    """The hazard over all ages from some age on is clearly lower than in the three years before it."""
    rows = testable(schedule)
    for age in rows.index[1:]:
        before, later = rows.loc[age - 3 : age - 1], rows.loc[age:]
        (earlier, earlier_variance), (since, variance) = _log_rate(before), _log_rate(later)
        fall = earlier - since
        clear = fall > -np.log1p(-MARGIN) and fall > CRITICAL_Z * np.sqrt(variance + earlier_variance)
        if clear and later["rate"].iloc[0] < np.exp(earlier):
            return Sign(int(age), f"the hazard falls with age, from {np.exp(earlier):.2f} to {np.exp(since):.2f}")
    return None


def levels_off(schedule: pd.DataFrame) -> Sign | None:
    """After some age the hazard rises at under a third of its pace in the ten years before, and not by chance.

    This accuses nobody: it marks where indirect checks can no longer tell false ages from true ones.
    """
    rows = testable(schedule).iloc[1:]
    for age in rows.index[3:]:
        before, later = rows.loc[age - 10 : age - 1].query("dx > 0"), rows.loc[age:]
        if len(before) < 3 or len(later) < 3 or later["dx"].sum() < MIN_DEATHS:
            continue
        slope = np.polyfit(before.index, np.log(before["rate"]), 1, w=np.sqrt(before["dx"]))[0]
        if slope > 0 and _rise_beyond(slope / 3, later) < 0 and _rise_beyond(slope, later) < -CRITICAL_Z:
            level = later["dx"].sum() / later["exposure"].sum()
            either = "a true plateau and overstated ages both do that, and only validating records can tell them apart"
            rising = _rise_beyond(0, later.iloc[1:]) > _ONE_SIDED_Z
            shape = "rises at under a third of its earlier pace," if rising else "levels off"
            return Sign(int(age) + 1, f"the hazard {shape} near {level:.2f}: {either}")
    return None


def last_clear_rise(schedule: pd.DataFrame) -> int | None:
    """The first age from which the hazard cannot be shown to go on rising; None if it can throughout."""
    rows = testable(schedule)
    unclear = (
        age for age in rows.index[:-1] if not rows.loc[age:, "dx"].sum() or _rise_beyond(0, rows.loc[age:]) < CRITICAL_Z
    )
    return next(map(int, unclear), None)


def heaped_deaths(schedule: pd.DataFrame) -> Sign | None:
    """The hazard at an age ending in 0 or 5 stands clearly above those on both sides."""
    rows = testable(schedule, FIRST_AGE - 2)
    # The first age of a dataset is often incomplete, which would make the second look heaped.
    for age in rows.index[2:][rows.index[2:] % 5 == 0]:
        (before, v1), (own, v2), (after, v3) = (_log_rate(rows.loc[near:near]) for near in (age - 1, age, age + 1))
        excess = own - (before + after) / 2
        if excess > np.log1p(MARGIN) and excess > CRITICAL_Z * np.sqrt(v2 + (v1 + v3) / 4):
            return Sign(int(age), f"deaths heap on this round age, {np.expm1(excess):.0%} above its neighbours", True)
    return None


def men_outlive_women(men: pd.DataFrame, women: pd.DataFrame) -> Sign | None:
    """Men's mortality, clearly the higher in the five years before, drops to women's or below for good."""
    male, female = testable(men), testable(women)
    shared = male.index.intersection(female.index)
    male, female = male.loc[shared], female.loc[shared]
    for age in shared[male["rate"] <= female["rate"]]:
        earlier, earlier_variance = _log_excess(male.loc[age - 5 : age - 1], female.loc[age - 5 : age - 1])
        since, variance = _log_excess(male.loc[age:], female.loc[age:])
        drop = earlier - since
        was_higher = earlier > CRITICAL_Z * np.sqrt(earlier_variance)
        # Two other conditions already guard against chance here, so the drop is tested at the usual 5%.
        if was_higher and since <= 0 and drop > Z95 * np.sqrt(variance + earlier_variance):
            figures = f"{np.exp(since):.2f} times women's, after {np.exp(earlier):.2f} in the years before"
            return Sign(int(age), f"the ratio of men to women stops falling (men's mortality is {figures})")
    return None


def testable(schedule: pd.DataFrame, first_age: int = FIRST_AGE) -> pd.DataFrame:
    """The rows that the tests can use, indexed by age."""
    single_years = schedule["width"].fillna(1) == 1
    usable = single_years & (schedule["age"] >= first_age) & (schedule["exposure"] > 0) & schedule["dx"].notna()
    return schedule[usable].set_index("age")


def _log_rate(rows: pd.DataFrame) -> tuple[float, float]:
    deaths = rows["dx"].sum()
    if deaths < MIN_DEATHS:
        return np.nan, np.nan
    return float(np.log(deaths / rows["exposure"].sum())), float(1 / deaths)


def _log_excess(male: pd.DataFrame, female: pd.DataFrame) -> tuple[float, float]:
    """Mantel and Haenszel's log rate ratio over the ages, with Greenland and Robins's variance."""
    exposure = male["exposure"] + female["exposure"]
    above = (male["dx"] * female["exposure"] / exposure).sum()
    below = (female["dx"] * male["exposure"] / exposure).sum()
    if min(male["dx"].sum(), female["dx"].sum()) < MIN_DEATHS:
        return np.nan, np.nan
    spread = ((male["dx"] + female["dx"]) * male["exposure"] * female["exposure"] / exposure**2).sum()
    return float(np.log(above / below)), float(spread / (above * below))


def _rise_beyond(slope: float, rows: pd.DataFrame) -> float:
    """The Poisson score statistic for the log hazard rising faster than `slope` a year."""
    years = (rows.index - rows.index[0]).to_numpy(dtype=float)
    expected = rows["exposure"].to_numpy() * np.exp(slope * years)
    centred = years - np.average(years, weights=expected)
    return float(rows["dx"].to_numpy() @ centred / np.sqrt(rows["dx"].sum() * np.average(centred**2, weights=expected)))

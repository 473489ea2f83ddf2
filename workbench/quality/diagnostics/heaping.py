"""Heaping on round ages, from counts by single year of age, and on round dates of birth."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.errors import NotAvailableError
from workbench.quality.diagnostics.tail_weight import Estimate

ByAge: TypeAlias = "pd.Series[float]"
# The commonest of 12 months or 31 days among fewer people stands out by chance alone.
FEWEST_BIRTHS = 500
_DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS_IN_YEAR = float(_DAYS_IN_MONTH.sum())


def whipple(counts: ByAge, first: int = 25, last: int = 60) -> float:
    """Five times the share at first, first + 5, ... last among the ages within two years of them. 1 is no heaping."""
    values = at_ages(counts, first - 2, last + 2)
    return float(5 * values[2::5].sum() / values.sum())


def centenarian_whipple(deaths: ByAge) -> float:
    """Whipple's index for ages 95, 100 and 105, times 100 (Jdanov and others 2008, as used in SOA 2018)."""
    return 100 * whipple(deaths, 95, 105)


def myers(counts: ByAge, first: int = 10, last: int = 89, *, pasex: bool = False) -> float:
    """The percentage of people who would need another last digit for all ten to be equally common.

    Ten tallies, each starting a year later, are blended so that the fall of counts with age favours no digit. Only
    whole decades from `first` are used. `pasex` gives the last decade full weight, like the US Census Bureau's
    spreadsheets.
    """
    decades = (last - first + 1) // 10
    if decades < 2:
        raise NotAvailableError(f"needs 20 single years of age, and {first}-{last} are fewer")
    values = at_ages(counts, first, first + 10 * decades - 1)
    position = np.arange(len(values))
    tallies = np.minimum(position + 1, 10)
    if not pasex:
        tallies = np.minimum(tallies, position[::-1])
    blended = (values * tallies).reshape(decades, 10).sum(axis=0)
    return float(50 * np.abs(blended / blended.sum() - 0.1).sum())


def kannisto(counts: ByAge, age: int) -> float:
    """The count at `age` over the geometric mean of the five centred on it."""
    values = at_ages(counts, age - 2, age + 2)
    if not values.all():
        raise NotAvailableError(f"needs deaths at every age {age - 2}-{age + 2}")
    return float(values[2] / np.exp(np.log(values).mean()))


def at_ages(values: ByAge, first: int, last: int) -> Floats:
    """The values at first..last, or NotAvailableError naming the ages that the data lack."""
    wanted = values.reindex(range(first, last + 1))
    missing = wanted.index[wanted.isna()].to_numpy()
    if len(missing):
        runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
        listed = " and ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        raise NotAvailableError(f"needs ages {first}-{last}; the data lack {listed}")
    if not wanted.any():
        raise NotAvailableError(f"nobody is counted at ages {first}-{last}")
    return np.asarray(wanted, dtype=np.float64)


class Heap(NamedTuple):
    """Births stated for `where` over the number expected. 1 is no heaping."""

    ratio: Estimate
    where: str


def year_heaping(births: pd.DataFrame) -> Heap:
    """The most heaped year ending in 0 or 5, against the geometric mean of the years on either side.

    `births` has birth_year, birth_month, birth_day (each NaN when unknown) and records.
    """
    counts = births.groupby("birth_year")["records"].sum()
    heaps = []
    for year in counts.index[counts.index % 5 == 0]:
        before, own, after = counts.reindex([year - 1, year, year + 1]).fillna(0)
        if min(before, own, after) > 0:
            variance = 1 / own + (1 / before + 1 / after) / 4
            heaps.append(Heap(Estimate.from_log_variance(own / np.sqrt(before * after), variance), f"{year:.0f}"))
    if not heaps:
        raise NotAvailableError("needs a birth year ending in 0 or 5 and the years on both sides of it")
    # By the lower limit, so that a sparse year at the edge of the data does not win by chance.
    return max(heaps, key=lambda heap: heap.ratio.low)


def month_heaping(births: pd.DataFrame) -> Heap:
    """The month with most births for its length. The seasons alone move it by up to about 15%."""
    counts = _known(births, "birth_month").groupby("birth_month")["records"].sum().reindex(range(1, 13), fill_value=0)
    month = int(np.argmax(counts.to_numpy() / _DAYS_IN_MONTH))
    ratio = _over_expected(counts.iloc[month], counts.sum(), _DAYS_IN_MONTH[month] / _DAYS_IN_YEAR)
    return Heap(ratio, f"month {month + 1}")


def day_heaping(births: pd.DataFrame) -> Heap:
    """The day of the month with most births for the number of months that have it."""
    ratios = day_ratios(births)
    day = int(np.argmax([ratio.value for ratio in ratios]))
    return Heap(ratios[day], f"day {day + 1} of the month")


def day_ratios(births: pd.DataFrame) -> list[Estimate]:
    """Births over those expected on days 1 to 31."""
    counts = _known(births, "birth_day").groupby("birth_day")["records"].sum().reindex(range(1, 32), fill_value=0)
    chances = np.clip(_DAYS_IN_MONTH[:, None] - np.arange(31), 0, 1).sum(axis=0) / _DAYS_IN_YEAR
    return [_over_expected(count, counts.sum(), chance) for count, chance in zip(counts, chances, strict=True)]


def new_year_heaping(births: pd.DataFrame) -> Heap:
    """Births on 1 January, the usual stand-in for an unknown date."""
    dated = _known(_known(births, "birth_month"), "birth_day")
    on_the_day = dated.loc[(dated["birth_month"] == 1) & (dated["birth_day"] == 1), "records"].sum()
    return Heap(_over_expected(on_the_day, dated["records"].sum(), 1 / _DAYS_IN_YEAR), "1 January")


# Each indicator, and the ratio that births alone are unlikely to reach.
BIRTH_HEAPING: dict[str, tuple[Callable[[pd.DataFrame], Heap], float]] = {
    "birth_year_heaping": (year_heaping, 1.05),
    "birth_month_heaping": (month_heaping, 1.25),
    "birth_day_heaping": (day_heaping, 1.25),
    "new_year_heaping": (new_year_heaping, 2.0),
}


def _known(births: pd.DataFrame, part: str) -> pd.DataFrame:
    known = births[births[part].notna()]
    if known["records"].sum() < FEWEST_BIRTHS:
        raise NotAvailableError(f"needs {FEWEST_BIRTHS} or more records with a {part.replace('_', ' ')}")
    return known


def _over_expected(count: float, total: float, chance: float) -> Estimate:
    if count == 0:
        return Estimate(0.0, 0.0, (1 - 0.025 ** (1 / total)) / chance)
    return Estimate.from_log_variance(count / (total * chance), 1 / count - 1 / total)

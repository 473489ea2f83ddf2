"""Every data-quality indicator as one table. One that the data cannot give stays in it, with the reason."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from workbench.errors import NotAvailableError
from workbench.quality.diagnostics import heaping
from workbench.quality.diagnostics.heaping import BIRTH_HEAPING
from workbench.quality.diagnostics.inputs import Observed
from workbench.quality.diagnostics.sex_ratio import sex_ratio, stops_falling
from workbench.quality.diagnostics.tail_weight import Estimate, person_years_ratio, survival_ratio

COLUMNS = ["indicator", "value", "low", "high", "sweden", "note"]
# The blend cancels a straight-line fall of the counts, and from about here the fall is far from straight.
_MYERS_LATEST_START = 85
Found = tuple[Estimate, str]


def _survival(older: int, younger: int, data: Observed) -> Found:
    return survival_ratio(data.schedule, older, younger), f"share of those aged {younger} who reach {older}"


def _person_years(younger: int, data: Observed) -> Found:
    ratio = person_years_ratio(data.schedule, 100, younger)
    return Estimate(ratio), f"years lived after 100 over years lived after {younger}"


def _against_sweden(younger: int, data: Observed) -> Found:
    ratio = person_years_ratio(data.schedule, 100, younger) / data.sweden.values.get(f"t100_t{younger}", np.nan)
    return Estimate(ratio), f"times that of {data.sweden.label}"


def _heaping(index: Callable[[heaping.ByAge], float], reading: str) -> Callable[[Observed], Found]:
    return lambda data: (Estimate(index(data.deaths)), f"{reading} without heaping")


def _myers(data: Observed) -> Found:
    youngest, oldest = data.deaths.index.min(), data.deaths.index.max()
    first, last = (10, 89) if youngest <= 10 and oldest >= 89 else (youngest, youngest + 19)
    reading = "near 0 without heaping" if first <= _MYERS_LATEST_START else "the steep fall of deaths inflates it"
    return Estimate(heaping.myers(data.deaths, first, last)), f"ages {first}-{last}; {reading}"


def _kannisto(age: int, data: Observed) -> Found:
    return Estimate(heaping.kannisto(data.deaths, age)), f"deaths at {age} over those around it; near 1 without heaping"


def _births(name: str, data: Observed) -> Found:
    if data.births is None:
        raise NotAvailableError("needs people counted by date of birth")
    ratio, where = BIRTH_HEAPING[name][0](data.births)
    chosen = name in ("birth_month_heaping", "birth_day_heaping")
    caveat = "; the fullest of many, so the interval may exclude 1 by chance" if chosen else ""
    return ratio, f"births stated for {where} to those expected{caveat}"


def _sex_ratios(data: Observed) -> pd.DataFrame:
    ratios = sex_ratio(*data.men_and_women) if data.men_and_women else pd.DataFrame()
    if ratios.empty:
        raise NotAvailableError("needs survivors of both sexes")
    return ratios


def _sex_ratio_at(age: int, data: Observed) -> Found:
    ratios = _sex_ratios(data).set_index("age")
    if age not in ratios.index:
        raise NotAvailableError(f"needs survivors of both sexes at {age}")
    return Estimate(*ratios.loc[age, ["sex_ratio", "sex_ratio_low", "sex_ratio_high"]]), f"men per woman at {age}"


def _sex_ratio_turn(data: Observed) -> Found:
    age = stops_falling(_sex_ratios(data))
    if age is None:
        return Estimate(np.nan), "the ratio of men to women falls for as long as there are men"
    return Estimate(age), "first age past 79 in the data after which men per woman does not fall, by chance or not"


INDICATORS: dict[str, Callable[[Observed], Found]] = {
    "sex_ratio_100": partial(_sex_ratio_at, 100),
    "sex_ratio_105": partial(_sex_ratio_at, 105),
    "sex_ratio_stops_falling": _sex_ratio_turn,
    "l105_l100": partial(_survival, 105, 100),
    "l110_l105": partial(_survival, 110, 105),
    "t100_t80": partial(_person_years, 80),
    "t100_t80_vs_sweden": partial(_against_sweden, 80),
    "t100_t85": partial(_person_years, 85),
    "t100_t85_vs_sweden": partial(_against_sweden, 85),
    "whipple_centenarian": _heaping(heaping.centenarian_whipple, "deaths at 95, 100 and 105; near 100"),
    "whipple": _heaping(heaping.whipple, "ages 25, 30, ... 60; 1"),
    "myers": _myers,
    **{f"kannisto_{age}": partial(_kannisto, age) for age in (90, 95, 100, 105)},
    **{name: partial(_births, name) for name in BIRTH_HEAPING},
}


def indicators(data: Observed) -> pd.DataFrame:
    """Columns indicator, value, low and high (95%), sweden and note."""
    rows = []
    for name, measure in INDICATORS.items():
        try:
            estimate, remark = measure(data)
        except NotAvailableError as reason:
            estimate, remark = Estimate(np.nan), f"unavailable: {reason}"
        rows.append((name, *estimate, data.sweden.values.get(name, np.nan), remark))
    return pd.DataFrame(rows, columns=COLUMNS)

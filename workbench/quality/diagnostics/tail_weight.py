"""How heavy the tail of survival is. Overstated ages make it heavier (SOA 2018, section 3.2).

Each function takes a yearly schedule: age, width, lx, dx, exposure and rate, NaN where unknown.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.errors import NotAvailableError
from workbench.mortality.inference import Z95
from workbench.mortality.life_tables.life_table import table_from_rates


class Estimate(NamedTuple):
    """A value and its 95% interval, NaN where there is none."""

    value: float
    low: float = np.nan
    high: float = np.nan

    @classmethod
    def from_log_variance(cls, value: float, variance: float) -> "Estimate":
        margin = float(np.exp(Z95 * np.sqrt(variance)))
        return cls(value, value / margin, value * margin)


def survival_ratio(schedule: pd.DataFrame, older: int, younger: int) -> Estimate:
    """l(older) / l(younger), with Greenwood's interval where deaths are known."""
    table = survival_from(schedule, younger, older)
    before = table[table["age"] < older]
    deaths = schedule.set_index("age")["dx"].reindex(before["age"]).to_numpy(dtype=float)
    dying = before["qx"].to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.where(deaths == 0, 0.0, dying**2 / (deaths * (1 - dying))).sum()
        value, low, high = Estimate.from_log_variance(float(np.prod(1 - dying)), variance)
    return Estimate(value, low, float(np.minimum(high, 1.0)))


def person_years_ratio(schedule: pd.DataFrame, older: int, younger: int) -> float:
    """T(older) / T(younger): the share of the years lived after the younger age that are lived after the older."""
    table = survival_from(schedule, younger, older).set_index("age")
    if table["ex"].isna().all():
        raise NotAvailableError(f"needs whole lives; the data stop at age {table.index[-1]:g} with people still alive")
    remaining = table["lx"] * table["ex"]
    return float(remaining.loc[older] / remaining.loc[younger])


def survival_from(schedule: pd.DataFrame, first: float, needed: float) -> pd.DataFrame:
    """The life table from age `first` for as long as the schedule runs unbroken, which must be to `needed`."""
    known = schedule[schedule["rate"].notna()]
    youngest, oldest = known["age"].min(), known["age"].max()
    for age in (first, needed):
        if not (known["age"] == age).any():
            within = "have no death rates" if known.empty else "have no rate for it"
            why = f"begin at {youngest:g}" if age < youngest else f"end at {oldest:g}" if age > oldest else within
            raise NotAvailableError(f"needs age {age:g}; the data {why}")
    rows = known[known["age"] >= first]
    broken = rows["age"].iloc[1:].to_numpy() != (rows["age"] + rows["width"]).iloc[:-1].to_numpy()
    if broken.any():
        rows = rows.iloc[: int(broken.argmax()) + 1]
    if rows["age"].iloc[-1] < needed:
        raise NotAvailableError(f"needs every age {first:g}-{needed:g}; the data break off after {rows['age'].max():g}")
    counted = rows["dx"] / rows["lx"]
    qx = rows["qx"].fillna(counted) if "qx" in rows else counted
    return table_from_rates(rows["age"], rows["width"], rows["rate"], qx)

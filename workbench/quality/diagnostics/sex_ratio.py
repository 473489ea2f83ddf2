"""Men per woman among survivors. Men die faster, so the ratio should fall with age (SOA 2018, section 3.2)."""

import numpy as np
import pandas as pd
import scipy

from workbench.mortality.life_tables.life_table import table_from_rates
from workbench.mortality.life_tables.ssa import BOYS_PER_GIRL


def sex_ratio(men: pd.DataFrame, women: pd.DataFrame) -> pd.DataFrame:
    """Columns age, men, women, sex_ratio, sex_ratio_low, sex_ratio_high from two yearly schedules.

    Survivors are counted, or for period data the mean population. The interval is Clopper and Pearson's for the share
    of men. Rates alone give the ratio of life-table survivors, with no interval, and only when they start at birth.
    """
    counted = next((name for name in ("lx", "exposure") if men[name].notna().any() and women[name].notna().any()), None)
    sexes = {"men": men, "women": women}
    if counted:
        both = pd.DataFrame({name: table.set_index("age")[counted] for name, table in sexes.items()})
    else:
        both = pd.DataFrame({name: _survivors_from_birth(table) for name, table in sexes.items()})
    both = both.sort_index()
    both["men"] = both["men"].mask(both.index > men["age"].max(), 0.0)
    both = both[(both["women"] > 0) & both["men"].notna()]
    male, female = both["men"].to_numpy(), both["women"].to_numpy()
    both["sex_ratio"] = male / female * (1 if counted else BOYS_PER_GIRL)
    beta = scipy.stats.beta
    low, high = np.nan_to_num(beta.ppf(0.025, male, female + 1)), beta.ppf(0.975, male + 1, female)
    with np.errstate(divide="ignore"):
        both["sex_ratio_low"], both["sex_ratio_high"] = low / (1 - low), high / (1 - high)
    if not counted:
        both[["men", "women", "sex_ratio_low", "sex_ratio_high"]] = np.nan
    return both.rename_axis("age").reset_index()


def stops_falling(ratios: pd.DataFrame, from_age: float = 80) -> float | None:
    """The first age whose ratio is not above the next age's. Noise alone can cause it where men are few."""
    rows = ratios[(ratios["age"] >= from_age) & (ratios["sex_ratio"] > 0)]
    turned = rows.loc[rows["sex_ratio"].diff(-1) <= 0, "age"]
    return None if turned.empty else float(turned.iloc[0])


def _survivors_from_birth(schedule: pd.DataFrame) -> "pd.Series[float]":
    rows = schedule[schedule["rate"].notna().cummin()]
    if rows.empty or rows["age"].iloc[0] != 0:
        return pd.Series(dtype=float)
    return table_from_rates(rows["age"], rows["width"], rows["rate"], rows.get("qx")).set_index("age")["lx"]

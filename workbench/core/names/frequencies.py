"""How common names are in the United States, and who bears them, whatever the year of birth."""

from functools import cache

import pandas as pd

from workbench.core.shipped import shipped_path

_FEWEST_BEARERS = 200
_SURE_SHARE = 0.95


@cache
def _births() -> pd.DataFrame:
    path = shipped_path("ssa_babynames_1880_1930.csv.gz")
    rows = pd.read_csv(path, usecols=["sex", "name", "n"], keep_default_na=False, engine="pyarrow")
    births = rows.groupby(["name", "sex"])["n"].sum().unstack(fill_value=0)
    return births.set_axis(births.index.str.upper())


@cache
def given_name_shares() -> "pd.Series[float]":
    """Each name's share of the births of 1880-1930 (Social Security Administration)."""
    bearers = _births().sum(axis=1)
    return bearers[bearers >= _FEWEST_BEARERS] / float(bearers.sum())


@cache
def surname_shares() -> "pd.Series[float]":
    """The share of people bearing each of the 30,000 commonest surnames (1990 census)."""
    percent = pd.read_csv(shipped_path("surnames_1990.csv"), keep_default_na=False, index_col="surname")["percent"]
    # Shares below 0.0005% are printed as zero.
    return percent.clip(lower=0.0003) / 100


@cache
def _usual_sexes() -> dict[str, str]:
    births = _births().loc[given_name_shares().index]
    female = births["F"] / births.sum(axis=1)
    return dict.fromkeys(births.index[female >= _SURE_SHARE], "female") | dict.fromkeys(
        births.index[female <= 1 - _SURE_SHARE], "male"
    )


def usual_sex(name: str) -> str | None:
    """The sex of nearly all who bear a cleaned name. Years are pooled, so that linking can use it and stay blind."""
    return _usual_sexes().get(name)

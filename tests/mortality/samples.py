"""Published and simulated inputs that the model tests and benchmarks share."""

import functools

import numpy as np
import pandas as pd

from workbench.core.shipped import shipped_path
from workbench.mortality import Lifetimes, Schedule
from workbench.mortality.laws import LAWS

YEAR = 365.25
US_GOMPERTZ = (0.10217, 0.09007, 0.0)
US_DEATHS = 2_344_762


@functools.cache
def soa_table(table="A1", sex="both"):
    rows = pd.read_csv(shipped_path("soa_life_tables.csv")).query("table == @table and sex == @sex")
    return Schedule.of(rows.age, -np.diff(rows.lx, append=0))


def quebec_women():
    rows = pd.read_csv(shipped_path("quebec_1870_1896_deaths.csv")).query("sex == 'female'")
    return Schedule.of(rows.age, rows.deaths)


@functools.cache
def hmd(shared, name):
    """Indexed by year and age, without the open group."""
    table = pd.read_csv(shared / "data/hmd" / f"{name}_1x1.txt", sep=r"\s+", skiprows=2, na_values=".")
    return table[table.Age != "110+"].astype(float).rename(columns=str.lower).set_index(["year", "age"])


def hmd_period(shared, country, sex, first, last):
    deaths, exposure = (
        hmd(shared, f"{country}.{name}").loc[first:last, sex].groupby("age").sum() for name in ("Deaths", "Exposures")
    )
    return Schedule.of(deaths.index, deaths, exposure=exposure)


def french_lifetimes(shared):
    rows = pd.read_csv(shared / "data/deaths/idl_france_2021.csv")
    return Lifetimes.of(rows.ndays / YEAR, entry=rows.ltrunc / YEAR, exit=rows.rtrunc / YEAR)


def simulated_cohort(rng, law="gompertz", parameters=US_GOMPERTZ, size=US_DEATHS, width=1.0):
    """Deaths by interval from age 85 until nobody is left."""
    t = np.arange(0, 50, width)
    survival = np.exp(-LAWS[law].integrated(t, *parameters))
    return Schedule.of(85 + t, rng.multinomial(size, -np.diff(survival, append=0)), width=width)


def simulated_period(rng, law="gompertz", parameters=US_GOMPERTZ, size=200_000):
    """Poisson deaths at 85-106 in a stationary population."""
    t = np.arange(22) + 0.5
    exposure = size * np.exp(-LAWS[law].integrated(t, *parameters))
    return Schedule.of(84.5 + t, rng.poisson(exposure * LAWS[law].hazard(t, *parameters)), exposure=exposure)


def simulated_tail(rng, people, model="exponential", hazard=0.7, shape=0.0, years=12):
    """Deaths above 105 seen in one window. People reach 105 from 15 years before it opens, more of them each year."""
    draws = rng.exponential(size=people)
    if model != "exponential" and shape:
        draws = (np.log1p(shape * draws) if model == "gompertz" else np.expm1(shape * draws)) / shape
    age = 105 + draws / hazard
    entry = 105 - rng.triangular(-15, years, years, people)
    seen = (age >= entry) & (age <= entry + years)
    return Lifetimes.of(age[seen], entry=entry[seen], exit=entry[seen] + years)

"""Simulated people whose hazard is known, with dates made by the calendar."""

import numpy as np
import pandas as pd

A, B = 0.012, 0.1
MALE = 0.4
ENDS = pd.Timestamp("2019-12-31")


def hazard_over(age, years=1.0, male=False):
    """The true hazard summed from this age over so many years. It is A at 65 for women."""
    return A * np.exp(MALE * male + B * (np.asarray(age) - 65)) * np.expm1(B * years) / B


def date_of(year):
    return pd.to_datetime(np.floor((year - 1970) * 365.2425), unit="D")


def lives(rng, born, from_age, effect=0.0):
    """birth_date, death_date and sex of people alive at `from_age`."""
    male = rng.random(len(born)) < 0.5
    level = A * np.exp(MALE * male + B * (from_age - 65) + effect)
    died = born + from_age + np.log1p(B * rng.exponential(size=len(born)) / level) / B
    sex = np.where(male, "male", "female")
    return pd.DataFrame({"birth_date": date_of(born), "death_date": date_of(died), "sex": sex})


def scheme(size=30_000, seed=0, rich_effect=0.0):
    """Members join in 1990-2015 at 60 or over, if still alive. 5% lapse each year, and the study ends with 2019."""
    rng = np.random.default_rng(seed)
    born, rich = rng.uniform(1910, 1945, size), rng.random(size) < 0.3
    people = lives(rng, born, 60, rich_effect * rich)
    joined = np.maximum(rng.uniform(1990, 2015, size), born + 60.01)
    left = date_of(np.minimum(joined + 0.01 + rng.exponential(20, size), 2030))
    end = pd.concat([people["death_date"], pd.Series(left)], axis=1).min(axis=1).clip(upper=ENDS)
    members = people.drop(columns="death_date").assign(
        entry_date=date_of(joined),
        exit_date=end,
        status=np.select([end == people["death_date"], end == ENDS], ["died", "in force"], "lapsed"),
        amount=(np.where(rich, 30_000, 6_000) * rng.lognormal(0, 0.3, size)).round(),
        grade=np.where(rich, "staff", "works"),
    )
    return members[members["exit_date"] > members["entry_date"]].reset_index(drop=True)


def standard_table():
    """The true qx of each sex."""
    ages = np.arange(55, 121)
    tables = (
        pd.DataFrame({"age": ages, "sex": sex, "qx": -np.expm1(-hazard_over(ages, male=sex == "male"))})
        for sex in ("female", "male")
    )
    return pd.concat(tables, ignore_index=True)


def age_on(dates, births):
    return (dates - births).dt.days / 365.2425


def years_at(age, start, end):
    """Each person's time within one year of age."""
    return (np.minimum(end, age + 1) - np.maximum(start, age)).clip(lower=0)

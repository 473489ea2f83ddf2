"""What only a whole table of counts shows: how its ages are grouped, and whether its numbers can be what they seem."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.errors import ImportRefusedError, note
from workbench.formats.reading import quoted

# A few impossible figures are slips or tiny cells. More are another unit.
TOO_MANY = 0.25
# Deaths a person-year. Only the last survivors of a population show rates above 1.
_OLD_AGE, _HIGHEST_RATE, _HIGHEST_OLD_RATE = 95, 1, 4


def with_age_groups(rows: pd.DataFrame, file_name: str) -> pd.DataFrame:
    """Widths as they are meant: "97-98" before "98-99" is one year, and 80 before 85 and 90 is five."""
    closed = rows.loc[rows["age_width"] > 1]
    last_ages = (closed["age"] + closed["age_width"] - 1).drop_duplicates()
    if len(closed):
        overlaps = last_ages.isin(rows["age"])
        if overlaps.any() and overlaps[last_ages < last_ages.max()].all() and not _has_single_years(rows, closed):
            note(f"{file_name}: each age group ends where the next begins, so its last age is not counted in it.")
            return rows.assign(age_width=rows["age_width"].where(rows["age_width"] == 1, rows["age_width"] - 1))
        return rows
    widths = _widths_of_first_ages(np.unique(rows["age"].to_numpy(int)), bool(rows["age_width"].isna().any()))
    if not widths:
        return rows
    first = min(widths)
    note(f"{file_name}: ages are read as the first of their groups, so {first} is {first}-{first + widths[first] - 1}.")
    grouped = rows["age"].map(widths).fillna(1).where(rows["age_width"].notna())
    return rows.assign(age_width=grouped.astype("Int64"))


def _has_single_years(rows: pd.DataFrame, groups: pd.DataFrame) -> bool:
    """Where a table prints both, a group's last age stands again as a row of its own."""
    return bool(rows.loc[rows["age_width"] == 1, "age"].isin(groups["age"]).any())


def _widths_of_first_ages(ages: Ints, ends_open: bool) -> dict[int, int]:
    """Only round steps count, since a table of single years may leave out the ages at which nobody died."""
    gaps = np.diff(ages)
    is_round = np.isin(gaps, (5, 10)) & (ages[:-1] % 5 == 0)
    in_a_run = is_round & (
        np.append(is_round[1:], ends_open or (len(gaps) == 1 and ages[0] < 100)) | np.append(False, is_round[:-1])
    )
    if len(gaps) > 3 and len(set(gaps)) == 1 and gaps[0] > 1:
        in_a_run[:] = True
    widths = dict(zip(ages[:-1][in_a_run].tolist(), gaps[in_a_run].tolist(), strict=True))
    if widths and in_a_run[-1]:
        widths[int(ages[-1])] = int(gaps[-1])
    if 5 in widths and ages[ages < 5].tolist() in ([0], [0, 1], [1]):
        youngest = int(ages[ages < 5][-1])
        widths[youngest] = 5 - youngest
    return widths


def check_numbers(rows: pd.DataFrame, name: str, headings: Mapping[str, str]) -> None:
    """Refuse figures that cannot be the measure that they were taken for. `headings` are by measure."""
    limit = np.where(rows["age"] < _OLD_AGE, _HIGHEST_RATE, _HIGHEST_OLD_RATE)
    in_heading = "If they are per 1,000 or per 100,000, say so in the heading, like '{} per 1000'."

    def refuse_if(wrong: "pd.Series[bool]", measure: str, problem: str) -> None:
        if wrong.sum() > TOO_MANY * rows[measure].count():
            first = rows[wrong].iloc[0]
            raise ImportRefusedError(
                f"{name}, line {first['line']:.0f}: {first[measure]:g} in column {quoted(headings[measure])} {problem} "
                "Nothing was imported."
            )

    if "qx" in rows:
        refuse_if(rows["qx"] > 1, "qx", f"is above 1, so it is no probability. {in_heading.format('qx')}")
        # Nowhere do as few as these die in five years from such ages.
        too_low = (rows["age_width"].fillna(1) >= 5) & (
            rows["qx"] < np.select([rows["age"] >= 85, rows["age"] >= 80], [0.17, 0.08])
        )
        if too_low.any():
            first = rows[too_low].iloc[0]
            raise ImportRefusedError(
                f"{name}, line {first['line']:.0f}: qx {first['qx']:g} is too low for the group from age "
                f"{first['age']:.0f}. Nothing was imported. Give every age, or the probability for each whole group."
            )
    if {"deaths", "exposure"} <= set(rows):
        problem = f"is far more than {quoted(headings['exposure'])} could give. Write that in persons, not thousands."
        refuse_if(rows["deaths"] > limit * rows["exposure"], "deaths", problem)
    elif "rate" in rows:
        refuse_if(rows["rate"] > limit, "rate", f"is too high for deaths per person-year. {in_heading.format('rate')}")
    if {"deaths", "survivors"} <= set(rows):
        problem = (
            f"is more than the survivors in {quoted(headings['survivors'])}. Name the right columns with `mapping=`."
        )
        refuse_if(rows["deaths"] > rows["survivors"] + 1, "deaths", problem)


def are_fractions(values: "pd.Series[float]") -> bool:
    """Figures that cannot be numbers of deaths, unless they share out one life."""
    known = values.dropna()
    return bool(known.between(0, 1, "neither").sum() > len(known) / 2 and known.quantile(0.9) <= 1)


def are_rates(values: "pd.Series[float]") -> bool:
    """Figures with decimals that rise at every age, as rates per 1,000 do and deaths do not."""
    known = values.dropna()
    return len(known) > 2 and known.is_monotonic_increasing and bool((known % 1 > 0).mean() > 0.5)


def are_survivors(values: "pd.Series[float]") -> bool:
    """Figures that fall from a life table's radix."""
    known = values.dropna()
    return len(known) > 2 and known.iloc[0] in (1e3, 1e4, 1e5, 1e6, 1e7) and known.is_monotonic_decreasing

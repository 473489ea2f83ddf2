"""The lifetimes that the tail models are fitted to: when each person died, and at what ages that could be seen.

Calendar time is in years, a month being a twelfth.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.cohorts.inputs.cautions import warn_of_living_cohorts
from workbench.cohorts.inputs.model_schedule import model_schedule
from workbench.cohorts.sources.source import Source
from workbench.core.ages import DAYS_A_YEAR
from workbench.core.arrays import Floats, Mask
from workbench.core.person import date_fields
from workbench.core.selection import Span
from workbench.core.windows import Window
from workbench.errors import NotAvailableError, WorkbenchError, note, warn
from workbench.mortality.schedule import Schedule
from workbench.mortality.tail.lifetimes import Lifetimes, inside_windows
from workbench.store.queries.datasets import DatasetInfo

_DATES = list(date_fields("birth", "death", "alive"))
_COLUMNS = (*_DATES, "age_months", "exact_age", "precision", "country")

_HALF_A_DAY = 0.5 / DAYS_A_YEAR
# A window stops this far short of its end, so that it does not touch the age bin that starts there.
_HAIR = 1e-6
_PLAINLY_CUT_OFF = 10


@dataclass(frozen=True)
class _Lives:
    """Each person's time of birth, and the least and greatest age at death. NaN where they cannot be told."""

    born: Floats
    low: Floats
    high: Floats
    died_from: Floats
    died_to: Floats


def _record_lifetimes(records: pd.DataFrame, windows: Sequence[Window], from_age: float) -> Lifetimes:
    """The records that passed `from_age` and that the windows could see, with a note for each kind left out.

    In a country whose living are listed, nobody had to die to be in the data, so its last window has no end.
    """
    lives = _lives(records)
    unplaced = np.isnan(lives.low) | (np.isnan(lives.born) & bool(windows))
    if unplaced.any():
        note(
            f"{unplaced.sum():,} records are left out because their dates are too incomplete to give an age or a year."
        )
    low, high, kept = lives.low, lives.high, ~unplaced & (lives.high > from_age)
    if not windows:
        return Lifetimes.of(low[kept], until=high[kept])
    country = records["country"].fillna("").astype(str).str.upper().to_numpy()
    entry, exit, dated_inside = _window_ages(lives, country, windows)
    living = kept & np.isinf(high) & (low >= from_age)
    followed = np.isin(country, country[living])
    end = np.where(exit > entry, exit, 0).max(axis=1)
    if living.any():
        _remark_on_living(living, kept & followed & ~living & (high > end - 1) & (low <= end))
    outlived = followed & (low >= end) & (end > 0)
    low, high = np.where(outlived, end, low), np.where(outlived, np.inf, high)
    exit = np.where(followed[:, None] & (exit == end[:, None]) & (exit > entry), np.inf, exit)
    # Someone last seen alive before any window opened was never under observation.
    first = np.where(exit > entry, entry, np.inf).min(axis=1)
    seen = inside_windows(low, high, entry, exit) & np.where(np.isinf(high), low >= first, dated_inside)
    if outside := np.sum(kept & ~seen):
        kind = "records" if np.any(living & ~seen) else "deaths"
        note(f"{outside:,} {kind} outside the dataset's windows are left out.")
    kept &= seen
    if outside and not kept.any():
        raise NotAvailableError(f"No death above age {from_age:g} falls in a window: {', '.join(map(str, windows))}.")
    return Lifetimes.of(low[kept], until=high[kept], entry=entry[kept], exit=exit[kept])


def _remark_on_living(living: Mask, died_in_last_year: Mask) -> None:
    note(
        f"{living.sum():,} people last seen alive are right-censored. All survivors are taken to be listed, "
        "so their country's deaths are not right-truncated."
    )
    # At a hazard near 0.7 the living outnumber a year's deaths.
    if 3 * living.sum() < died_in_last_year.sum():
        warn(
            f"{living.sum():,} living are too few beside {died_in_last_year.sum():,} deaths in the last year observed. "
            "If the list of survivors is incomplete the hazard is too high; leave it out with `deaths_only=`."
        )


def _lives(records: pd.DataFrame) -> _Lives:
    (born_from, born_to), (died_from, died_to), (alive_from, alive_to) = (
        _bounds(*(_numbers(records, name) for name in date_fields(event))) for event in ("birth", "death", "alive")
    )
    exact, by_month, by_year = ((records["precision"] == kind).to_numpy(bool) for kind in ("day", "month", "year"))
    age, whole = _numbers(records, "exact_age") + _HALF_A_DAY, _numbers(records, "age_months") / 12
    # An age in days narrows the birth date to those that put the death within its own stated day, month or year.
    earliest, latest = died_from + _HALF_A_DAY - age, np.maximum(died_to - _HALF_A_DAY, died_from + _HALF_A_DAY) - age
    narrowed = np.fmin(np.fmax(born_from, earliest), latest) + np.fmax(np.fmin(born_to, latest), earliest)
    # Counting from the first of the birth month makes each month of death exactly one month of age.
    birth_month = _numbers(records, "birth_year") + (_numbers(records, "birth_month") - 1) / 12
    born = np.select([exact, by_month], [narrowed / 2, birth_month], (born_from + born_to) / 2)
    born = np.where(by_year & np.isnan(born), (died_from + died_to) / 2 - whole - 0.5, born)
    sure_born = np.where(np.isnan(birth_month), np.nan, born)
    low = np.select([exact, by_month | by_year], [age, whole], died_from - sure_born)
    high = np.select([exact, by_month, by_year], [age, whole + 1 / 12, whole + 1], died_to - sure_born)
    last_seen = (alive_from + alive_to) / 2 - born
    low = np.where((last_seen > low) & (last_seen < high), last_seen, low)
    living = np.isnan(died_from) & ~np.isnan(alive_from)
    return _Lives(born, np.where(living, last_seen, low), np.where(living, np.inf, high), died_from, died_to)


def _numbers(records: pd.DataFrame, name: str) -> Floats:
    return records[name].to_numpy(float, na_value=np.nan)


def _bounds(year: Floats, month: Floats, day: Floats) -> tuple[Floats, Floats]:
    """The start and end of the day, month or year that is known."""
    months = np.nan_to_num(12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    days = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(float)
    start = year + np.nan_to_num(month - 1 + np.nan_to_num((day - 1) / days)) / 12
    return start, start + np.select([np.isnan(month), np.isnan(day)], [1, 1 / 12], 1 / 12 / days)


def _time(day: date) -> float:
    return float(_bounds(*np.array([[day.year], [day.month], [day.day]], dtype=float))[0][0])


def _window_ages(lives: _Lives, country: NDArray[np.object_], windows: Sequence[Window]) -> tuple[Floats, Floats, Mask]:
    """Ages at each window's ends, equal where it is not about the person, and whether the date of death is in one."""
    entries, exits, dated_inside = [], [], np.zeros(len(country), dtype=bool)
    for window in windows:
        opens, closes = _time(window.first_day), _time(min(window.last_day, date(9998, 1, 1)) + timedelta(days=1))
        entry = np.maximum(opens - lives.born, max(window.ages.bounds[0], 0))
        exit = np.minimum(closes - lives.born, window.ages.bounds[1]) - _HAIR
        applies = (exit > entry) & ((country == window.country) | (window.country is None))
        entries.append(np.where(applies, entry, 0))
        exits.append(np.where(applies, exit, 0))
        misses = (lives.died_to <= opens + _HAIR) | (lives.died_from >= closes - _HAIR)
        dated_inside |= applies & ~misses & (lives.low < window.ages.bounds[1]) & (lives.high > window.ages.bounds[0])
    # Nobody needs more columns than one country has windows.
    order = np.argsort(np.column_stack(exits) == 0, axis=1, kind="stable")
    order = order[:, : max(int((np.column_stack(exits) > 0).sum(axis=1).max()), 1)]
    entry, exit = (np.take_along_axis(np.column_stack(ends), order, axis=1) for ends in (entries, exits))
    return entry, exit, dated_inside


@dataclass(frozen=True)
class TailData:
    """`grouped` is the schedule behind data that come as a table; `middle_birth_year` halves the people, if known."""

    lifetimes: Lifetimes
    grouped: Schedule | None
    middle_birth_year: int | None


def tail_data(cohort: Source, from_age: float, deaths_only: bool = False) -> TailData:
    """Everyone who passed `from_age`. Those who outlived the selection's ages are censored at their end."""
    selection = cohort.selection
    if not 0 <= from_age < 200:
        raise WorkbenchError(f"from-age: {from_age:g} is not an age in years.")
    if not selection.ages.bounds[0] <= from_age < selection.ages.bounds[1]:
        raise WorkbenchError(f"`from_age={from_age:g}` is not within `ages={selection.ages}`.")
    data = _of_records(cohort, from_age, deaths_only) if cohort.has_records else _of_table(cohort, from_age)
    lifetimes = _from_youngest_death(data.lifetimes, from_age).censored_at(selection.ages.bounds[1])
    return replace(data, lifetimes=lifetimes.above(from_age))


def _of_records(cohort: Source, from_age: float, deaths_only: bool) -> TailData:
    dataset, selection, records = cohort.dataset, cohort.selection, _old_or_undated(cohort, from_age)
    living = records["death_year"].isna() & records["alive_year"].notna()
    if deaths_only and living.any():
        note(f"{living.sum():,} people last seen alive are left out.")
        records = records[~living]
    if dataset.first_age and from_age < dataset.first_age:
        warn(f"Deaths in '{dataset.name}' are taken as complete only from age {dataset.first_age}.")
    if not dataset.windows and not selection.years:
        note(
            f"'{dataset.name}' declares no window, so no death is taken to have been missed. "
            "If deaths were collected between two dates, import them with `windows=`."
        )
        if deaths_only or not living.any():
            warn_of_living_cohorts(records[records["age_months"].notna()], dataset)
    lifetimes = _record_lifetimes(records, _windows(dataset, selection.years), from_age)
    born = records.loc[records["age_months"].ge(12 * from_age).fillna(False), "birth_year"].dropna()
    return TailData(lifetimes, None, int(born.median()) if len(born) else None)


def _old_or_undated(cohort: Source, from_age: float) -> pd.DataFrame:
    selection, everyone = cohort.selection, cohort.where(ages=Span())
    undated = everyone.undated(_COLUMNS)
    try:
        old = cohort.where(ages=Span(int(from_age), None)).records(_COLUMNS)
    except NotAvailableError as error:
        if len(undated):
            return undated
        if not (selection.adjust or selection.snapshot) and (anybody := everyone.stored.size()):
            raise NotAvailableError(f"`from_age={from_age:g}` leaves none of {anybody:,} in '{selection}'.") from error
        raise
    return pd.concat([old, undated], ignore_index=True) if len(undated) else old


def _windows(dataset: DatasetInfo, years: Span) -> list[Window]:
    """Choosing years of death truncates just as a window does."""
    if not years:
        return list(dataset.windows)
    first, last = date(max(years.low or 1, 1), 1, 1), date(years.high or 9999, 12, 31)
    narrowed = [
        replace(window, first_day=max(window.first_day, first), last_day=min(window.last_day, last))
        for window in dataset.windows or [Window(first, last)]
        if window.first_day <= last and window.last_day >= first
    ]
    if not narrowed:
        raise NotAvailableError(f"`years={years}` lies outside every window of '{dataset.name}'.")
    return narrowed


def _of_table(cohort: Source, from_age: float) -> TailData:
    """Each age interval gives its deaths, and its survivors censored at its end."""
    whole = model_schedule(cohort.where(ages=Span(int(from_age), None)), exposure="approximate")
    if not whole.has_exposure:
        raise NotAvailableError("The tail models need numbers of deaths, and these data hold only rates. Use `fit`.")
    data = whole.where((whole.exposure > 0) & (whole.deaths >= 0) & (whole.age >= from_age))
    if not data.deaths.sum():
        raise NotAvailableError(f"`from_age={from_age:g}` leaves no deaths: the closed age groups cover {whole.span}.")
    lived = data.survivors - data.deaths
    if not data.has_survivors:
        # As many survivors as a constant hazard within the interval would leave, given its deaths and person-years.
        growth = np.expm1(np.minimum(data.rate * data.width, 50))
        lived = np.divide(data.deaths, growth, out=data.exposure / data.width, where=growth > 0)
    end = data.age + data.width
    lifetimes = Lifetimes.of(
        np.concatenate([data.age, end]),
        until=np.concatenate([end, np.full(len(data), np.inf)]),
        entry=np.tile(data.age, 2),
        weight=np.concatenate([data.deaths, lived]),
    )
    low, high = cohort.selection.born.low, cohort.selection.born.high
    return TailData(lifetimes, data, (low + high) // 2 if low and high else None)


def _from_youngest_death(lifetimes: Lifetimes, from_age: float) -> Lifetimes:
    """A file that begins at 105 says nothing of 100-104; taken at its word it would say that nobody died then."""
    youngest = np.floor(lifetimes.low[np.isfinite(lifetimes.high)].min(initial=np.inf))
    if not from_age < youngest < np.inf or lifetimes.where(lifetimes.low < youngest + 1).deaths < _PLAINLY_CUT_OFF:
        return lifetimes
    warn(f"The deaths begin at age {youngest:g}, so people are taken as observed only from there.")
    return lifetimes.above(float(youngest) - 1e-9)

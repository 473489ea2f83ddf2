from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.core.ages import Precision, ages_at_death
from workbench.core.dates.partial import PartialDates

UNKNOWN = (None, None, None)


def age(born, died, years=None, days=None):
    def arrays(parts):
        return tuple(np.array([part], dtype=float) for part in parts)

    dates = (PartialDates(*(np.array([part or 0]) for part in parts)) for parts in (born, died))
    found = ages_at_death(*dates, *arrays((years, days)))
    return found.months[0], found.precision[0], found.exact_years[0]


@pytest.mark.parametrize(
    ("born", "died", "years"),
    [
        ((1650, 3, 1), (1751, 3, 2), 101),
        ((1895, 1, 11), (2000, 1, 11), 105),
        ((1896, 2, 29), (2001, 2, 28), 104),
        ((1896, 2, 29), (2001, 3, 1), 105),
    ],
)
def test_age_follows_the_calendar(born, died, years):
    assert age(born, died)[0] // 12 == years


def test_without_a_day_the_age_is_the_difference_of_months_with_nothing_added():
    assert age((1900, 3, 20), (2000, 3, None)) == (1200, Precision.MONTH, 100)


def test_a_stated_age_is_used_only_where_a_month_is_unknown():
    assert age((1900, 3, 1), (2000, 4, 1), years=90)[0] == 1201
    assert age((1900, None, None), (2000, 4, 1), years=99) == (99 * 12, Precision.YEAR, 99.5)
    assert np.isnan(age((1900, None, None), (2000, 4, 1))).all()


def test_stated_days_never_move_a_death_out_of_its_stated_year():
    assert age(UNKNOWN, UNKNOWN, years=105, days=38350)[0] == 105 * 12
    assert age(UNKNOWN, UNKNOWN, years=110, days=40300)[0] == 110 * 12 + 4


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.dates(date(1600, 1, 1), date(1950, 1, 1)), st.integers(0, 48_000))
def test_completed_months_agree_with_dateutil_and_bracket_the_exact_age(born, days):
    died = born + timedelta(days)
    months, _, exact = age(born.timetuple()[:3], died.timetuple()[:3])

    # dateutil puts a birthday that a month lacks on its last day; here it falls on the next month's first.
    if born.day <= 28:
        apart = relativedelta(died, born)
        assert months == 12 * apart.years + apart.months
    assert months - 1e-9 <= exact * 12 < months + 1
    assert exact == pytest.approx(days / 365.2425, abs=0.015)

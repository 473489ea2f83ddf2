"""Dates that genealogists qualify: about, before, after, between."""

import re
from datetime import date
from typing import NamedTuple

from workbench.core.dates.parsing import Conventions, DateError, Parts, read_parts
from workbench.core.dates.partial import PartialDate

ABOUT_YEARS = 2
ABOUT_DAYS = 31

_ABOUT = re.compile(
    r"(?:(?:abt|about|approx|around|circa|ca|c|est|estimated|cal|calculated|vers|um)[. ]+|ca?(?=[0-9])|~ ?|"
    r"@#djulian@ )(.+)|(.*[0-9]{4}) ?\(?\?\)?"
)
_BEFORE = re.compile(r"(?:(?:bef|before|avant|vor|to)[. ]+|< ?)(.+)")
_AFTER = re.compile(r"(?:(?:aft|after|apr[eè]s|nach|from)[. ]+|> ?)(.+)")
_BETWEEN = re.compile(
    r"(?:bet|between|from)[. ]+(.+?) (?:and|to|-) (.+)|([12][0-9]{3}) ?(?:[-/\N{EN DASH}]|or|to) ?([12][0-9]{3})"
)
_DUAL_YEAR = re.compile(r"(.*[a-z] |)(1[0-9]{3})/([0-9]{2}|[0-9]{4})")


class WrittenDate(NamedTuple):
    """`parts` holds only what the text states. Bounds are set for qualified dates alone; None is an open end."""

    parts: Parts
    earliest: date | None = None
    latest: date | None = None


def read_date(text: str, conventions: Conventions) -> WrittenDate:
    """Raises DateError, or one of its subclasses that say what must be known first."""
    unqualified = DateError()
    try:
        if len(text) > 80 or not _dual_year(text.lower()):
            return WrittenDate(read_parts(text, conventions))
    except DateError as error:
        if type(error) is not DateError or len(text) > 80:
            raise
        unqualified = error
    words = " ".join(text.lower().replace("@#dgregorian@", "").split())
    written = _qualified(words, conventions._replace(serials=False))
    if written is None:
        raise unqualified
    return written


def without_about(text: str) -> str:
    """The date in "abt 1900" or "1900?"; any other text as it is."""
    found = _ABOUT.fullmatch(text.lower())
    return found[1] or found[2] if found else text


def _qualified(words: str, conventions: Conventions) -> WrittenDate | None:
    def bounds(text: str) -> tuple[date, date]:
        known = [PartialDate.of(read_parts(spelling, conventions)) for spelling in _dual_year(text) or [text]]
        return known[0].first, known[-1].last

    if found := _BETWEEN.fullmatch(words):
        return _between(bounds(found[1] or found[3])[0], bounds(found[2] or found[4])[1])
    if found := _BEFORE.fullmatch(words):
        return WrittenDate((0, 0, 0), None, _moved(bounds(found[1])[0], -1))
    if found := _AFTER.fullmatch(words):
        return WrittenDate((0, 0, 0), _moved(bounds(found[1])[1], 1), None)
    if found := _ABOUT.fullmatch(words):
        text = found[1] or found[2]
        first, last = bounds(text)
        parts = read_parts((_dual_year(text) or [text])[-1], conventions)
        if parts[1]:
            return WrittenDate(parts, _moved(first, -ABOUT_DAYS), _moved(last, ABOUT_DAYS))
        return WrittenDate(parts, date(first.year - ABOUT_YEARS, 1, 1), date(last.year + ABOUT_YEARS, 12, 31))
    if spellings := _dual_year(words):
        # With a month, 1750/51 is one day in Old and New Style; without, it is either year.
        parts = read_parts(spellings[1], conventions)
        return WrittenDate(parts) if parts[1] else _between(*bounds(words))
    return None


def _dual_year(text: str) -> list[str]:
    found = _DUAL_YEAR.fullmatch(text) if "/" in text else None
    if not found or not str(int(found[2]) + 1).endswith(found[3]) or (not found[1] and int(found[3]) <= 12):
        return []
    return [found[1] + found[2], f"{found[1]}{int(found[2]) + 1}"]


def _between(first: date, last: date) -> WrittenDate:
    if last < first:
        raise DateError("is a range that runs backwards")
    year = first.year if first.year == last.year else 0
    return WrittenDate((year, first.month if year and first.month == last.month else 0, 0), first, last)


def _moved(day: date, days: int) -> date:
    return date.fromordinal(min(day.toordinal() + days, date.max.toordinal()))

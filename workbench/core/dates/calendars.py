"""Dates that name their calendar, as GEDCOM writes them: "@#DFRENCH R@ 2 VEND 12" or "JULIAN 25 DEC 1899"."""

import re
from datetime import date

from workbench.core.dates.parsing import DateError

_MONTHS = {
    "french": ["vend", "brum", "frim", "nivo", "pluv", "vent", "germ", "flor", "prai", "mess", "ther", "fruc", "comp"],
    "hebrew": ["nsn", "iyr", "svn", "tmz", "aav", "ell", "tsh", "csh", "ksl", "tvt", "shv", "adr", "ads"],
}
_JULIAN = re.compile(r"(?:@#d)?julian@? ")
_CONVERTED = re.compile(r"(?:@#d)?(french|hebrew)(?:[ _]r)?@? ([0-9]{1,2}) ([a-z]+) (?:an )?([0-9]{1,4})")


def in_gregorian(words: str) -> str:
    """Lower-case text without the names of calendars. French Republican and Hebrew days are converted.

    A Julian date stays as the register has it, and is approximate: the margin covers the difference.
    """
    words = re.sub(r"(?:@#d)?gregorian@? ?", "", words)
    words = ("abt " if _JULIAN.match(words) else "") + _JULIAN.sub("", words)
    return _CONVERTED.sub(_converted, words)


def _converted(found: re.Match[str]) -> str:
    from convertdate import french_republican, hebrew

    calendar = hebrew if found[1] == "hebrew" else french_republican
    try:
        day, month = range(31).index(int(found[2])), _MONTHS[found[1]].index(found[3]) + 1
        return date(*calendar.to_gregorian(int(found[4]), month, day)).isoformat()
    except ValueError as error:
        raise DateError("is not a date in its calendar") from error

"""Keeping Social Security numbers out of what is shown or stored, and birth years out of the first step."""

import re
from collections.abc import Collection

_SPACED_SSN = re.compile(r"(?<![0-9])[0-9]{3}([- ])[0-9]{2}\1(?P<last>[0-9]{4})(?![0-9])")
# After a slash or an equals sign, nine digits are part of a URL, such as a memorial's number.
_BARE_SSN = re.compile(r"(?<![0-9/=])(?<![0-9]\.)[0-9]{5}(?P<last>[0-9]{4})(?![0-9])")
_STUB = r"•••-••-\g<last>"
_YEAR = re.compile(r"(?<![0-9])(?:1[5-9]|20)[0-9]{2}(?=(?:[01][0-9][0-3][0-9])?(?![0-9]))")
_SHORT_DATE = re.compile(r"(?<![0-9])([0-9]{1,2}([/.-])[0-9]{1,2}\2)[0-9]{2}(?![0-9])")
_AGE = re.compile(r"\b((?:aged?|aet|ae|âgée? de)\W{0,3})[0-9]{1,3}|[0-9]{1,3}(?=[ -]?(?:years?|yrs?|ans)\b)", re.I)
HIDDEN = "····"


def mask_ssns(text: str) -> str:
    """Anything shaped like an SSN keeps its last four digits."""
    return _BARE_SSN.sub(_STUB, _SPACED_SSN.sub(_STUB, text))


def mask_typed(text: str, ssn: str | None) -> str:
    """For text about to be stored, and later exported. Nine bare digits go only if they are this record's `ssn`."""
    return _SPACED_SSN.sub(_STUB, text.replace(ssn, mask_ssns(ssn)) if ssn else text)


def mask_years(text: str, harmless: Collection[int | None] = ()) -> str:
    """Hide what reads as a year or an age in free text, except `harmless` years such as that of a census."""
    text = _YEAR.sub(lambda year: year[0] if int(year[0]) in harmless else HIDDEN, mask_ssns(text))
    return _AGE.sub(lambda age: f"{age[1] or ''}··", _SHORT_DATE.sub(r"\1··", text))

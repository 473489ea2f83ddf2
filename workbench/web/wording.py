"""Names, dates and ages as the screen writes them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from workbench.core.evidence_kinds import BIRTH_RECORDS, EvidenceKind
from workbench.core.person import FULL_NAME, date_fields
from workbench.validation.masks import mask_years
from workbench.validation.rule.case import Claim

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
KINDS = {kind.value: kind.value.replace("-", " ").capitalize() for kind in EvidenceKind}
KINDS[EvidenceKind.SS_APPLICATION.value] = "Social Security application"


def joined(person: Mapping[str, Any], *fields: str) -> str:
    return " ".join(str(person[field]) for field in fields if person.get(field) is not None)


def full_name(person: Mapping[str, Any]) -> str:
    return joined(person, *FULL_NAME) or "No name given"


def date_words(year: int | None, month: int | None = None, day: int | None = None) -> str:
    """Only the parts that are known: "4 May 1900", "May 1900", "4 May"."""
    parts = (day if month else None, _MONTHS[month - 1] if month else None, year)
    return " ".join(str(part) for part in parts if part)


def day_words(day: date) -> str:
    return date_words(day.year, day.month, day.day)


def event_words(person: Mapping[str, Any], event: str, with_year: bool = True) -> str:
    year, month, day = (person.get(name) for name in date_fields(event))
    return date_words(year if with_year else None, month, day)


def born_words(record: Mapping[str, Any]) -> str:
    """The claimed birth date, or the dates that a stated age allows."""
    if span := Claim.of(record).span:
        return f"{day_words(span[0])} to {day_words(span[1])}"
    return event_words(record, "birth") or "on an unknown date"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def blind_text(text: str, kind: str, made: date | str | None) -> str:
    """Text about a source with only its own year left in, unless that is a year of birth."""
    return mask_years(text, [int(str(made)[:4])] if made and kind not in BIRTH_RECORDS else ())

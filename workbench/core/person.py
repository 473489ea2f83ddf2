"""The fields of a person, under the names that readers, the store, the linker and the review screen all use."""

from collections.abc import Mapping
from typing import Any

RELATIVES = ("father", "mother", "spouse")


def date_fields(*events: str) -> tuple[str, ...]:
    """A date is kept as three fields, each of which may be unknown: birth_year, birth_month and birth_day."""
    return tuple(f"{event}_{unit}" for event in events for unit in ("year", "month", "day"))


FULL_NAME = ("given_name", "middle_name", "surname", "suffix")
NAME_FIELDS = (*FULL_NAME, "birth_surname")
PLACE_FIELDS = ("birth_place", "residence")
RELATIVE_FIELDS = tuple(f"{who}_{part}" for who in RELATIVES for part in ("given", "surname"))
# A record's `status`, where its file says whether the person died or left observation alive.
DEAD, ALIVE = "dead", "alive"
CLAIM_FIELDS = ("given_name", "middle_name", "surname", *date_fields("birth"))
AGE_FIELDS = ("stated_age", "age_days", *date_fields("death"))


def claim_of(record: Mapping[str, Any]) -> tuple[Any, ...]:
    """What a score is about: the name and birth date, and without a birth year also the age and date of death."""
    return tuple(record[name] for name in (*CLAIM_FIELDS, *(() if record["birth_year"] else AGE_FIELDS)))

"""The fields of a person, under the names that readers, the store, the linker and the review screen all use."""

RELATIVES = ("father", "mother", "spouse")


def date_fields(*events: str) -> tuple[str, ...]:
    """A date is kept as three fields, each of which may be unknown: birth_year, birth_month and birth_day."""
    return tuple(f"{event}_{unit}" for event in events for unit in ("year", "month", "day"))


FULL_NAME = ("given_name", "middle_name", "surname", "suffix")
NAME_FIELDS = (*FULL_NAME, "birth_surname")
PLACE_FIELDS = ("birth_place", "residence")
RELATIVE_FIELDS = tuple(f"{who}_{part}" for who in RELATIVES for part in ("given", "surname"))

"""CenSoc's deaths linked to the 1940 census, and the Berkeley Unified Numident Mortality Database (BUNMD)."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from workbench.core.person import date_fields
from workbench.core.places import state_code
from workbench.formats.arrays import map_distinct, with_columns
from workbench.formats.columns.fields import Field
from workbench.formats.people.ipums import with_place_names
from workbench.formats.people.layout import TableLayout
from workbench.formats.reading import Batch

CENSUS_YEAR = 1940

_LINKED = (("histid", "byear", "dyear"), ("histid", "death_age"))
_BIRTH_PLACE = {"birth_place": ("bpl_string", "bpl", "bpld", "birth_place")}
_STATE_OF_ISSUE = (Field("application_state", aliases=("socstate", "socstate_string")),)
_FROM_THE_DEATH_RECORD = ("birth_date", "death_date", *date_fields("birth", "death"))


def _with_places(batches: Iterator[Batch], file_name: str) -> Iterator[Batch]:
    """Codes of birthplace and of the state that issued the SSN are always the detailed ones."""
    for batch in with_place_names(batches, ["birth_place", "application_state"]):
        issued = [name for name in batch.rows.column_names if name == "application_state"]
        states = {name: map_distinct(batch.rows[name].combine_chunks(), state_code) for name in issued}
        yield replace(batch, rows=with_columns(batch.rows, states))


def _tie_to_deaths(batches: Iterator[Batch], file_name: str) -> Iterator[Batch]:
    for batch in _with_places(batches, file_name):
        implied = {"event_year": pa.repeat(CENSUS_YEAR, len(batch.rows))}
        if "id" in batch.rows.column_names:
            implied["record_id"] = batch.rows["id"]
        missing = {name: values for name, values in implied.items() if name not in batch.rows.column_names}
        yield replace(batch, rows=with_columns(batch.rows, missing))


# `age` in these files is the age at the census.
DEATHS = TableLayout(
    "censoc",
    "CenSoc deaths linked to the 1940 census",
    _LINKED,
    {"age": ("death_age",)} | _BIRTH_PLACE,
    _STATE_OF_ISSUE,
    finish=_with_places,
)
# The dates are the claim to be checked, so they cannot also be the evidence.
CENSUS = TableLayout(
    "censoc",
    "1940 census entries already linked to deaths",
    _LINKED,
    {"residence": ("statefip",), **_BIRTH_PLACE, **dict.fromkeys(_FROM_THE_DEATH_RECORD, ())},
    finish=_tie_to_deaths,
)
BUNMD = TableLayout(
    "censoc",
    "Berkeley Unified Numident Mortality Database",
    (("ssn", "byear", "dyear"),),
    _BIRTH_PLACE,
    _STATE_OF_ISSUE,
    finish=_with_places,
)

"""The International Database on Longevity, in its current and its older extracts."""

from collections.abc import Iterator

import pyarrow.compute as pc

from workbench.errors import warn
from workbench.formats.people.layout import TableLayout
from workbench.formats.reading import Batch


def _warn_of_us_sample(batches: Iterator[Batch], file_name: str) -> Iterator[Batch]:
    count = 0
    for batch in batches:
        if {"country", "age"} <= set(batch.rows.column_names):
            count += len(batch.rows.filter((pc.field("country") == "USA") & (pc.field("age") < 110)))
        yield batch
    if count:
        warn(f"{file_name}: the {count:,} US deaths under 110 are not a representative sample. Estimate from age 110.")


IDL = TableLayout(
    "idl",
    "International Database on Longevity",
    signatures=(("IDL_ID",), ("IDNUMBER", "AGEDAYS"), ("IDNUMBER", "BDATE", "DDATE")),
    columns={
        "id": ("IDL_ID", "IDNUMBER"),
        "country": ("COUNTRY", "DEATH_COUNTRY", "DCOUNTRY"),
        "birth_place": ("BIRTH_COUNTRY", "BCOUNTRY"),
    },
    date_order="dmy",
    finish=_warn_of_us_sample,
)

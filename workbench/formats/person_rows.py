"""One batch of a table's cells as the columns of people."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.formats.arrays import Floats, as_integers, null_where
from workbench.formats.lifespans import (
    FIRST_YEAR,
    Dates,
    check_lifespans,
    check_stated_age,
    flag_great_ages,
    possible_dates,
)
from workbench.formats.tables.cells import Cells
from workbench.formats.values.columns import Columns, integers
from workbench.formats.values.full_names import split_names

_DATE_FIELDS = {"birth": "birth_date", "death": "death_date", "alive": "alive_on", "event": "event_date"}
_UNITS = ("year", "month", "day")
_DATED = {*_DATE_FIELDS.values(), *(f"{event}_{unit}" for event in _DATE_FIELDS for unit in _UNITS)}
_NUMERIC_KINDS = ("year", "age", "days", "integer")


def person_columns(parser: Columns, cells: Cells, evidence: bool) -> dict[str, pa.Array]:
    rows = {name: _column(name, parser, cells) for name in parser.kinds if name not in _DATED}
    _split_full_names(rows)
    dates = {event: _dates(event, parser, cells, rows, evidence) for event in _DATE_FIELDS}
    check_lifespans(dates["birth"], dates["death"], cells.verdicts)
    check_lifespans(dates["birth"], dates["alive"], cells.verdicts, "the day last seen alive")
    if "age" in rows and not evidence:
        check_stated_age(rows["age"], dates["birth"], dates["death"], cells.verdicts)
    elif "age_days" in rows:
        undated = (dates["birth"].year == 0) | (dates["death"].year == 0)
        flag_great_ages(as_integers(rows["age_days"]) * 4 // 1461 * undated, cells.verdicts)
    return rows


def _column(name: str, parser: Columns, cells: Cells) -> pa.Array:
    if parser.kinds[name] in _NUMERIC_KINDS:
        return integers(parser.numbers(name, cells)[0])
    if parser.kinds[name] == "sex":
        sexes = parser.sexes(name, cells, strict=False)
        return null_where(pc.is_in(sexes, pa.array(["unknown", "both"])), sexes)
    return parser.text(name, cells)


def _split_full_names(rows: dict[str, pa.Array]) -> None:
    """Fill the name columns from whole names, where they have no value of their own."""
    found = split_names(rows.pop("full_name")) if "full_name" in rows else {}
    for who in ("father", "mother", "spouse"):
        if f"{who}_name" in rows:
            parts = split_names(rows.pop(f"{who}_name"))
            forenames = pc.binary_join_element_wise(parts["given_name"], parts["middle_name"], " ")
            found[f"{who}_given"] = pc.coalesce(forenames, parts["given_name"])
            found[f"{who}_surname"] = pc.coalesce(parts["birth_surname"], parts["surname"])
    rows |= {name: pc.coalesce(rows[name], values) if name in rows else values for name, values in found.items()}


def _dates(event: str, parser: Columns, cells: Cells, rows: dict[str, pa.Array], evidence: bool) -> Dates:
    """The event's date from its whole-date column, else from its parts. Adds the file's columns to `rows`."""
    whole, units = _DATE_FIELDS[event], [f"{event}_{unit}" for unit in _UNITS]
    parts = np.zeros((3, len(cells.verdicts.lines)), np.int64)
    sources = [name for name in (whole, *units) if name in parser.columns]
    if not sources:
        return Dates(*parts)
    for position, name in enumerate(units):
        if name in sources:
            parts[position] = np.nan_to_num(parser.numbers(name, cells)[0])
    if whole in sources:
        numbers = parser.numbers(whole, cells)
        stated = np.nan_to_num(numbers[:3]).astype(np.int64)
        differs = ((stated != parts) & (stated > 0) & (parts > 0)).any(axis=0)
        cells.verdicts.flag(differs, f"{whole} is used, but differs from the separate year, month or day")
        parts = np.where((stated > 0) | differs, stated, parts)
        if evidence and event == "birth":
            rows |= {"born_from": _days(numbers[3]), "born_to": _days(numbers[4])}

    def written(row: int) -> str:
        return " ".join(filter(None, (cells.columns[parser.columns[name]][row].as_py() for name in sources)))

    # Family trees reach back before the year 1000; in a file of deaths such a year is a slip.
    dates = possible_dates(Dates(*parts), event, written, cells.verdicts, 100 if evidence else FIRST_YEAR)
    rows |= {name: values for name, values in dates.columns(event).items() if whole in sources or name in sources}
    return dates


def _days(numbers: Floats) -> pa.Array:
    return integers(numbers).cast(pa.int32()).cast(pa.date32())
